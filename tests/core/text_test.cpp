#include "core/text.hpp"

#include <gtest/gtest.h>

#include <array>

#include "core/diagnostics.hpp"
#include "core/names.hpp"

namespace flexor {
namespace {

TEST(Text, SuggestsOnlyNearNames) {
  const std::array<std::string_view, 3> known{"id", "max_events", "site"};
  EXPECT_EQ(nearest_name("max_evnets", known), "max_events");
  EXPECT_EQ(nearest_name("Sites", known), "site");
  EXPECT_EQ(nearest_name("owner", known), std::nullopt);
}

TEST(Text, NumbersReadWell) {
  EXPECT_EQ(readable(-1234567.891), "-1,234,567.89");
  EXPECT_EQ(readable(0.225), "0.225");
  EXPECT_EQ(readable(0.5), "0.50");
  EXPECT_EQ(counted(12000, "device"), "12,000 devices");
}

TEST(Text, IsNotCutInsideACharacter) { EXPECT_EQ(shortened("aé€", 4), "aé…"); }

TEST(Names, KeepTheirNumbersAsTheyGrow) {
  Names names;
  for (Names::Index n = 0; n < 1000; ++n) EXPECT_EQ(names.add(std::to_string(n)), n);
  EXPECT_EQ(names.add("17"), 17U);
  EXPECT_EQ(names[999], "999");
  EXPECT_EQ(names.find("1000"), std::nullopt);
}

TEST(Diagnostics, AFloodInOneColumnHidesNoOtherFault) {
  Diagnostics diagnostics;
  for (std::size_t line = 2; line < 102; ++line) diagnostics.error({"a.csv", line, "kw"}, "bad", "Mend it");
  diagnostics.error({"a.csv", 200, "id"}, "twice\x1b", "Rename one");
  const std::vector<Diagnostic> all = diagnostics.all();
  ASSERT_EQ(all.size(), 22U);
  EXPECT_EQ(to_text(all[20]), "a.csv:200: column id: error: twice?. Rename one.");
  EXPECT_EQ(to_text(all[21]), "a.csv: column kw: error: 80 more here are not listed.");
}

}  // namespace
}  // namespace flexor
