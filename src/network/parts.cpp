#include "network/parts.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <tuple>

#include "core/disjoint_sets.hpp"
#include "core/text.hpp"

namespace flexor::network {
namespace {

constexpr Index unreached = UINT32_MAX;

bool is_finite(Complex value) { return std::isfinite(std::norm(value)); }

class Assembly {
 public:
  Assembly(Parts parts, Diagnostics& diagnostics)
      : parts_(std::move(parts)),
        diagnostics_(diagnostics),
        joined_(parts_.buses.size()),
        node_of_(parts_.buses.size(), unreached) {}

  Network finish() && {
    drop_what_is_off();
    join_buses();
    gather_holds();
    check_numbers();
    diagnostics_.stop_on_errors();
    walk_from_slacks();
    report_islands();
    diagnostics_.stop_on_errors();
    place_parts();
    return std::move(network_);
  }

 private:
  Place place(Index bus) const { return {parts_.file, parts_.buses[bus].line}; }
  std::string named(const std::vector<Index>& buses) const {
    std::vector<std::string> names;
    names.reserve(buses.size());
    for (const Index bus : buses) names.emplace_back(parts_.bus_names[bus]);
    return listed(names, "bus", "buses");
  }

  void drop_what_is_off() {
    const auto off = [&](Index bus) { return !parts_.buses[bus].in_service; };
    std::erase_if(parts_.branches, [&](const Branch& branch) { return off(branch.from) || off(branch.to); });
    std::erase_if(parts_.joins, [&](const auto& join) { return off(join.first) || off(join.second); });
    std::erase_if(parts_.holds, [&](const Parts::Hold& hold) { return off(hold.bus); });
  }

  void join_buses() {
    for (const auto& [one, other] : parts_.joins) joined_.join(one, other);
  }

  void gather_holds() {
    for (const Parts::Hold& hold : parts_.holds) {
      Parts::Hold& first = holds_.try_emplace(joined_.first_of(hold.bus), hold).first->second;
      const bool both_slack = first.control == Control::slack && hold.control == Control::slack;
      if (std::abs(first.vm_pu - hold.vm_pu) > 1e-9 || (both_slack && first.va_deg != hold.va_deg)) {
        diagnostics_.error(
            place(hold.bus),
            fmt::format("one point is held at two voltages: {} pu, {}° at {}, and {} pu, {}° at {}",
                        first.vm_pu, first.va_deg, named({first.bus}), hold.vm_pu, hold.va_deg,
                        named({hold.bus})),
            "Give both the same voltage");
      }
      if (hold.control == Control::slack) first = hold;
    }
  }

  void check_numbers() {
    for (const Branch& branch : parts_.branches) {
      const TwoPort& port = branch.admittance;
      if (is_finite(port.from_from + port.from_to + port.to_from + port.to_to + 1.0 / port.ratio)) continue;
      diagnostics_.error({parts_.file},
                         fmt::format("{} has no usable impedance or ratio", in_quotes(branch.name)),
                         "Check its impedance, its voltages and its tap");
    }
  }

  void add_node(Index bus, Index parent, double angle) {
    Node node{.flat = std::polar(1.0, angle), .bus = bus, .parent = parent, .kv = parts_.buses[bus].kv};
    node.stored = parts_.buses[bus].stored_voltage.value_or(node.flat);
    if (const auto hold = holds_.find(bus); hold != holds_.end()) {
      node.control = hold->second.control;
      node.flat *= hold->second.vm_pu;
      node.stored =
          node.control == Control::slack ? node.flat : std::polar(hold->second.vm_pu, std::arg(node.stored));
    }
    node_of_[bus] = static_cast<Index>(network_.nodes.size());
    network_.nodes.push_back(node);
  }

  void walk_from_slacks() {
    std::vector<std::vector<std::pair<Index, double>>> neighbours(parts_.buses.size());
    for (const Branch& branch : parts_.branches) {
      const Index from = joined_.first_of(branch.from), to = joined_.first_of(branch.to);
      neighbours[from].emplace_back(to, -std::arg(branch.admittance.ratio));
      neighbours[to].emplace_back(from, std::arg(branch.admittance.ratio));
    }
    for (const auto& [bus, hold] : holds_) {
      if (hold.control == Control::slack)
        add_node(bus, static_cast<Index>(network_.nodes.size()), hold.va_deg * degree);
    }
    for (Index node = 0; node < network_.nodes.size(); ++node) {
      for (const auto& [bus, turn] : neighbours[network_.nodes[node].bus]) {
        if (node_of_[bus] == unreached) add_node(bus, node, std::arg(network_.nodes[node].flat) + turn);
      }
    }
    for (Index bus = 0; bus < node_of_.size(); ++bus) node_of_[bus] = node_of_[joined_.first_of(bus)];
  }

  void report_islands() {
    DisjointSets connected = joined_;
    for (const Branch& branch : parts_.branches) connected.join(branch.from, branch.to);
    std::map<Index, std::vector<Index>> islands;
    std::vector<Index> all;
    for (Index bus = 0; bus < node_of_.size(); ++bus) {
      if (node_of_[bus] != unreached || !parts_.buses[bus].in_service) continue;
      islands[connected.first_of(bus)].push_back(bus);
      all.push_back(bus);
    }
    if (network_.nodes.empty()) {
      if (all.empty()) throw InputError({parts_.file}, "the network has no bus in service", "Add its buses");
      return diagnostics_.error({parts_.file},
                                fmt::format("there is no slack bus, so nothing feeds {}", named(all)),
                                parts_.slack_remedy);
    }
    const auto carries = [&](Index bus) { return parts_.buses[bus].load_kva != 0.0 || holds_.contains(bus); };
    for (const auto& [first, buses] : islands) {
      const std::string message = fmt::format("an island: nothing connects {} to a slack bus", named(buses));
      if (std::any_of(buses.begin(), buses.end(), carries)) {
        diagnostics_.error(place(first), message,
                           "Add or close a branch to it, give it a slack, or take its buses out of service");
      } else {
        diagnostics_.warn(place(first), message, "It has no load or generation, and is left out");
      }
    }
  }

  void place_parts() {
    std::vector<std::tuple<Index, Index, Complex>> entries;  // column, row, admittance
    for (Index bus = 0; bus < node_of_.size(); ++bus) {
      const Index node = node_of_[bus];
      (node == unreached ? network_.dead_buses : network_.bus_names).add(parts_.bus_names[bus]);
      if (node == unreached) continue;
      if (joined_.first_of(bus) == bus)
        network_.nodes[node].bus = static_cast<Index>(network_.node_of_bus.size());
      network_.node_of_bus.push_back(node);
      network_.nodes[node].load_kva += parts_.buses[bus].load_kva;
      entries.emplace_back(node, node, std::conj(parts_.buses[bus].shunt_kva));
    }
    for (Branch& branch : parts_.branches) {
      const Index from = branch.from = node_of_[branch.from], to = branch.to = node_of_[branch.to];
      if (from == unreached) continue;
      const TwoPort& port = branch.admittance;
      entries.insert(entries.end(), {{from, from, port.from_from},
                                     {to, from, port.from_to},
                                     {from, to, port.to_from},
                                     {to, to, port.to_to}});
      network_.branches.push_back(std::move(branch));
    }
    const auto position = [](const auto& entry) { return std::pair(std::get<0>(entry), std::get<1>(entry)); };
    std::stable_sort(entries.begin(), entries.end(),
                     [&](const auto& a, const auto& b) { return position(a) < position(b); });
    Pattern& pattern = network_.pattern;
    pattern.starts.resize(network_.nodes.size() + 1);
    for (std::size_t n = 0; n < entries.size(); ++n) {
      const auto& [column, row, admittance] = entries[n];
      if (n == 0 || position(entries[n - 1]) != position(entries[n])) {
        pattern.rows.push_back(static_cast<int>(row));
        network_.admittances.emplace_back();
      }
      network_.admittances.back() += admittance;
      pattern.starts[column + 1] = static_cast<int>(pattern.rows.size());
    }
  }

  Parts parts_;
  Diagnostics& diagnostics_;
  DisjointSets joined_;
  std::map<Index, Parts::Hold> holds_;  // by the first of the joined buses
  std::vector<Index> node_of_;
  Network network_;
};

}  // namespace

Network assemble(Parts parts, Diagnostics& diagnostics) {
  diagnostics.stop_on_errors();
  return Assembly(std::move(parts), diagnostics).finish();
}

}  // namespace flexor::network
