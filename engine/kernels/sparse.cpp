#include "kernels/sparse.hpp"

#include "kernels/enabled_targets.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/sparse.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bigmap::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Visits the entries a band of columns at a time, so that the band's rows of the tall dense
/// matrix stay in the cache. `body` gets a row, and its entries in the band.
template <class Body>
HWY_INLINE void in_bands(const SparseRows& a, std::size_t columns, const Body& body) {
  constexpr std::size_t band = 256;
  std::vector<std::size_t> next(a.starts);
  for (std::size_t end = band; end < columns + band; end += band) {
    for (std::size_t row = 0; row < a.rows(); ++row) {
      const std::size_t first = next[row];
      std::size_t last = first;
      while (last < a.starts[row + 1] && static_cast<std::size_t>(a.columns[last]) < end) ++last;
      if (last > first) body(row, first, last);
      next[row] = last;
    }
  }
}

void AddProduct(const SparseRows& a, Matrix<const double> b, Matrix<double> sums) {
  const hn::CappedTag<double, 8> d;
  const std::size_t step = hn::Lanes(d);
  in_bands(a, b.rows, [&](std::size_t row, std::size_t first, std::size_t last) HWY_ATTR {
    std::size_t k = 0;
    for (; k + 2 * step <= b.columns; k += 2 * step) {
      auto low = hn::LoadU(d, &sums(row, k));
      auto high = hn::LoadU(d, &sums(row, k + step));
      for (std::size_t entry = first; entry < last; ++entry) {
        const auto value = hn::Set(d, a.values[entry]);
        const double* from = &b(a.columns[entry], k);
        low = hn::MulAdd(value, hn::LoadU(d, from), low);
        high = hn::MulAdd(value, hn::LoadU(d, from + step), high);
      }
      hn::StoreU(low, d, &sums(row, k));
      hn::StoreU(high, d, &sums(row, k + step));
    }
    for (; k < b.columns; ++k) {
      double sum = sums(row, k);
      for (std::size_t entry = first; entry < last; ++entry)
        sum += a.values[entry] * b(a.columns[entry], k);
      sums(row, k) = sum;
    }
  });
}

void AddCross(const SparseRows& a, Matrix<const double> b, Matrix<double> sums) {
  const hn::CappedTag<double, 8> d;
  const std::size_t step = hn::Lanes(d);
  const std::size_t width = b.columns;
  in_bands(a, sums.rows, [&](std::size_t row, std::size_t first, std::size_t last) HWY_ATTR {
    const double* from = b[row].data();
    for (std::size_t entry = first; entry < last; ++entry) {
      const auto value = hn::Set(d, a.values[entry]);
      double* to = sums[a.columns[entry]].data();
      for (std::size_t k = 0; k < width; k += step) {
        hn::StoreU(hn::MulAdd(value, hn::LoadU(d, from + k), hn::LoadU(d, to + k)), d, to + k);
      }
    }
  });
}

}  // namespace bigmap::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bigmap {

HWY_EXPORT(AddProduct);
HWY_EXPORT(AddCross);

void SparseRows::clear() {
  starts.resize(1);
  columns.clear();
  values.clear();
}

void SparseRows::append(std::span<const std::int32_t> row_columns,
                        std::span<const double> row_values) {
  columns.insert(columns.end(), row_columns.begin(), row_columns.end());
  values.insert(values.end(), row_values.begin(), row_values.end());
  starts.push_back(values.size());
}

void add_product(const SparseRows& a, Matrix<const double> b, Matrix<double> sums) {
  HWY_DYNAMIC_DISPATCH(AddProduct)(a, b, sums);
}

void add_cross(const SparseRows& a, Matrix<const double> b, Matrix<double> sums) {
  HWY_DYNAMIC_DISPATCH(AddCross)(a, b, sums);
}

}  // namespace bigmap
#endif
