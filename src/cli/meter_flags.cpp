#include "cli/meter_flags.hpp"

#include "meter/read.hpp"

namespace flexor::cli {

void add_meter_flags(std::vector<Flag>& flags, meter::Flags& meter) {
  const std::vector<Flag> own{
      {"--timezone", "ZONE", "The zone of times without an offset, and of the output", &meter.timezone},
      {"--unit", "UNIT", "W, kW, MW, Wh, kWh or MWh, where a file does not say", &meter.unit},
      {.name = "--stamp",
       .value = "WHEN",
       .help = "What a row's time marks, where a file does not say",
       .target = &meter.stamp,
       .choices = {meter::stamp_names.begin(), meter::stamp_names.end()}},
      {"--site", "NAME", "The site of files that have no column for it, in place of each file's name",
       &meter.site},
      {"--column", "USE=HEADER",
       "A column's use: time, site, channel, quality, net, import, export, consumption, generation or "
       "ignore",
       &meter.columns}};
  flags.insert(flags.end(), own.begin(), own.end());
}

Flag weather_flag(std::string& file) {
  return {"--weather", "FILE", "A table of time and temperature_c, for the day itself and the weeks before",
          &file};
}

Flag earlier_flag(std::vector<std::string>& paths) {
  return {"--earlier", "DIR...", "Other plans whose calls the history lacks, or a table of them in its form",
          &paths};
}

meter::Readings read_meters(Invocation& invocation, const std::vector<std::string>& files, meter::Flags flags,
                            const TimeZone& zone) {
  if (flags.timezone.empty()) flags.timezone = zone.name();
  return meter::read_readings(std::vector<std::filesystem::path>(files.begin(), files.end()),
                              meter::parse_flags(flags, invocation.read_options()), invocation.diagnostics);
}

}  // namespace flexor::cli
