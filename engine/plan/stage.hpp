// What a row of the plan says of a stage.
#pragma once

#include <span>
#include <vector>

#include "options/option.hpp"
#include "schema/key.hpp"

namespace bigmap {

class Run;

/// The plans that have a stage: a bit for each Method, in its order, and one for transform.
namespace in_plan {
enum : unsigned { automatic = 1, ptsne = 2, none = 4, transform = 8 };
}

struct Stage {
  const char* name;
  void (*function)(Run&);
  unsigned plans;
  /// If set, a map has the stage only if this held when it was begun, or a later job added it.
  bool (*is_wanted)(Run&);
  /// It is out of date when a stage that writes or updates one of these is.
  std::vector<Key> reads;
  /// These are dropped when it is out of date.
  std::vector<Key> writes;
  /// It reads and writes these, and goes on from them when it runs again.
  std::vector<Key> updates;
  /// It is out of date when one of these changes.
  std::vector<Option> options;
  /// It only checks these, gives them defaults or shows a preview by them.
  std::vector<Option> consults;
};

/// Every stage, in the order of a run.
std::span<const Stage> all_stages();

}  // namespace bigmap
