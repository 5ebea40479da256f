// Ownership of the library's handles, and its failures as exceptions.
#pragma once

#include <bigmap.h>

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>

namespace bigmap::cli {

struct Failure : std::runtime_error {
  Failure(bigmap_status cause, const std::string& message)
      : std::runtime_error(message), status(cause) {}
  bigmap_status status;
};

/// Throws the library's message unless all is well.
void check(bigmap_status status);

struct Close {
  void operator()(bigmap_map* map) const { bigmap_close(map); }
};
using Handle = std::unique_ptr<bigmap_map, Close>;

/// A null `path` makes a map with no name.
Handle create_map(const char* path);
Handle open_map(const std::string& path);

/// The text that `call(buffer, capacity, length)` gives.
template <class Call>
std::string text_from(const Call& call) {
  std::int64_t length = 0;
  check(call(nullptr, 0, &length));
  std::string text(length, '\0');
  check(call(text.data(), length, &length));
  text.pop_back();
  return text;
}

std::string info_of(bigmap_map* map);
std::string result_of(bigmap_map* map);

}  // namespace bigmap::cli
