#include <fmt/core.h>

#include <map>

#include "network/networks.hpp"

namespace flexor::network {
namespace {

using testing::AllOf;
using testing::HasSubstr;

/// A table as pandapower nests it. Its columns and rows are JSON with single quotes.
std::string frame(std::string_view columns, const std::vector<std::string>& rows) {
  std::string index, data, nested;
  for (std::size_t n = 0; n < rows.size(); ++n) {
    index += fmt::format("{}{}", n > 0 ? "," : "", n);
    data += fmt::format("{}[{}]", n > 0 ? "," : "", rows[n]);
  }
  for (const char c : fmt::format("{{'columns':[{}],'index':[{}],'data':[{}]}}", columns, index, data))
    nested += c == '\'' ? "\\\"" : std::string(1, c);
  return fmt::format(R"({{"_class":"DataFrame","_object":"{}"}})", nested);
}

constexpr std::string_view line_columns =
    "'from_bus','to_bus','length_km','r_ohm_per_km','x_ohm_per_km','c_nf_per_km','max_i_ka','parallel','in_"
    "service'";

/// 20 kV, a transformer, and a line to a load; with some tables in place of the usual.
std::string net(std::map<std::string, std::string> tables = {},
                const std::string& tap = "null,0,0,2.5,null,false") {
  tables.insert(
      {{"bus", frame("'vn_kv','in_service'", {"20,true", "0.4,true", "0.4,true"})},
       {"ext_grid", frame("'bus','vm_pu','va_degree'", {"0,1,0"})},
       {"trafo",
        frame("'hv_bus','lv_bus','sn_mva','vn_hv_kv','vn_lv_kv','vk_percent','vkr_percent','shift_degree',"
              "'tap_side','tap_pos','tap_neutral','tap_step_percent','tap_step_degree','tap_phase_shifter'",
              {"0,1,0.1,20,0.4,5,3,150," + tap})},
       {"line", frame(line_columns, {"1,2,0.5,0.2,0.08,0,0.1,2,true", "1,2,1,1,1,0,1,1,false"})},
       {"load", frame("'bus','p_mw','q_mvar','scaling'", {"2,0.1,0.02,0.5"})}});
  std::string text = R"({"_class":"pandapowerNet","_object":{"f_hz":50,"unused":NaN)";
  for (const auto& [name, table] : tables) text += fmt::format(",\"{}\":{}", name, table);
  return text + "}}";
}

// Both per unit of 1 kVA.
const Complex transformer_impedance = Complex(0.03, 0.04) / 100.0;
const Complex line_impedance = Complex(0.05, 0.02) / 160.0;
const double usual_pu = far_end_pu(1, transformer_impedance + line_impedance, {50, 10});

TEST_F(Networks, PandapowerScalesLoadsAndSharesParallelLines) {
  const Network network = read("net.json", net());
  EXPECT_NEAR(std::abs(voltage_at(network, "2")), usual_pu, 1e-9);
  const double amperes = std::abs(Complex(50, 10)) / usual_pu / 0.4 / std::sqrt(3);
  EXPECT_NEAR(flow_in(network.branches.at(0), solved(network)).loading_percent, amperes / 2, 1e-6);
}

TEST_F(Networks, ATapActsOnItsOwnWinding) {
  const auto with = [&](const char* tap) { return voltage_at(read("net.json", net({}, tap)), "2"); };
  EXPECT_NEAR(std::abs(with("'hv',3,1,2.5,null,false")),
              far_end_pu(1 / 1.05, transformer_impedance + line_impedance, {50, 10}), 1e-9);
  EXPECT_NEAR(std::abs(with("'lv',3,1,2.5,null,false")),
              far_end_pu(1.05, transformer_impedance * 1.05 * 1.05 + line_impedance, {50, 10}), 1e-9);
  const Complex plain = with("null,3,1,2.5,null,false");
  EXPECT_NEAR(std::abs(with("'hv',2,0,null,5,true") / plain - std::polar(1.0, -10 * degree)), 0, 1e-9);
  EXPECT_NEAR(std::abs(with("'lv',2,0,null,5,true") / plain - std::polar(1.0, 10 * degree)), 0, 1e-9);
}

TEST_F(Networks, ALineThatIsOpenAtOneEndStillCharges) {
  const std::string lines =
      frame(line_columns, {"1,2,0.5,0.2,0.08,0,0.1,2,true", "2,1,1,0.001,0,10000,1,1,true"});
  const std::string open = frame("'bus','element','et','closed'", {"1,1,'l',false", "2,1,'l',true"});
  const double kvar = 2 * std::numbers::pi * 50 * 1e-5 * 160;
  const std::string capacitor =
      frame("'bus','q_mvar','step','vn_kv'", {fmt::format("2,{},2,0.8", -2 * kvar / 1000)});
  const Complex charged = voltage_at(read("net.json", net({{"line", lines}, {"switch", open}})), "2");
  EXPECT_GT(std::abs(charged), usual_pu + 1e-4);
  EXPECT_NEAR(std::abs(charged - voltage_at(read("net.json", net({{"shunt", capacitor}})), "2")), 0, 1e-8);
}

TEST_F(Networks, AClosedSwitchMakesTwoBusesOneAndAnOpenOneAnIsland) {
  const auto with = [](const std::string& closed, const std::string& load_at) {
    return net({{"bus", frame("'vn_kv'", {"20", "0.4", "0.4", "0.4"})},
                {"load", frame("'bus','p_mw','q_mvar'", {load_at + ",0.05,0.01"})},
                {"switch", frame("'bus','element','et','closed'", {"2,3,'b'," + closed})}});
  };
  EXPECT_NEAR(std::abs(voltage_at(read("net.json", with("true", "3")), "3")), usual_pu, 1e-9);
  EXPECT_THAT(refusal("net.json", with("false", "3")),
              HasSubstr("error: an island: nothing connects bus \"3\""));
  EXPECT_TRUE(read("net.json", with("false", "2")).dead_buses.find("3"));
  EXPECT_THAT(warnings(), HasSubstr("warning: an island: nothing connects bus \"3\""));
}

TEST_F(Networks, PandapowersOtherElementsAreRefusedByNameWhileInService) {
  EXPECT_THAT(
      refusal("net.json", net({{"novelty", frame("'from_bus','in_service'", {"1,false", "1,true"})}})),
      HasSubstr("\"novelty\" is not modelled, and is in service at index \"1\""));
  EXPECT_EQ(refusal("net.json", net({{"ward", frame("'bus','in_service'", {"1,false"})}})), "it was read");
  EXPECT_THAT(refusal("net.json", net({{"load", frame("'bus','p_mw','const_z_percent'", {"2,0.1,40"})}})),
              HasSubstr("column const_z_percent: error: load 0 has a power that depends on the voltage"));
  EXPECT_THAT(refusal("net.json", net({{"load", frame("'bus','p_kw'", {"9,100"})}})),
              AllOf(HasSubstr("unknown bus 9"), HasSubstr("column p_mw")));
  EXPECT_THAT(refusal("net.json", net().substr(0, 200)), HasSubstr("cut short"));
  EXPECT_THAT(refusal("net.json", "[1]"), HasSubstr("not a pandapower network"));
}

class Tables : public Networks {
 protected:
  Tables() {
    folder.write("buses.csv",
                 "Bus;kV;Control;load_kw;load_kvar\nmv;20;Slack;;\nlv;0,4;;;\nhome;0,4;;50;10\n");
    folder.write("lines.csv",
                 "from_bus,to_bus,r_ohm,x_ohm,max_a\nlv,home,0.1,0.04,100\nlv,home,0.1,0.04,100\n");
    folder.write("transformers.csv",
                 "hv_bus,lv_bus,kva,vk_percent,vkr_percent,shift_deg\nmv,lv,100,5,3,150\n");
  }
};

TEST_F(Tables, GiveWhatTheSameNetworkGivesAsJson) {
  const Complex voltage = voltage_at(read(folder.path()), "home");
  EXPECT_NEAR(std::abs(voltage), usual_pu, 1e-9);
  EXPECT_NEAR(std::abs(voltage - voltage_at(read("net.json", net()), "2")), 0, 1e-9);
  folder.write("transformers.csv",
               "hv_bus,lv_bus,kva,vk_percent,vkr_percent,tap,tap_step_percent\nmv,lv,100,5,3,-2,2.5\n");
  EXPECT_NEAR(std::abs(voltage_at(read(folder.path()), "home")),
              far_end_pu(1 / 0.95, transformer_impedance + line_impedance, {50, 10}), 1e-9);
}

TEST_F(Tables, ReportAllTheirFaultsAtOnce) {
  folder.write("lines.csv", "from_bus,to_bus,r_ohm,x_ohm\nlv,hmoe,1,1\nmv,home,1,1\n");
  folder.write("transformers.csv", "hv_bus,lv_bus,kva,vk_percent,tap\nmv,lv,100,5,1\n");
  folder.write("loads.csv", "bus,kw\nhome,1\n");
  EXPECT_THAT(
      refusal(folder.path()),
      AllOf(HasSubstr("lines.csv:2: column to_bus: error: unknown bus \"hmoe\". Did you mean \"home\"?"),
            HasSubstr("lines.csv:3: column to_bus: error: the line joins 20 kV to 0.4 kV"),
            HasSubstr("transformers.csv:2: column tap_step_percent"), HasSubstr("loads.csv: error")));
}

TEST(NetworkReference, ListsEveryColumnAsItIsDeclared) {
  std::ostringstream page;
  page << std::ifstream(FLEXOR_SOURCE_DIR "/docs/network.md").rdbuf();
  for (const io::TableSpec* spec : table_specs()) {
    std::string table = fmt::format("### {}.csv\n\n{}\n\n| Name | Default | Meaning |\n| --- | --- | --- |\n",
                                    spec->name, spec->help);
    for (const io::Column* column : spec->columns)
      table += fmt::format("| `{}` | {} | {} |\n", column->name,
                           column->required ? "required" : column->fallback, column->help);
    EXPECT_TRUE(page.str().find(table) != std::string::npos) << "docs/network.md should have:\n" << table;
  }
}

}  // namespace
}  // namespace flexor::network
