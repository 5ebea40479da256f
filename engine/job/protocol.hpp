// What passes between a master and its workers.
#pragma once

#include <cstdint>
#include <string_view>

namespace bigmap {

/// The descriptors that a worker is given, in the order of its arguments; -1 where there is none.
enum class Inherited : std::uint8_t {
  lifeline,
  journal,
  area,
  scratch,
  map,
  reference,
  given,
  count
};

/// The master's word at the end of an epoch.
enum class Order : std::uint8_t { proceed, commit, stop };

/// What workers tell the master, as the names of records.
namespace told {
constexpr std::string_view note = "note";
constexpr std::string_view warning = "warning";
constexpr std::string_view result = "result";
constexpr std::string_view accepted = "accepted";  // The input is good and committed.
constexpr std::string_view committed = "committed";
constexpr std::string_view stage = "stage";
constexpr std::string_view ended = "ended";
constexpr std::string_view failed = "failed";  // An encoded Error.
}  // namespace told

}  // namespace bigmap
