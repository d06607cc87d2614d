// A number added to a model's place is an offset in that SunSpec model.

#include "runtime/emulator/unit.hpp"

#include <algorithm>
#include <cmath>

#include "portfolio/kinds/store.hpp"

namespace flexor::runtime::emulator {
namespace {

using namespace protocol::modbus;
using portfolio::Kind;

// The map of a device that has no SunSpec model.
constexpr Point mode{Table::holding, 0};
constexpr Point target{Table::holding, 1, Type::int32, 0.001};
constexpr Point timer{Table::holding, 3};
constexpr Point power{Table::input, 4, Type::float32};

Map plain_map() {
  Map map;
  for (const Use use : {Use::off, Use::limit, Use::setpoint, Use::hold, Use::start}) {
    map.push_back({use, timer, Row::Value::timer});
    if (use == Use::limit || use == Use::setpoint) map.push_back({use, target, Row::Value::kw});
    map.push_back({use, mode, Row::Value::fixed, 1 + static_cast<double>(use)});
  }
  map.push_back({Use::release, mode});
  map.push_back({Use::power, power});
  return map;
}

// The registers of each model: 0 is implemented, and u and s are not, unsigned or signed.
constexpr std::string_view model_1 = "0000000000000000000000000000000000000000000000000000000000000000us";
constexpr std::string_view model_103 = "00000uuu00000000ssssss000ususss0sss00u0000uuuuuuuu";
constexpr std::string_view model_120 = "00000000000000000ususususs";
constexpr std::string_view model_121 = "000uuussssussssuuuuu000sssssss";
constexpr std::string_view model_123 = "uu00u0u00uuu0sssuuuu000s";
constexpr std::string_view model_124 = "0000uu0uuu00u0uu00ss0ss0";
constexpr std::string_view model_203 =
    "000000000000000s0sss0sssssssssssssss000000000000000000000000000000000s00000000000000000000000000000000s0"
    "0";

constexpr int hundredths = -2, whole_percent = 10'000;
constexpr double volts = 230;

std::uint16_t word_of(double value) { return static_cast<std::uint16_t>(std::lround(value)); }

void put(Words& words, const Point& point, double value) {
  std::ranges::copy(encode(point, value), words.begin() + point.address);
}

/// With the finest scale factor that has room for it. Gives that factor.
double put_scaled(Words& words, int at, int factor_at, double value, int exponent = 0) {
  while (std::abs(value) > 32'000 * std::pow(10, exponent)) ++exponent;
  words[at] = word_of(value / std::pow(10, exponent));
  words[factor_at] = word_of(exponent);
  return std::pow(10, exponent);
}

/// In Wh. It starts above 0, which means that a device does not count.
void put_counter(Words& words, int at, double kwh) {
  put(words, {.address = at, .type = Type::uint32}, std::fmod(std::round(1000 * (1 + kwh)), 0x1p32));
}

void put_currents(Words& words, int model, double kw) {
  put_scaled(words, model + 2, model + 6, std::abs(kw) * 1000 / volts, hundredths);
  std::fill_n(words.begin() + model + 3, 3, words[model + 2] / 3);
}

void put_text(Words& words, int at, std::string_view text) {
  for (std::size_t n = 0; n < std::min<std::size_t>(text.size(), 32); ++n)
    words[at + n / 2] |=
        static_cast<std::uint16_t>(static_cast<unsigned char>(text[n]) << (n % 2 == 0 ? 8 : 0));
}

}  // namespace

Unit::Unit(Home& home, std::string_view site) : home_(&home), shape_(Shape::meter) {
  link_.meter = site;
  start_sunspec(sunspec::role_names[static_cast<std::size_t>(sunspec::Role::meter)]);
  measures_ = add_model(203, model_203);
  std::fill_n(words.begin() + measures_ + 7, 4, word_of(volts));
  std::fill_n(words.begin() + measures_ + 11, 4, word_of(volts * std::sqrt(3)));
  words[measures_ + 16] = 50;
  words[measures_ + 17] = 0;
  add_model(0xFFFF, "");
}

Unit::Unit(Home* home, const portfolio::Portfolio& portfolio, Names::Index id, const portfolio::Entry* entry)
    : home_(home), id_(id) {
  link_.device = portfolio.device_ids[id];
  if (entry != nullptr && entry->kind == Kind::generator) {
    shape_ = Shape::inverter;
    start_sunspec(sunspec::role_names[static_cast<std::size_t>(sunspec::Role::inverter)]);
    double peak_kw = 0;
    for (int t = 0; t < portfolio.grid.size(); ++t)
      peak_kw = std::max(peak_kw, -entry->device->baseline_kw(t));
    add_inverter(peak_kw);
    controls_ = add_model(123, model_123);
    words[controls_ + 4] = 1;  // connected
    words[controls_ + 5] = whole_percent;
    words[controls_ + 23] = word_of(hundredths);
    timer_ = controls_ + 7;
    enable_ = controls_ + 9;
    writable_ = {controls_ + 5, timer_, enable_};
  } else if (entry != nullptr && entry->kind == Kind::battery) {
    shape_ = Shape::storage;
    start_sunspec(sunspec::role_names[static_cast<std::size_t>(sunspec::Role::storage)]);
    const portfolio::Storage& storage =
        dynamic_cast<const portfolio::Store&>(*entry->device).contract().storage;
    add_inverter(std::max(storage.charge_kw, storage.discharge_kw));
    controls_ = add_model(124, model_124);
    put_scaled(words, controls_ + 2, controls_ + 18, most_kw_ * 1000);
    words[controls_ + 3] = words[controls_ + 4] = 100;
    words[controls_ + 12] = words[controls_ + 13] = whole_percent;
    words[controls_ + 22] = words[controls_ + 25] = word_of(hundredths);
    enable_ = controls_ + 5;
    timer_ = controls_ + 15;
    writable_ = {enable_, controls_ + 12, controls_ + 13, timer_};
  } else {
    link_.map_name = "emulated";
    link_.map = plain_map();
    words.resize(power.address + 2);
    timer_ = timer.address;
    writable_ = {mode.address, target.address, target.address + 1, timer_};
    return;
  }
  add_model(0xFFFF, "");
}

void Unit::start_sunspec(std::string_view product) {
  link_.map_name = product;
  first_register = 40000;
  words = {0x5375, 0x6E53};
  const int common = add_model(1, model_1);
  put_text(words, common + 2, "Flexor");
  put_text(words, common + 18, product);
  put_text(words, common + 50, name());
}

int Unit::add_model(int id, std::string_view points) {
  const auto at = static_cast<int>(words.size());
  words.push_back(word_of(id));
  words.push_back(static_cast<std::uint16_t>(points.size()));
  for (const char point : points) words.push_back(point == 'u' ? 0xFFFF : point == 's' ? 0x8000 : 0);
  return at;
}

void Unit::add_inverter(double most_kw) {
  measures_ = add_model(103, model_103);
  std::fill_n(words.begin() + measures_ + 10, 3, word_of(volts));
  words[measures_ + 16] = 50;
  words[measures_ + 33] = 25;  // degrees in its cabinet
  const int nameplate = add_model(120, model_120), settings = add_model(121, model_121);
  words[nameplate + 2] = shape_ == Shape::storage ? 82 : 4;
  const double watts = std::max(1.0, std::ceil(most_kw * 1000 - 1e-6));
  const double factor = put_scaled(words, nameplate + 3, nameplate + 4, watts);
  most_kw_ = words[nameplate + 3] * factor / 1000;
  put_scaled(words, nameplate + 5, nameplate + 6, watts);
  put_scaled(words, settings + 2, settings + 22, watts);
  words[settings + 3] = word_of(volts);
}

void Unit::show(double time) {
  if (home_ == nullptr) return;
  home_->advance(time);
  const double kw = shape_ == Shape::meter ? home_->kw() : home_->kw(id_);
  if (shape_ == Shape::plain) return put(words, power, kw);
  put_currents(words, measures_, kw);
  if (shape_ == Shape::meter) {
    put_scaled(words, measures_ + 18, measures_ + 22, kw * 1000);
    put_counter(words, measures_ + 38, home_->exported_kwh());
    return put_counter(words, measures_ + 46, home_->imported_kwh());
  }
  constexpr std::uint16_t sleeping = 2, tracking = 4, throttled = 5;
  put_scaled(words, measures_ + 14, measures_ + 15, -kw * 1000);
  put_counter(words, measures_ + 24, home_->generated_kwh(id_));
  words[measures_ + 38] = control_.command ? throttled : kw == 0 ? sleeping : tracking;
  if (shape_ == Shape::storage) words[controls_ + 8] = word_of(home_->charge(id_) * whole_percent);
}

bool Unit::is_writable(int address, int count) const {
  for (int at = address - first_register; count > 0; --count, ++at) {
    if (std::ranges::find(writable_, at) == writable_.end()) return false;
  }
  return true;
}

Control Unit::wanted() const {
  if (shape_ == Shape::meter || words[enable_] == 0) return {};
  if (shape_ == Shape::inverter)
    return Control::of(Command::limit, most_kw_ * words[controls_ + 5] / whole_percent);
  if (shape_ == Shape::plain) {
    if (words[enable_] > portfolio::command_names.size()) return {};
    return Control::of(static_cast<Command>(words[enable_] - 1), decode(target, std::span(words).subspan(1)));
  }
  const auto rate_kw = [&](int offset) {
    return most_kw_ * static_cast<std::int16_t>(words[controls_ + offset]) / whole_percent;
  };
  const double least = (words[enable_] & 2) != 0 ? -rate_kw(12) : -never;
  const double most = (words[enable_] & 1) != 0 ? rate_kw(13) : never;
  return {least == most ? Command::setpoint : Command::limit, least, most};
}

void Unit::obey(double time, bool restart_timer) {
  const Control told = wanted();
  if (restart_timer) deadline_ = told.command && words[timer_] > 0 ? time + words[timer_] : never;
  control_ = trouble() == Trouble::deaf ? Control() : told;
  if (home_ == nullptr || shape_ == Shape::meter) return;
  home_->advance(time);
  home_->steer(id_, control_, deadline_);
}

void Unit::time_out() {
  words[enable_] = 0;
  control_ = {};
  deadline_ = never;
}

}  // namespace flexor::runtime::emulator
