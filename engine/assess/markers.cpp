#include "assess/markers.hpp"

#include <array>

namespace bigmap {

std::vector<Marker> markers_of(std::span<const Statistics> groups) {
  // Rows, their sum and those above zero. Summing from both ends spares a subtraction that would
  // lose a small rest beside a large group.
  using Sums = std::array<double, 3>;
  const auto plus = [](Sums sums, const Statistics& group) {
    if (group.rows == 0) return sums;
    return Sums{sums[0] + group.rows, sums[1] + group.rows * group.mean,
                sums[2] + group.rows * group.above_zero};
  };
  std::vector<Sums> after(groups.size() + 1);
  for (std::size_t i = groups.size(); i-- > 0;) after[i] = plus(after[i + 1], groups[i]);
  Sums before{};
  std::vector<Marker> markers;
  for (std::size_t i = 0; i < groups.size(); before = plus(before, groups[i++])) {
    const auto outside = [&](std::size_t sum) {
      return static_cast<float>((before[sum] + after[i + 1][sum]) / (before[0] + after[i + 1][0]));
    };
    markers.push_back({static_cast<float>(groups[i].auc), static_cast<float>(groups[i].mean),
                       outside(1), static_cast<float>(groups[i].above_zero), outside(2)});
  }
  return markers;
}

void require_columns(Run& run, std::string_view what) {
  if (run.options().choice(option::input_kind) == InputKind::rows) return;
  refuse("{} was made with --input-kind {}, so it has no variables for {}", run.job().map_name,
         run.options().text(option::input_kind), what);
}

}  // namespace bigmap
