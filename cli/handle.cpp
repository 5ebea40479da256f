#include "handle.hpp"

namespace bigmap::cli {

void check(bigmap_status status) {
  if (status != BIGMAP_OK) throw Failure(status, bigmap_error());
}

Handle create_map(const char* path) {
  bigmap_map* map = nullptr;
  check(bigmap_create(path, &map));
  return Handle(map);
}

Handle open_map(const std::string& path) {
  bigmap_map* map = nullptr;
  check(bigmap_open(path.c_str(), &map));
  return Handle(map);
}

std::string info_of(bigmap_map* map) {
  return text_from([&](auto... text) { return bigmap_info(map, nullptr, text...); });
}

std::string result_of(bigmap_map* map) {
  return text_from([&](auto... text) { return bigmap_result(map, nullptr, text...); });
}

}  // namespace bigmap::cli
