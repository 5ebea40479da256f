#include "worker/process_setup.hpp"

#include <malloc.h>

#include <csignal>
#include <initializer_list>

#include "kernels/target.hpp"

extern "C" void openblas_set_num_threads(int threads);

namespace bigmap {

void leave_signals_to_master() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGPIPE, SIGXFSZ, SIGTTOU}) {
    std::signal(number, SIG_IGN);
  }
  sigset_t none;
  sigemptyset(&none);
  sigprocmask(SIG_SETMASK, &none, nullptr);
}

void tune_for_tasks() {
  flush_denormals();
  // Their number changes results, and a build on OpenMP ignores OPENBLAS_NUM_THREADS.
  openblas_set_num_threads(1);
  // Tasks allocate and free their buffers in turn; keep those pages rather than fault them in anew.
  mallopt(M_MMAP_THRESHOLD, 16 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
}

}  // namespace bigmap
