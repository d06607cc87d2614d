#include "runtime/devices/bus.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <modbus.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace flexor::runtime::devices {
namespace {

using namespace protocol::modbus;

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

std::optional<Socket> reserve_descriptor() {
  Socket socket(::open("/dev/null", O_RDONLY | O_CLOEXEC));
  if (socket.descriptor() < 0 || socket.descriptor() >= FD_SETSIZE) return std::nullopt;
  return socket;
}

std::unique_ptr<Bus> connect(const Link& link, const Socket& reserved) {
  return std::make_unique<Connection>(link, reserved);
}

}  // namespace flexor::runtime::devices
