#include "formats/streams/opened_paths.hpp"

#include <fmt/format.h>
#include <isa-l/crc64.h>

#include <algorithm>
#include <cstdlib>
#include <memory>
#include <set>
#include <vector>

#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

std::set<std::string>& opened_paths() {
  static std::set<std::string> paths;
  return paths;
}

/// The steps from the root to a file, without links; none if there is no such file.
std::vector<std::string> steps_to(const std::string& path) {
  const std::unique_ptr<char, void (*)(void*)> real(realpath(path.c_str(), nullptr), std::free);
  return split(real ? real.get() : "", '/');
}

std::vector<std::string> marks_of(const std::string& path, const std::string& map) {
  const std::vector<std::string> file = steps_to(path);
  if (file.empty()) return {};
  const std::vector<std::string> folder = steps_to(folder_of(map));
  const auto [down, up] = std::ranges::mismatch(file, folder);
  std::vector<std::string> relative(folder.end() - up, "..");
  relative.insert(relative.end(), down, file.end());
  std::vector<std::string> marks;
  for (const std::string& text : {join(file, "/"), join(relative, "/")}) {
    const auto* bytes = reinterpret_cast<const unsigned char*>(text.data());
    marks.push_back(fmt::format("{:016x}", crc64_ecma_refl(0, bytes, text.size())));
  }
  return marks;
}

}  // namespace

void remember_opened(const std::string& path) {
  if (path != "-" && !path.starts_with("/proc/")) opened_paths().insert(path);
}

std::vector<std::string> paths_opened() { return {opened_paths().begin(), opened_paths().end()}; }

std::string opened_marks(const std::string& map) {
  std::vector<std::string> marks;
  for (const std::string& path : opened_paths()) {
    for (std::string& mark : marks_of(path, map)) marks.push_back(std::move(mark));
  }
  return join(marks, " ");
}

bool is_marked(const std::string& marks, const std::string& map, const std::string& path) {
  return std::ranges::any_of(marks_of(path, map), [&](const std::string& mark) {
    return marks.find(mark) != std::string::npos;
  });
}

}  // namespace bigmap
