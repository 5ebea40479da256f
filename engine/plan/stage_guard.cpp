#include "plan/stage_guard.hpp"

#include <algorithm>
#include <cstdlib>

namespace bigmap {
namespace {

bool may_write(const Stage& stage, const Key& key) {
  return key.name().starts_with(partial) || lists(stage.writes, key) || lists(stage.updates, key);
}

[[noreturn]] void fail_unlisted(const Stage& stage, std::string_view use, std::string_view name) {
  fail(Status::failed, "the stage \"{}\" {} \"{}\", which its row in the plan does not name",
       stage.name, use, name);
}

}  // namespace

bool lists(std::span<const Key> keys, const Key& key) {
  return std::ranges::any_of(keys, [&](const Key& listed) {
    return listed.is_fact() == key.is_fact() && listed.covers(key.name());
  });
}

StageGuard::StageGuard(Run& run, const Stage& stage) : run_(run), stage_(stage) {
  if (std::getenv("BIGMAP_CHECK_PLAN") != nullptr) watch(this);
}

void StageGuard::watch(const Watcher* watcher) {
  run_.options().watcher = run_.job().options.watcher = watcher;
}

void StageGuard::reads(const Key& key) const {
  if (!lists(stage_.reads, key) && !may_write(stage_, key)) {
    fail_unlisted(stage_, "reads", key.name());
  }
}

void StageGuard::writes(const Key& key) const {
  if (!may_write(stage_, key)) fail_unlisted(stage_, "writes", key.name());
}

void StageGuard::uses_option(std::string_view name) const {
  const auto is_it = [&](const Option& option) { return option.name == name; };
  if (find_option(name).is_stored() && std::ranges::none_of(stage_.options, is_it) &&
      std::ranges::none_of(stage_.consults, is_it)) {
    fail_unlisted(stage_, "uses the option", name);
  }
}

}  // namespace bigmap
