#include "prepare/row_sums.hpp"

#include <algorithm>
#include <bit>

namespace bigmap {

std::size_t rows_in_task(std::size_t rows, double row_cost) {
  const double cost = std::clamp(static_cast<double>(rows) * row_cost / 16, 1e6, 2.5e7);
  return 1 + static_cast<std::size_t>(cost / row_cost);
}

Array<double> sum_over_rows(Run& run, const Pass& pass, const AddRows& add) {
  // Each task of an epoch has sums of its own. They bound how many there can be, and clearing and
  // adding them must be a small part of the work.
  constexpr std::size_t room = std::size_t{1} << 24;
  const auto least = static_cast<std::size_t>(20 * static_cast<double>(pass.sums) / pass.row_cost);
  const std::size_t size = std::max(rows_in_task(pass.rows, pass.row_cost), least);
  const std::size_t tasks = ceil_div(pass.rows, size);
  const std::size_t together =
      std::min(tasks, std::bit_floor(std::clamp<std::size_t>(room / pass.sums, 2, 32)));
  const std::size_t epochs = ceil_div(tasks, together);

  const SectionOf<double> totals(partial, pass.name);
  const auto total = run.keep(totals, pass.sums);
  const auto parts = run.share<double>(together, round_up(pass.sums, 8));  // On cache lines.
  run.epochs(Fact<std::size_t>(totals.name(), "/epoch"), pass.repeats * epochs,
             [&](std::size_t epoch) {
               const std::size_t done = epoch % epochs * together;
               if (done == 0 && pass.before)
                 run.once([&] { pass.before(epoch / epochs, total.all()); });
               const auto used = parts.slice(0, std::min(together, tasks - done));
               run.phase(used.rows, {used}, [&](std::size_t task) {
                 const std::size_t first = (done + task) * size;
                 std::ranges::fill(used[task], 0.0);
                 add(first, std::min(first + size, pass.rows), used[task].first(pass.sums));
               });
               run.blocks(pass.sums, 1 << 14, {total}, [&](std::size_t first, std::size_t last) {
                 if (done == 0) std::fill(&total(first), &total(first) + (last - first), 0.0);
                 for (std::size_t task = 0; task < used.rows; ++task) {
                   for (std::size_t i = first; i < last; ++i) total.data[i] += used(task, i);
                 }
               });
             });
  return total;
}

}  // namespace bigmap
