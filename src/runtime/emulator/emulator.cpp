#include "runtime/emulator/emulator.hpp"

#include <modbus.h>
#include <poll.h>
#include <sys/socket.h>

#include <algorithm>
#include <cerrno>
#include <memory>
#include <utility>

namespace flexor::runtime::emulator {
namespace {

using Steady = std::chrono::steady_clock;
using Frame = std::array<std::uint8_t, MODBUS_TCP_MAX_ADU_LENGTH>;

/// Transaction, protocol and length, which counts what follows.
constexpr std::size_t prefix = 6;
constexpr std::chrono::milliseconds slowness{400};

int number_at(const std::uint8_t* bytes) { return bytes[0] << 8 | bytes[1]; }

struct Client {
  devices::Socket socket;
  std::size_t first_unit = 0;
  std::vector<std::uint8_t> received;
  /// Of the request that a slow unit is sitting on.
  std::optional<Steady::time_point> answer_at;
  bool closed = false;
};

/// 0 where libmodbus may be trusted with the request: it takes its lengths on faith.
int objection(const Unit& unit, const Frame& frame, std::size_t size) {
  const int function = frame[7], address = number_at(&frame[8]);
  const bool single = function == MODBUS_FC_WRITE_SINGLE_REGISTER;
  const bool several = function == MODBUS_FC_WRITE_MULTIPLE_REGISTERS;
  const int count = single ? 1 : number_at(&frame[10]);
  if (!single && !several && function != MODBUS_FC_READ_HOLDING_REGISTERS &&
      function != MODBUS_FC_READ_INPUT_REGISTERS)
    return MODBUS_EXCEPTION_ILLEGAL_FUNCTION;
  if (count < 1 || count > MODBUS_MAX_READ_REGISTERS ||
      std::cmp_not_equal(size, several ? 13 + 2 * count : 12) || (several && frame[12] != 2 * count))
    return MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
  if (address == trouble_register && count == 1) {
    const bool known =
        (!single && !several) || std::cmp_less(number_at(&frame[size - 2]), trouble_names.size());
    return known ? 0 : MODBUS_EXCEPTION_ILLEGAL_DATA_VALUE;
  }
  if (unit.trouble() == Trouble::failing) return MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;
  return (single || several) && !unit.is_writable(address, count) ? MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS : 0;
}

}  // namespace

/// One thread serves all clients. libmodbus writes the replies, but would block while it reads a request, so
/// those are gathered here.
class Emulator::Session {
 public:
  Session(Emulator& emulator, const World& world)
      : emulator_(emulator), world_(world), context_(modbus_new_tcp(nullptr, 0), modbus_free) {
    if (!context_) throw std::bad_alloc();
  }

  void turn() {
    watched_.clear();
    for (const Client& client : clients_)
      watched_.push_back({client.answer_at ? -1 : client.socket.descriptor(), POLLIN, 0});
    for (const devices::Socket& listener : emulator_.listeners_)
      watched_.push_back({listener.descriptor(), POLLIN, 0});
    ::poll(watched_.data(), watched_.size(), 10);

    time_ = world_.now() - emulator_.start_;
    for (Unit& unit : emulator_.units_) check_timer(unit);
    std::size_t n = 0;
    for (Client& client : clients_) {
      if (watched_[n++].revents != 0) receive(client);
      while (!client.closed && take_request(client)) {
      }
    }
    std::erase_if(clients_, [](const Client& client) { return client.closed; });
    for (std::size_t first_unit = 0; const devices::Socket& listener : emulator_.listeners_) {
      if (watched_[n++].revents != 0) {
        while (std::optional<devices::Socket> socket = listener.accept())
          clients_.push_back({std::move(*socket), first_unit});
      }
      first_unit += units_on_a_port;
    }
  }

 private:
  void check_timer(Unit& unit) const {
    if (unit.deadline() > time_) return;
    const double when = emulator_.start_ + unit.deadline();
    const bool steered = unit.control().command.has_value();
    unit.time_out();
    if (steered) world_.report({when, unit, true});
  }

  static void receive(Client& client) {
    Frame bytes;
    const ssize_t count = ::recv(client.socket.descriptor(), bytes.data(), bytes.size(), 0);
    client.closed = count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR);
    if (count > 0) client.received.insert(client.received.end(), bytes.begin(), bytes.begin() + count);
  }

  /// Gives whether it has dealt with one.
  bool take_request(Client& client) {
    if (client.received.size() < prefix) return false;
    const std::size_t size = prefix + number_at(&client.received[4]);
    Frame frame{};
    client.closed = number_at(&client.received[2]) != 0 || size < prefix + 2 || size > frame.size();
    if (client.closed || client.received.size() < size) return false;
    std::copy_n(client.received.begin(), size, frame.begin());

    const std::size_t index = client.first_unit + frame[6] - 1;
    const bool exists = frame[6] >= 1 && frame[6] <= units_on_a_port && index < emulator_.units_.size();
    const Trouble trouble = exists && number_at(&frame[8]) != trouble_register
                                ? emulator_.units_[index].trouble()
                                : Trouble::none;
    if (trouble == Trouble::slow && !client.answer_at) client.answer_at = Steady::now() + slowness;
    if (client.answer_at > Steady::now()) return false;
    client.answer_at.reset();
    client.received.erase(client.received.begin(),
                          client.received.begin() + static_cast<std::ptrdiff_t>(size));
    if (trouble == Trouble::silent) return true;

    modbus_set_socket(context_.get(), client.socket.descriptor());
    const int refusal =
        exists ? objection(emulator_.units_[index], frame, size) : MODBUS_EXCEPTION_GATEWAY_TARGET;
    client.closed = (refusal != 0 ? modbus_reply_exception(context_.get(), frame.data(), refusal)
                                  : answer(emulator_.units_[index], frame, size)) < 0;
    return true;
  }

  int answer(Unit& unit, const Frame& frame, std::size_t size) {
    unit.show(time_);
    const bool of_trouble = number_at(&frame[8]) == trouble_register;
    modbus_mapping_t mapping{};
    mapping.start_registers = mapping.start_input_registers =
        of_trouble ? trouble_register : unit.first_register;
    mapping.nb_registers = mapping.nb_input_registers = of_trouble ? 1 : static_cast<int>(unit.words.size());
    mapping.tab_registers = mapping.tab_input_registers = of_trouble ? &unit.trouble_word : unit.words.data();
    const int sent = modbus_reply(context_.get(), frame.data(), static_cast<int>(size), &mapping);
    if (frame[7] == MODBUS_FC_READ_HOLDING_REGISTERS || frame[7] == MODBUS_FC_READ_INPUT_REGISTERS)
      return sent;
    const Control before = unit.control();
    unit.obey(time_, !of_trouble);
    if (unit.control() != before) world_.report({world_.now(), unit});
    return sent;
  }

  Emulator& emulator_;
  const World& world_;
  /// On the horizon, when this turn began.
  double time_ = 0;
  std::unique_ptr<modbus_t, void (*)(modbus_t*)> context_;
  std::vector<Client> clients_;
  std::vector<pollfd> watched_;
};

Emulator::Emulator(const portfolio::Portfolio& portfolio, const std::string& host, int port)
    : start_(static_cast<double>(portfolio.grid.start_of(0).time_since_epoch().count())) {
  for (const portfolio::Site& site : portfolio.sites) homes_.emplace_back(portfolio, site);
  std::vector<const portfolio::Entry*> entries(portfolio.device_ids.size());
  for (const portfolio::Entry& entry : portfolio.entries) entries[entry.id] = &entry;
  for (Names::Index id = 0; const portfolio::Entry* entry : entries)
    units_.emplace_back(entry != nullptr ? &homes_[entry->site] : nullptr, portfolio, id++, entry);
  for (std::size_t site = 0; Home & home : homes_) units_.emplace_back(home, portfolio.site_names[site++]);

  devices::allow_many_sockets();
  for (int n = 0; const Unit& unit : units_) {
    if (n % units_on_a_port == 0)
      listeners_.push_back(devices::Socket::listen(host, port == 0 ? 0 : port + n / units_on_a_port));
    protocol::modbus::Link& link = links_.emplace_back(unit.link());
    link.host = host == "0.0.0.0" ? "127.0.0.1" : host == "::" ? "::1" : host;
    link.port = listeners_.back().port();
    link.unit = 1 + n++ % units_on_a_port;
    link.connections = units_on_a_port;
  }
}

bool Emulator::set_trouble(std::string_view name, Trouble trouble) {
  const auto unit = std::ranges::find(units_, name, &Unit::name);
  if (unit != units_.end()) unit->trouble_word = static_cast<std::uint16_t>(trouble);
  return unit != units_.end();
}

void Emulator::run(const World& world) {
  Session session(*this, world);
  while (!world.must_stop()) session.turn();
}

}  // namespace flexor::runtime::emulator
