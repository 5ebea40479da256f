// Errors, each with a status that a host can act on.
#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <exception>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace bigmap {

/// The values are those of bigmap_status.
enum class Status : std::int32_t {
  ok,
  bad_call,
  bad_input,
  in_use,
  damaged,
  too_new,
  no_resources,
  cancelled,
  failed
};

struct Error : std::runtime_error {
  Error(Status cause, const std::string& message) : std::runtime_error(message), status(cause) {}
  /// As it passes between processes: the status as a digit, then the message.
  std::string encode() const;
  static Error decode(const std::string& text);

  Status status;
};

template <class... Args>
[[noreturn]] void fail(Status status, fmt::format_string<Args...> text, const Args&... args) {
  throw Error(status, fmt::vformat(text, fmt::make_format_args(args...)));
}

/// Refuses the user's data or options. The text names the thing, the place, the cause and the way
/// out.
template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> text, const Args&... args) {
  fail<Args...>(Status::bad_input, text, args...);
}

/// Throws "cannot `action`: cause", with the status that the system's error `code` calls for.
[[noreturn]] void fail_system(int code, std::string_view action);

/// The exception being handled, whatever its type, as an Error.
Error current_error();

}  // namespace bigmap
