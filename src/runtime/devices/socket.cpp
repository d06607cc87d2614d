#include "runtime/devices/socket.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <modbus.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace flexor::runtime::devices {
namespace {

using namespace protocol::modbus;

constexpr int socket_flags = SOCK_NONBLOCK | SOCK_CLOEXEC;

void turn_on(const Socket& socket, int level, int option) {
  const int on = 1;
  ::setsockopt(socket.descriptor(), level, option, &on, sizeof on);
}

/// Tries each address of a host until `attempt` gives 0, and not an error's number.
template <class Attempt>
Socket first_that_works(std::string_view deed, const std::string& host, int port, Attempt attempt) {
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  const int lookup =
      port > 65535 ? EAI_SERVICE : ::getaddrinfo(host.c_str(), std::to_string(port).c_str(), &hints, &found);
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> addresses(found, ::freeaddrinfo);
  int error = 0;
  for (const addrinfo* address = found; address != nullptr; address = address->ai_next) {
    Socket socket(::socket(address->ai_family, SOCK_STREAM | socket_flags, 0));
    error = socket.descriptor() < 0 ? errno : attempt(socket, *address);
    if (error == 0) return socket;
  }
  throw Fault(fmt::format("cannot {} {}, port {}: {}", deed, host, port,
                          lookup != 0 ? ::gai_strerror(lookup) : std::generic_category().message(error)));
}

class Connection final : public Bus {
 public:
  Connection(const Link& link, const Socket& reserved)
      : context_(modbus_new_tcp(nullptr, 0), modbus_free), descriptor_(reserved.descriptor()) {
    if (!context_) throw std::bad_alloc();
    const Socket socket = Socket::connect(link.host, link.port, std::chrono::milliseconds(link.timeout_ms));
    if (::dup3(socket.descriptor(), descriptor_, O_CLOEXEC) < 0) throw Fault("no descriptor is left for it");
    modbus_set_socket(context_.get(), descriptor_);
    modbus_set_slave(context_.get(), link.unit);
    // With no timeout between bytes, the whole answer must come in time: it cannot be dragged out.
    modbus_set_byte_timeout(context_.get(), 0, 0);
    modbus_set_response_timeout(context_.get(), link.timeout_ms / 1000, link.timeout_ms % 1000 * 1000);
  }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection() override { ::shutdown(descriptor_, SHUT_RDWR); }

  Words read(Table table, int address, int count) override {
    Words words(count);
    if (table == Table::coil) {
      std::vector<std::uint8_t> bits(count);
      check(modbus_read_bits(context_.get(), address, count, bits.data()), "reading", address);
      std::ranges::copy(bits, words.begin());
    } else {
      const auto function = table == Table::input ? modbus_read_input_registers : modbus_read_registers;
      check(function(context_.get(), address, count, words.data()), "reading", address);
    }
    return words;
  }

  void write(Table table, int address, const Words& words) override {
    modbus_t* context = context_.get();
    if (table == Table::coil)
      return check(modbus_write_bit(context, address, words.front()), "writing", address);
    if (words.size() == 1) {
      // Some devices have only the function for several registers.
      const int result = modbus_write_register(context, address, words.front());
      if (result >= 0 || errno != EMBXILFUN) return check(result, "writing", address);
    }
    check(modbus_write_registers(context, address, static_cast<int>(words.size()), words.data()), "writing",
          address);
  }

 private:
  static void check(int result, std::string_view deed, int address) {
    if (result >= 0) return;
    const int error = errno;
    const std::string text = fmt::format("{} register {}: {}", deed, address,
                                         error == ETIMEDOUT       ? "no answer in time"
                                         : error > MODBUS_ENOBASE ? modbus_strerror(error)
                                                                  : std::generic_category().message(error));
    // A gateway's exception says that the device has not answered.
    if (error > MODBUS_ENOBASE && error < EMBXGPATH) throw Refusal(text);
    throw Fault(text);
  }

  std::unique_ptr<modbus_t, void (*)(modbus_t*)> context_;
  int descriptor_;
};

}  // namespace

Socket::~Socket() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

Socket Socket::listen(const std::string& host, int port) {
  return first_that_works("listen on", host, port, [](const Socket& socket, const addrinfo& address) {
    turn_on(socket, SOL_SOCKET, SO_REUSEADDR);
    const bool works = ::bind(socket.descriptor(), address.ai_addr, address.ai_addrlen) == 0 &&
                       ::listen(socket.descriptor(), SOMAXCONN) == 0;
    return works ? 0 : errno;
  });
}

Socket Socket::connect(const std::string& host, int port, std::chrono::milliseconds timeout) {
  return first_that_works("reach", host, port, [&](const Socket& socket, const addrinfo& address) {
    turn_on(socket, IPPROTO_TCP, TCP_NODELAY);
    if (::connect(socket.descriptor(), address.ai_addr, address.ai_addrlen) == 0) return 0;
    if (errno != EINPROGRESS) return errno;
    pollfd watched{socket.descriptor(), POLLOUT, 0};
    if (::poll(&watched, 1, static_cast<int>(timeout.count())) <= 0) return ETIMEDOUT;
    int error = 0;
    socklen_t size = sizeof error;
    return ::getsockopt(socket.descriptor(), SOL_SOCKET, SO_ERROR, &error, &size) == 0 ? error : errno;
  });
}

std::optional<Socket> Socket::accept() const {
  Socket client(::accept4(descriptor_, nullptr, nullptr, socket_flags));
  if (client.descriptor() < 0) return std::nullopt;
  turn_on(client, IPPROTO_TCP, TCP_NODELAY);
  return client;
}

int Socket::port() const {
  sockaddr_in6 address{};  // the port of IPv4 lies in the same place
  socklen_t size = sizeof address;
  ::getsockname(descriptor_, reinterpret_cast<sockaddr*>(&address), &size);
  return ntohs(address.sin6_port);
}

void allow_many_sockets() {
  rlimit limit{};
  if (::getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
  limit.rlim_cur = limit.rlim_max;
  ::setrlimit(RLIMIT_NOFILE, &limit);
}

std::optional<Socket> reserve_descriptor() {
  Socket socket(::open("/dev/null", O_RDONLY | O_CLOEXEC));
  if (socket.descriptor() < 0 || socket.descriptor() >= FD_SETSIZE) return std::nullopt;
  return socket;
}

std::unique_ptr<Bus> connect(const Link& link, const Socket& reserved) {
  return std::make_unique<Connection>(link, reserved);
}

}  // namespace flexor::runtime::devices
