#include "meter/vocabulary.hpp"

#include <algorithm>
#include <array>

#include "io/number_text.hpp"
#include "io/words.hpp"
#include "meter/piece.hpp"

namespace flexor::meter {
namespace {

using io::is_among;
using io::Words;

// English, German, Dutch, French, Spanish, Portuguese, Italian and the Nordic languages, plain and in lower
// case. A word that can mean either direction, such as `Lieferung`, is not here.
struct RoleWords {
  Role role;
  std::string_view words;
};
constexpr std::array<RoleWords, 5> role_words{{
    {Role::exported,
     "export* inject* inyec* injec* *einspeisung einspeise* eingespeist* uberschuss* terug* "
     "returned received feed feedin immess* vertid* excedente* surplus sold invoeding rucklief* ruckspeis* "
     "ruecklief*"},
    {Role::generation,
     "generat* product* produced produz* producc* produkt* *erzeugung opwek* solar pv gg yield *ertrag "
     "tuotanto"},
    {Role::imported, "import* offtake afname *bezug prelev* soutirage levering geleverd delivered purchas*"},
    {Role::consumption,
     "consum* consomm* *verbrauch verbruik forbrug forbruk* kulutus usage use used load demand gc cl"},
    {Role::net, "net netto saldo"},
}};
constexpr std::string_view value_words =
    "value values wert messwert waarde valeur valor valore volume quantity menge amount reading readings "
    "energy energie energia electricity elec strom power *leistung vermogen puissance potencia total gesamt";
constexpr std::string_view register_words =
    "cumul* kumul* register zahlerstand zaehlerstand meterstand stand counter";
constexpr std::string_view part_words =
    "t1 t2 t3 t4 f1 f2 f3 l1 l2 l3 ht nt hp hc day night dag nacht peak off offpeak shoulder low high normal "
    "normaal dal piek tariff* tarif* tarief* *tarif *tarief laag hoog rate phase";
constexpr std::string_view foreign_words =
    "gas gaz aardgas erdgas water wasser m3 therm therms temp temperatur* *temperatur *temperatuur °c "
    "humidity volt voltage spannung amps ampere frequency "
    "reactiv* reativa blind* var varh kvar kvarh kva kvah cost costs kosten price preis prijs co2 percent "
    "soc postcode zip capacity max maximum minimum latitude longitude year month weekday week unnamed";
constexpr std::string_view filler_words =
    "in out of the per hh h active ativa activa measured gemessene* grid";

constexpr std::string_view connection_words =
    "site ean nmi mpan mprn cpe cups pod prm malo zahlpunkt* zaehlpunkt* connection aansluiting";
constexpr std::string_view holder_words =
    "customer household home house building member client kunde account user location";
constexpr std::string_view meter_words = "meter metering contador compteur zahler zahlernummer";
constexpr std::string_view id_words = "id code number no nr num name point serial device";

/// An OBIS code such as 1.8.0 is import and 2.8.0 export; its last number is the tariff.
bool read_code(std::string_view label, Meaning& meaning) {
  bool found = false;
  for (const std::string_view middle : {".8.", ".9.", ".29.", ".7."}) {
    const std::size_t at = label.find(middle), tariff = at + middle.size();
    if (at == std::string_view::npos || at == 0 || tariff == label.size() || !io::is_digit(label[tariff]))
      continue;
    if (at > 1 && (io::is_digit(label[at - 2]) || label[at - 2] == '.')) continue;
    if (label[at - 1] == '1' || label[at - 1] == '2')
      meaning.role = label[at - 1] == '1' ? Role::imported : Role::exported;
    if (label[at - 1] >= '3' && label[at - 1] <= '9') meaning.foreign = true;
    if (label[tariff] != '0') meaning.part = {'t', label[tariff]};
    found = true;
  }
  return found;
}

/// A+ is active energy taken, and A- that given back.
void read_sign(std::string_view label, Meaning& meaning) {
  const auto has = [&](std::string_view code) {
    const std::size_t at = label.find(code), end = at + code.size();
    const auto apart = [&](std::size_t index) {
      return index >= label.size() || !(io::is_letter(label[index]) || io::is_digit(label[index]));
    };
    return at != std::string_view::npos && (at == 0 || apart(at - 1)) && apart(end);
  };
  if (has("A+") || has("+A")) meaning.role = Role::imported;
  if (has("A-") || has("-A")) meaning.role = Role::exported;
}

bool is_role_word(std::string_view word) {
  return std::any_of(role_words.begin(), role_words.end(),
                     [&](auto& role) { return is_among(word, role.words); });
}

}  // namespace

Meaning meaning_of(std::string_view label) {
  const Words words(label);
  Meaning meaning{.unit = io::unit_in(label), .cumulative = words.any_of(register_words)};
  meaning.foreign = words.any_of(foreign_words) || words.all_of("index row") ||
                    !io::currency_in(label).empty() || label.find('%') != std::string_view::npos;
  for (const RoleWords& role : role_words) {
    if (!meaning.role && words.any_of(role.words)) meaning.role = role.role;
  }
  // What a home uses of its own generation never passes the meter.
  if (words.any_of("self selfconsum* eigenverbrauch autoconsum* autoconsomm*")) {
    meaning.role.reset();
    meaning.rest = "self ";
  }
  if (meaning.role == Role::consumption && words.any_of("net")) meaning.role = Role::net;
  if (const std::string plain = io::folded(label); words.any_of("grid")) {
    if (plain.find("togrid") != std::string::npos) meaning.role = Role::exported;
    if (plain.find("fromgrid") != std::string::npos) meaning.role = Role::imported;
  }
  if (words.list().size() == 2 && meaning.unit && words.list().back() == "out") meaning.role = Role::exported;
  const bool has_part = words.any_of(part_words), has_code = read_code(label, meaning),
             has_code_part = !meaning.part.empty();
  for (const std::string& word : words.list()) {
    if (has_code && (io::is_digit(word.front()) || (has_code_part && is_among(word, part_words)))) continue;
    if (is_among(word, part_words) ||
        (has_part && (io::is_digit(word.front()) || is_among(word, "a b c on mid")))) {
      meaning.part += word;
    } else if (!is_role_word(word) && !io::unit_named(word) && !is_among(word, value_words) &&
               !is_among(word, register_words) && !is_among(word, filler_words)) {
      meaning.rest += word + ' ';
    }
  }
  read_sign(label, meaning);
  if (words.any_of("cl controlled")) meaning.part = controlled_part;
  meaning.described = meaning.role || meaning.unit || meaning.cumulative || words.any_of(value_words);
  return meaning;
}

std::string site_in(std::string_view header, bool has_role) {
  constexpr std::string_view between = " _-:[](),/";
  const auto says_no_name = [&](std::string_view word) {
    const auto unit = io::unit_named(word);
    return (unit && unit->name != "W") || (has_role && is_role_word(io::folded(word)));
  };
  std::string_view name = header;
  if (const std::size_t bracket = name.find_last_of("[(");
      bracket != name.npos && io::unit_in(name.substr(bracket))) {
    name = name.substr(0, name.substr(0, bracket).find_last_not_of(between) + 1);
  }
  while (!name.empty()) {
    const std::size_t last = name.find_last_of(between) + 1, first = name.find_first_of(between);
    if (says_no_name(name.substr(last))) {
      name = name.substr(0, name.substr(0, last).find_last_not_of(between) + 1);
    } else if (first != name.npos && says_no_name(name.substr(0, first))) {
      name.remove_prefix(std::min(name.find_first_not_of(between, first), name.size()));
    } else {
      break;
    }
  }
  return std::string(name.empty() ? header : name);
}

int site_rank(std::string_view header) {
  const Words words(header);
  const auto is_known = [](std::string_view word) {
    return is_among(word, connection_words) || is_among(word, holder_words) || is_among(word, meter_words) ||
           is_among(word, id_words);
  };
  // `meterid` and `LCLid` are ids, and `Astrid` is a site.
  const bool after_capitals =
      header.size() > 3 && header.ends_with("id") && header.end()[-3] >= 'A' && header.end()[-3] <= 'Z';
  const auto fits = [&](std::string_view word) {
    return is_known(word) ||
           (word.ends_with("id") && (after_capitals || is_known(word.substr(0, word.size() - 2))));
  };
  if (words.list().empty() || !std::all_of(words.list().begin(), words.list().end(), fits)) return 0;
  if (words.any_of(connection_words)) return 4;
  if (words.any_of(holder_words)) return 3;
  return words.any_of(meter_words) ? 2 : words.any_of("*id name") ? 1 : 0;
}

bool names_channels(std::string_view header) {
  const Words words(header);
  return words.any_of("register channel kanal direction *richtung richting obis* flow") &&
         !io::unit_in(header);
}

bool is_electricity(std::string_view cell) { return Words(cell).any_of("elec* elek* elettr* strom stroom"); }

bool hints_at_register(std::string_view label) {
  return label.find(".8.") != std::string_view::npos || Words(label).any_of("reading readings index");
}

bool names_quality(std::string_view header) {
  return Words(header).any_of(
      "quality qualit* kwaliteit *status estado stato flag estimated ersatzwert geschat");
}

std::optional<Quality> quality_of(std::string_view header, std::string_view cell) {
  if (cell.empty()) return Quality::measured;
  if (Words(header).all_of("is estimated ersatzwert geschat")) {
    return io::parse_yes_no(cell).value_or(true) ? Quality::estimated : Quality::measured;
  }
  const Words words(cell);
  if (words.any_of("filled")) return Quality::filled;
  if (words.any_of("missing null invalid fehl* ungultig*") || cell == "N") return Quality::missing;
  if (words.any_of("estim* est stimat* substitut* ersatz* geschat* interpol* provisional vorlaufig* l2 l3") ||
      words.all_of("e s f na")) {
    return Quality::estimated;
  }
  const bool sound =
      words.any_of(
          "measured real reale reel read actual valid validated verified ok good gemessen* wahr* "
          "gultig* uitgelezen gevalideerd l1 val") ||
      words.all_of("a g r w");
  if (sound && !words.any_of("no not non nicht niet kein*")) return Quality::measured;
  return std::nullopt;
}

}  // namespace flexor::meter
