#include "runtime/openadr/news.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/openadr/units.hpp"
#include "runtime/jobs.hpp"

namespace flexor::runtime {
namespace {

namespace adr = protocol::openadr;

/// A program that cannot be read is a fault of the events that need it, and hides no others.
void add_units_of_programs(Session& session, News& news) {
  std::map<std::string, std::pair<std::vector<adr::Descriptor>, std::string>> programs;
  for (auto& [id, listed] : news.listed) {
    if (!listed.event || adr::is_cancelled(*listed.event) || !adr::lacks_units(*listed.event)) continue;
    const auto [program, fresh] = programs.try_emplace(listed.event->program);
    auto& [descriptors, fault] = program->second;
    if (fresh) {
      const std::string body = session.object("/programs/" + program->first).value_or("{}");
      try {
        descriptors = adr::read_program(news.counted(body));
      } catch (const InputError& error) {
        fault = "in its program, " + error.diagnostics().front().message;
      }
    }
    std::ranges::copy(descriptors, std::back_inserter(listed.event->descriptors));
    if (!fault.empty()) listed = {id, std::nullopt, fault};
  }
}

}  // namespace

std::string News::counted(std::string answer) {
  constexpr std::size_t most_megabytes = 8;
  if ((bytes += answer.size()) > most_megabytes * 1'000'000)
    throw TryLater(fmt::format("Its answers have over {} MB together", most_megabytes));
  return answer;
}

News fetch(Session& session, const std::vector<Row>& known) {
  const Utility& utility = session.utility;
  News news;
  const auto is_followed = [&](const adr::Listed& listed) {
    return utility.program.empty() || !listed.event || listed.event->program == utility.program;
  };
  const auto take = [&](const std::string& page) {
    std::vector<adr::Listed> events = adr::read_events(news.counted(page));
    for (adr::Listed& listed : events) {
      if (listed.id.empty()) {
        news.error = "In the answer of /events, " + listed.fault;
      } else if (is_followed(listed)) {
        news.listed[listed.id] = listed;
      }
    }
    return events.size();
  };
  std::string query = "/events?active=true&";
  if (!utility.program.empty()) query += fmt::format("programID={}&", percent_encoded(utility.program));
  session.pages(query, take);
  // Some VTNs show an event with targets only to a query that names one, and others only without.
  for (const auto& [target, zone] : utility.terms.zones)
    query += fmt::format("targets={}&", percent_encoded(target));
  if (!utility.terms.zones.empty()) session.pages(query, take);

  // A list that shifts between two pages skips one, so only its own address can show that an event is gone.
  for (const Row& row : known) {
    const std::string& id = row["name"].text();
    if (news.listed.contains(id)) continue;
    const std::optional<std::string> body = session.object("/events/" + id);
    const std::vector<adr::Listed> one =
        adr::read_events(fmt::format("[{}]", news.counted(body.value_or(""))));
    const bool is_there = one.size() == 1 && one[0].id == id;
    if (!body || (is_there && !is_followed(one[0]))) {
      news.gone.insert(id);
    } else if (is_there) {
      news.listed[id] = one[0];
    }
  }
  add_units_of_programs(session, news);
  return news;
}

}  // namespace flexor::runtime
