#include "runtime/devices/socket.hpp"

#include <fmt/core.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <unistd.h>

#include <cerrno>
#include <memory>
#include <system_error>

#include "protocol/modbus/registers.hpp"

namespace flexor::runtime::devices {
namespace {

using protocol::modbus::Fault;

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

}  // namespace flexor::runtime::devices
