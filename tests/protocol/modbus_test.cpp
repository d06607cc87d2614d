#include <gmock/gmock.h>

#include <cmath>
#include <map>

#include "core/random.hpp"
#include "protocol/modbus/dialogue.hpp"
#include "support/scratch.hpp"

namespace flexor::protocol::modbus {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

/// Registers that exist once they are set.
class Memory final : public Bus {
 public:
  Words read(Table table, int address, int count) override {
    Words words;
    for (int at = address; at < address + count; ++at) {
      if (!cells.contains({table, at})) throw Refusal("no such register");
      words.push_back(cells[{table, at}]);
    }
    return words;
  }
  void write(Table table, int address, const Words& words) override {
    written.push_back(address);
    if (address == refused) throw Refusal("refused");
    if (address != stuck) set(address, words, table);
  }
  void set(int address, const Words& words, Table table = Table::holding) {
    for (const std::uint16_t word : words) cells[{table, address++}] = word;
  }
  int operator[](int address) { return cells.at({Table::holding, address}); }

  /// Adds a model whose points are not implemented, but for those given. Gives its address.
  int add_model(int id, int size, const std::map<int, int>& points) {
    if (end == 0) set((end = 50002) - 2, {0x5375, 0x6E53});
    set(end, Words(size + 1, 0xFFFF));
    set(end, {static_cast<std::uint16_t>(id), static_cast<std::uint16_t>(size - 2)});
    for (const auto& [offset, value] : points) set(end + offset, {static_cast<std::uint16_t>(value)});
    return (end += size) - size;
  }

  std::map<std::pair<Table, int>, std::uint16_t> cells;
  std::vector<int> written;
  int stuck = -1, refused = -1, end = 0;
};

std::vector<Link> links_in(const std::string& links, const std::string& maps) {
  const test::Scratch folder;
  const io::Source source{folder.write("maps.csv", maps)};
  Diagnostics diagnostics;
  return read_links({folder.write("links.csv", links)}, &source, nullptr, diagnostics);
}

constexpr const char* charger_maps =
    "map,use,table,address,type,scale,sign,word_order,value,read_back\n"
    "box,off,coil,3,,,,,0,\n"
    "box,setpoint,,20,,60,,,timer,\n"
    "box,setpoint,,10,int32,0.0001,-1,low_first,kw,\n"
    "box,setpoint,,12,,,,,7,no\n"
    "box,release,coil,3,,,,,1,\n"
    "box,release,,12,,,,,0,no\n"
    "box,import,input,0,uint32,0.01,,,,\n"
    "box,import,input,2,float32,,,,,\n";

TEST(Registers, HoldKnownBitPatterns) {
  EXPECT_THAT(encode({.type = Type::int16, .scale = 0.1}, -3.2), ElementsAre(0xFFE0));
  EXPECT_THAT(encode({.type = Type::float32}, 123.456), ElementsAre(0x42F6, 0xE979));
  EXPECT_THAT(encode({.type = Type::int32, .scale = -0.001, .low_word_first = true}, 100),
              ElementsAre(0x7960, 0xFFFE));
  EXPECT_THAT(encode({.type = Type::uint64}, 0x1'0002'0003'0004), ElementsAre(1, 2, 3, 4));
  EXPECT_THAT(encode({.type = Type::float32, .scale = -1}, 0), ElementsAre(0, 0));
  EXPECT_EQ(decode({.type = Type::int64}, Words{0xFFFF, 0xFFFF, 0xFFFF, 0xFFFE}), -2);
}

TEST(Registers, NeverWrapAround) {
  EXPECT_THAT(encode({}, 65535.4), ElementsAre(65535));
  for (const auto& [type, value] : std::vector<std::pair<Type, double>>{{Type::uint16, 65535.5},
                                                                        {Type::uint16, -1},
                                                                        {Type::int16, 32768},
                                                                        {Type::int16, -32769},
                                                                        {Type::int64, 0x1p63},
                                                                        {Type::uint32, NAN},
                                                                        {Type::float32, 1e39}})
    EXPECT_THROW(encode({.type = type}, value), Fault) << value;
}

TEST(Registers, GiveBackWhatWasWrittenWithinHalfACount) {
  Random random(1);
  for (int n = 0; n < 2000; ++n) {
    const Point point{
        .type = static_cast<Type>(n % 7), .scale = random.between(0.001, 10), .low_word_first = n % 2 == 0};
    const bool is_signed = n % 7 % 2 == 1;
    const double value = random.between(is_signed ? -32000 : 0, 32000) * point.scale;
    EXPECT_NEAR(decode(point, encode(point, value)), value, point.scale / 2);
  }
}

TEST(Maps, ACommandLiftsWhatAnotherHasLeft) {
  Dialogue dialogue(links_in("device,meter,host,map\ncar,car,h,box\n", charger_maps).at(0));
  Memory bus;
  EXPECT_FALSE(dialogue.tell(bus, Order{Command::off}, 300));
  EXPECT_THAT(bus.read(Table::coil, 3, 1), ElementsAre(0));
  EXPECT_TRUE(dialogue.tell(bus, Order{Command::setpoint, 10}, 300));
  EXPECT_THAT(bus.read(Table::holding, 10, 3), ElementsAre(0x7960, 0xFFFE, 7));
  EXPECT_EQ(bus[20], 5);
  EXPECT_THAT(bus.read(Table::coil, 3, 1), ElementsAre(1));
  dialogue.tell(bus, std::nullopt, 300);
  EXPECT_EQ(bus[12], 0);
  EXPECT_THAT([&] { dialogue.tell(bus, Order{Command::hold}, 0); },
              ThrowsMessage<Fault>(HasSubstr("no command")));

  bus.set(0, {1, 0, 0x3FC0, 0}, Table::input);
  EXPECT_DOUBLE_EQ(dialogue.measure(bus).imported_kwh.value(), 655.36 + 1.5);
}

TEST(Maps, AnOrderThatCannotBeGivenEndsTheOneBefore) {
  Dialogue dialogue(links_in("device,meter,host,map\ncar,car,h,box\n", charger_maps).at(0));
  Memory bus;
  dialogue.tell(bus, Order{Command::setpoint, 10}, 20);
  EXPECT_EQ(bus[20], 1) << "a third of a minute must not turn the timer off";
  dialogue.tell(bus, Order{Command::off}, 300);
  EXPECT_THROW(dialogue.tell(bus, Order{Command::hold}, 300), Fault);
  EXPECT_THAT(bus.read(Table::coil, 3, 1), ElementsAre(1));
}

TEST(Maps, AWriteThatDoesNotShowIsAFaultButATimerMayCountDown) {
  Dialogue dialogue(links_in("device,host,map\ncar,h,box\n", charger_maps).at(0));
  Memory bus;
  bus.set(bus.stuck = 20, {4});
  EXPECT_TRUE(dialogue.tell(bus, Order{Command::setpoint, 1}, 300));
  bus.set(20, {0});
  EXPECT_THAT(
      [&] {
        dialogue.tell(bus, Order{Command::setpoint, 1}, 300);
      },
      ThrowsMessage<Fault>(HasSubstr("register 20 reads 0 after 5 was written")));
}

TEST(Maps, WithoutATimerAnOrderIsWrittenAgainOnlyIfItHasLapsed) {
  Dialogue dialogue(links_in("device,host,map\ncar,h,box\n", charger_maps).at(0));
  Memory bus;
  dialogue.tell(bus, Order{Command::off}, 300);
  bus.written.clear();
  dialogue.tell(bus, Order{Command::off}, 300, true);
  EXPECT_THAT(bus.written, ElementsAre());
  bus.set(3, {1}, Table::coil);
  dialogue.tell(bus, Order{Command::off}, 300, true);
  EXPECT_THAT(bus.read(Table::coil, 3, 1), ElementsAre(0));
}

TEST(Maps, AHandingBackGoesOnPastARefusal) {
  Dialogue dialogue(links_in("device,host,map\ncar,h,box\n", charger_maps).at(0));
  Memory bus;
  bus.refused = 3;
  EXPECT_THROW(dialogue.tell(bus, std::nullopt, 0), Refusal);
  EXPECT_THAT(bus.written, ElementsAre(3, 12));
}

TEST(Links, AreReadAsTheyAreWritten) {
  const std::vector<Link> links = links_in(
      "device,meter,host,map,sign,unit\n\"a,b\",,::1,box,-1,255\n,home,H,SunSpec-Meter,,\n", charger_maps);
  const std::vector<Link> again = links_in(links_csv(links), maps_csv(links));
  EXPECT_THAT(links_csv(again),
              HasSubstr("\"a,b\",,::1,502,255,box,-1,300,1000,1\n,home,h,502,1,sunspec-meter,1,"));
  EXPECT_THAT(maps_csv(again), HasSubstr("box,setpoint,holding,10,int32,0.0001,-1,low_first,kw,yes\n"));
  EXPECT_EQ(maps_csv(again), maps_csv(links));
}

TEST(Links, EachFaultIsNamed) {
  const std::string release = "\nm,release,,0,,,0", good = "m,off,,0,,,1" + release;
  for (const auto& [link, map, message] : std::vector<std::array<std::string, 3>>{
           {"d,,h,,m", "m,off,,0,,,1", "no way to hand a device back"},
           {"d,,h,,m", "m,limit,,0,,,1" + release, "writes no power"},
           {"d,,h,,m", "m,off,input,0,,,1" + release, "cannot be written"},
           {"d,,h,,m", "m,off,,0,,,70000" + release, "does not fit"},
           {"d,,h,,m", "m,off,,0,,0.1,5" + release, "written as it is"},
           {"d,,h,,m", "m,off,coil,0,,,2" + release, "0 or 1"},
           {"d,,h,,m", "m,off,,65535,int32,,1" + release, "past the last"},
           {"d,,h,,m", "m,off,,0,,,kw" + release, "only a limit and a setpoint"},
           {"d,,h,,m", "m,off,,0,,," + release, "has no value"},
           {"d,,h,,m", good + "\nM,power,,1,,,", "Spell it alike"},
           {"d,,h,,sunspec-invertor", good, "Did you mean \"sunspec-inverter\""},
           {"d,,h,,sunspec-meter", good, "no command"},
           {",s,h,,m", good, "counts no energy"},
           {",,h,,m", good, "neither a device nor a meter"},
           {"d,,h:502,,m", good, "port in its own column"},
           {"d,,h,250,m", good, "reserved"},
           {"d,,h,1,m\nd,,h,2,m", good, "links.csv:3: column device: error: line 2 has this device"},
           {"d,,h,1,m\ne,,h,1,m", good, "steers these registers"}}) {
    try {
      links_in("device,meter,host,unit,map\n" + link + "\n",
               "map,use,table,address,type,scale,value\n" + map + "\n");
      ADD_FAILURE() << message;
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), HasSubstr(message));
    }
  }
}

TEST(SunSpec, ALimitIsAShareOfTheSettingAndItsTimerComesFirst) {
  Memory bus;
  bus.add_model(64001, 300, {});
  bus.add_model(120, 28, {{3, 900}, {4, 1}});
  bus.add_model(121, 32, {{2, 800}, {22, 1}});
  const int controls = bus.add_model(123, 26, {{7, 0}, {9, 0}, {23, -1}});
  Dialogue dialogue({.device = "roof", .map_name = "sunspec-inverter"});
  EXPECT_TRUE(dialogue.tell(bus, Order{Command::limit, -2}, 300));
  EXPECT_THAT(bus.written, ElementsAre(controls + 7, controls + 5, controls + 9));
  EXPECT_EQ(bus[controls + 5], 250);
  dialogue.tell(bus, Order{Command::limit, -20}, 300);
  EXPECT_EQ(bus[controls + 5], 1000);
  bus.set(controls + 7, {0xFFFF});
  EXPECT_FALSE(dialogue.tell(bus, Order{Command::off}, 300));
  EXPECT_EQ(bus[controls + 5], 0);

  bus.written.clear();
  bus.set(controls, {160});
  EXPECT_THAT([&] { dialogue.tell(bus, std::nullopt, 0); }, ThrowsMessage<Fault>(HasSubstr("no longer at")));
  EXPECT_THAT(bus.written, ElementsAre());
}

TEST(SunSpec, ALimitKeepsItsDirectionAndEndsWithoutARating) {
  Memory bus;
  const int settings = bus.add_model(121, 32, {{2, 800}, {22, 1}});
  const int controls = bus.add_model(123, 26, {{7, 0}, {9, 0}, {23, -1}});
  Dialogue dialogue({.device = "roof", .map_name = "sunspec-inverter", .sign = -1});
  dialogue.tell(bus, Order{Command::limit, -2}, 300);
  EXPECT_EQ(bus[controls + 5], 250);
  EXPECT_EQ(bus[controls + 9], 1);
  bus.set(settings + 2, {0});
  dialogue.tell(bus, std::nullopt, 0);
  EXPECT_EQ(bus[controls + 9], 0);
}

TEST(SunSpec, PointsThatAreNotImplementedAreNoNumbers) {
  Memory bus;
  const int meter =
      bus.add_model(203, 107, {{18, 0x8000}, {22, 0}, {38, 0}, {39, 0}, {46, 1}, {47, 0}, {54, -1}});
  Dialogue dialogue({.meter = "home", .map_name = "sunspec-meter"});
  const Sample sample = dialogue.measure(bus);
  EXPECT_FALSE(sample.kw || sample.exported_kwh);
  EXPECT_DOUBLE_EQ(sample.imported_kwh.value(), 6.5536);
  bus.set(meter + 54, {0x8000});
  EXPECT_FALSE(dialogue.measure(bus).imported_kwh);
}

TEST(SunSpec, DiscoveryEndsOnAnyRegisters) {
  Memory bus;
  EXPECT_THAT([&] { sunspec::discover(bus); }, ThrowsMessage<Fault>(HasSubstr("no SunSpec marker")));
  bus.set(0, Words(1000, 1));
  bus.set(0, {0x5375, 0x6E53});
  EXPECT_THAT([&] { sunspec::discover(bus); }, ThrowsMessage<Fault>(HasSubstr("has no end")));

  Memory stunted;
  stunted.add_model(124, 2, {});
  EXPECT_THROW(sunspec::controls(stunted, sunspec::discover(stunted), sunspec::Role::storage), Fault);
}

}  // namespace
}  // namespace flexor::protocol::modbus
