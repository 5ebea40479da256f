#include "worker/mpi/same_arithmetic.hpp"

#include <cstdlib>

#include "errors/error.hpp"
#include "kernels/target.hpp"
#include "storage/snapshot.hpp"

extern "C" {
char* openblas_get_corename();
// Only in a build of OpenBLAS that chooses its kernels at run time, as distributions' do.
[[gnu::weak]] void gotoblas_dynamic_init();
[[gnu::weak]] void gotoblas_dynamic_quit();
}

namespace bigmap {
namespace {

std::uint64_t own_checksum() {
  const File self = File::open("/proc/self/exe", false);
  return checksum({self.map({0, self.size()}, false).get(), self.size()});
}

/// A kernel that any processor with this SIMD target can run.
const char* blas_kernel_for(std::string_view target) {
  if (target.starts_with("AVX3") || target.starts_with("AVX10")) return "SkylakeX";
  if (target == "AVX2") return "Haswell";
  return target.starts_with("NEON") || target.starts_with("SVE") ? "armv8" : "Prescott";
}

}  // namespace

void agree_on_arithmetic(const Group& world) {
  if (!world.agree(own_checksum())) {
    fail(Status::failed, "the hosts have different builds of bigmap-mpi; install one on all");
  }
  limit_simd_targets(world.combined(simd_targets(), MPI_BAND));

  const auto one_kernel = [&] { return world.agree(checksum(openblas_get_corename())); };
  if (one_kernel()) return;
  if (gotoblas_dynamic_init != nullptr) {
    setenv("OPENBLAS_CORETYPE", blas_kernel_for(simd_target()), 1);
    gotoblas_dynamic_quit();
    gotoblas_dynamic_init();
  }
  if (!one_kernel()) {
    fail(Status::failed, "the hosts use different BLAS kernels; set OPENBLAS_CORETYPE on all");
  }
}

}  // namespace bigmap
