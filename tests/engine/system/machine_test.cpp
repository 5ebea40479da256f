#include "system/machine.hpp"

#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <string>

namespace bigmap {
namespace {

/// A made-up /proc and /sys.
class Cgroups : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(root); }
  void write(const std::string& name, const std::string& text) const {
    const std::filesystem::path path = root + name;
    std::filesystem::create_directories(path.parent_path());
    std::ofstream(path) << text << '\n';
  }

  const std::string root = testing::TempDir() + "cgroups-" + std::to_string(getpid());
  const std::string pod = "/system.slice/containerd.service/pod12.slice:cri-containerd:3f9a";
};

TEST_F(Cgroups, APathWithColonsKeepsItsLimits) {
  write("/proc/self/cgroup", "0::" + pod);
  write("/sys/fs/cgroup" + pod + "/memory.max", "400000000");
  write("/sys/fs/cgroup" + pod + "/cpu.max", "100000 100000");
  EXPECT_EQ(usable_memory(root), 300'000'000U);
  EXPECT_EQ(usable_processors(root), 1U);
}

TEST_F(Cgroups, SoDoesOneOfTheFirstVersion) {
  write("/proc/self/cgroup", "5:cpu,cpuacct:" + pod + "\n4:memory:" + pod);
  write("/sys/fs/cgroup/memory" + pod + "/memory.limit_in_bytes", "400000000");
  write("/sys/fs/cgroup/cpu,cpuacct" + pod + "/cpu.cfs_quota_us", "50000");
  write("/sys/fs/cgroup/cpu,cpuacct" + pod + "/cpu.cfs_period_us", "100000");
  EXPECT_EQ(usable_memory(root), 300'000'000U);
  EXPECT_EQ(usable_processors(root), 1U);
}

TEST_F(Cgroups, TheLowestOfMaxAndHighInAnyAncestorCounts) {
  write("/proc/self/cgroup", "0::/job/step");
  write("/sys/fs/cgroup/job/step/memory.max", "400000000");
  write("/sys/fs/cgroup/job/step/memory.high", "max");
  EXPECT_EQ(usable_memory(root), 300'000'000U);
  write("/sys/fs/cgroup/job/memory.high", "200000000");
  EXPECT_EQ(usable_memory(root), 150'000'000U);
}

}  // namespace
}  // namespace bigmap
