#include "system/machine.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>

#include "numeric/matrix.hpp"
#include "system/file.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

std::string contents(const std::string& path) {
  const File file(open(path.c_str(), O_RDONLY | O_CLOEXEC), path);
  std::string text(16 * page_size, '\0');
  text.resize(file ? file.read(0, text) : 0);
  return text;
}

/// 0 for "max", a negative number or nothing, each of which means no limit.
std::uint64_t limit_in(const std::string& text) { return std::max(0LL, std::atoll(text.c_str())); }

/// The folders of this process's cgroup and its ancestors, in either version of the hierarchy.
std::vector<std::string> cgroups(const std::string& root) {
  std::vector<std::string> folders;
  for (const std::string& line : split(contents(root + "/proc/self/cgroup"), '\n')) {
    const auto fields = split(line, ':');
    if (fields.size() < 3) continue;
    // The path may have colons of its own, as containerd's do.
    const std::string own = line.substr(fields[0].size() + fields[1].size() + 2);
    for (std::string path = own; path.starts_with('/'); path = folder_of(path)) {
      folders.push_back(fmt::format("{}/sys/fs/cgroup/{}{}", root, fields[1], path));
      if (path == "/") break;
    }
  }
  return folders;
}

}  // namespace

std::size_t usable_processors(const std::string& root) {
  cpu_set_t allowed;
  std::size_t count = sched_getaffinity(0, sizeof allowed, &allowed) == 0
                          ? CPU_COUNT(&allowed)
                          : sysconf(_SC_NPROCESSORS_ONLN);
  for (const std::string& folder : cgroups(root)) {
    auto quota = split(contents(folder + "/cpu.max"), ' ');
    if (quota.size() != 2) {
      quota = {contents(folder + "/cpu.cfs_quota_us"), contents(folder + "/cpu.cfs_period_us")};
    }
    if (limit_in(quota[0]) > 0 && limit_in(quota[1]) > 0) {
      count = std::min(count, ceil_div(limit_in(quota[0]), limit_in(quota[1])));
    }
  }
  return count;
}

std::uint64_t usable_memory(const std::string& root) {
  std::uint64_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  for (const std::string& folder : cgroups(root)) {
    // Past memory.high a process is not killed, but slowed to a crawl.
    for (const char* name : {"/memory.max", "/memory.high", "/memory.limit_in_bytes"}) {
      if (const std::uint64_t limit = limit_in(contents(folder + name))) {
        bytes = std::min(bytes, limit);
      }
    }
  }
  return bytes / 4 * 3;  // The rest is for the page cache and the host.
}

}  // namespace bigmap
