// Holds a stage to its row in the plan, where the environment has BIGMAP_CHECK_PLAN, as in tests.
#pragma once

#include "plan/stage.hpp"
#include "run/run.hpp"

namespace bigmap {

/// While this lives, the job fails if it touches anything that the stage's row does not name.
class StageGuard final : private Watcher {
 public:
  StageGuard(Run& run, const Stage& stage);
  StageGuard(const StageGuard&) = delete;
  StageGuard& operator=(const StageGuard&) = delete;
  ~StageGuard() { watch(nullptr); }

 private:
  void watch(const Watcher* watcher);
  void reads(const Key& key) const override;
  void writes(const Key& key) const override;
  void uses_option(std::string_view name) const override;

  Run& run_;
  const Stage& stage_;
};

/// Whether one of `keys` stands for `key`.
bool lists(std::span<const Key> keys, const Key& key);

}  // namespace bigmap
