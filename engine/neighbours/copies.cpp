#include "neighbours/copies.hpp"

#include <bit>
#include <cstring>
#include <utility>

#include "storage/snapshot.hpp"

namespace bigmap {
namespace {

constexpr SectionOf<std::uint64_t> partial_hashes(partial, "hashes");
constexpr std::size_t rows_in_share = 1 << 14;

}  // namespace

Array<std::int32_t> find_originals(Run& run, Matrix<const float> rows) {
  const std::size_t row_bytes = rows.columns * sizeof(float);
  const auto hashes = run.fill(
      partial_hashes, rows.rows, 1, ceil_div(1 << 22, row_bytes + 64),
      [&](std::size_t first, Matrix<std::uint64_t> part) {
        for (std::size_t i = 0; i < part.rows; ++i) {
          part(i) = checksum({reinterpret_cast<const char*>(rows[first + i].data()), row_bytes});
        }
      });

  // Each task looks after the rows whose hash ends in its number.
  const std::size_t shares =
      std::min<std::size_t>(64, std::bit_ceil(ceil_div(rows.rows, rows_in_share)));
  const auto originals = run.share<std::int32_t>(rows.rows);
  run.phase(shares, {originals}, [&](std::size_t share) {
    std::vector<std::int32_t> mine;
    for (std::size_t row = 0; row < rows.rows; ++row) {
      if ((hashes(row) & (shares - 1)) == share) mine.push_back(static_cast<std::int32_t>(row));
    }
    std::vector<std::int32_t> seen(std::bit_ceil(2 * mine.size()), -1);
    for (const std::int32_t row : mine) {
      for (std::size_t probe = hashes(row) >> 32;; ++probe) {
        std::int32_t& slot = seen[probe & (seen.size() - 1)];
        if (slot < 0) {
          slot = row;
        } else if (hashes(slot) != hashes(row) ||
                   std::memcmp(&rows(slot), &rows(row), row_bytes) != 0) {
          continue;
        }
        originals(row) = slot;
        break;
      }
    }
  });
  return originals;
}

Places::Places(Run& run, Matrix<const std::int32_t> originals,
               std::span<const std::int32_t> distinct)
    : points_(run.share<std::int32_t>(originals.rows)),
      of_row_(run.share<std::int32_t>(originals.rows)) {
  constexpr std::size_t stretch = 1 << 13;
  run.blocks(distinct.size(), stretch, {points_}, [&](std::size_t first, std::size_t last) {
    for (std::size_t at = first; at < last; ++at)
      points_(distinct[at]) = static_cast<std::int32_t>(at);
  });
  run.blocks(originals.rows, stretch, {points_}, [&](std::size_t first, std::size_t last) {
    for (std::size_t row = first; row < last; ++row) {
      if (std::cmp_not_equal(originals(row), row)) points_(row) = points_(originals(row));
    }
  });
  rows_ = CountingSort<std::int32_t, std::uint32_t>(run, originals.rows, distinct.size())
              .sort(
                  distinct.size(), [&](std::size_t row) { return points_(row); },
                  [](std::size_t row) { return static_cast<std::int32_t>(row); });
  run.blocks(originals.rows, stretch, {of_row_}, [&](std::size_t first, std::size_t last) {
    for (std::size_t at = first; at < last; ++at)
      of_row_(rows_.values(at)) = static_cast<std::int32_t>(at);
  });
}

}  // namespace bigmap
