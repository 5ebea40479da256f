#include <cblas.h>
#include <gtest/gtest.h>

#include "kernels/enabled_targets.hpp"
#include "kernels/sparse.hpp"
#include "numeric/buffer.hpp"
#include "prepare/algebra.hpp"
#include "prepare/preparation.hpp"

// After the list of disabled targets.
#include <hwy/targets.h>

namespace bigmap {
namespace {

constexpr std::size_t rows = 110;
constexpr std::size_t columns = 1100;

/// Rows with a third of their values set. The first and last columns cancel, and are so large that
/// any change in the order of a sum shows even in a float.
struct Example {
  Buffer<double> values{rows, columns};
  Buffer<double> axes;
  std::vector<double> centre = std::vector<double>(columns, 0.25);

  Example(std::size_t count, double large) : axes(columns, count) {
    Random random(1, "projection");
    for (double& value : values.all()) value = random.below(3) == 0 ? random.normal() : 0;
    for (double& value : axes.all()) value = random.normal();
    for (std::size_t i = 0; i < rows; ++i) {
      values(i, 0) = values(i, columns - 1) = large * random.normal();
    }
    for (std::size_t k = 0; k < count; ++k) axes(columns - 1, k) = -axes(0, k);
  }

  std::vector<float> project(bool sparse, std::size_t first, std::size_t count) const {
    const auto read = [&](std::size_t index, Row& row) {
      row = {.is_sparse = sparse};
      for (std::size_t j = 0; j < columns; ++j) {
        if (sparse && values(index, j) == 0) continue;
        row.columns.push_back(static_cast<std::int32_t>(j));
        row.values.push_back(values(index, j));
      }
    };
    std::vector<float> scores(count * axes.columns);
    Projection({rows, columns, read, sparse}, centre, axes)
        .apply(first, {scores.data(), count, axes.columns});
    return scores;
  }
};

TEST(Projection, GivesARowTheSameBitsAloneAsInABatch) {
  openblas_set_num_threads(1);  // As in a worker.
  for (const std::size_t count : {2, 7, 50}) {
    const Example example(count, 1e13);
    for (const bool sparse : {false, true}) {
      std::vector<float> alone;
      for (std::size_t i = 0; i < rows; ++i) {
        for (const float score : example.project(sparse, i, 1)) alone.push_back(score);
      }
      EXPECT_EQ(alone, example.project(sparse, 0, rows)) << count << " axes, sparse " << sparse;
    }
  }
}

TEST(Projection, SparseKernelsMatchDenseProductsOnEveryTarget) {
  const Example example(48, 1);
  SparseRows block;
  for (std::size_t i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < columns; ++j) {
      if (example.values(i, j) == 0) continue;
      block.columns.push_back(static_cast<std::int32_t>(j));
      block.values.push_back(example.values(i, j));
    }
    block.starts.push_back(block.values.size());
  }
  const Buffer<double> scores(rows, 48);
  const Buffer<double> cross(columns, 48);
  multiply(example.values, example.axes, scores);
  add_cross(example.values, scores, cross);
  for (const auto target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    const Buffer<double> sparse_scores(rows, 48);
    const Buffer<double> sparse_cross(columns, 48);
    add_product(block, example.axes, sparse_scores);
    add_cross(block, sparse_scores, sparse_cross);
    for (std::size_t i = 0; i < cross.all().size(); ++i) {
      ASSERT_NEAR(sparse_cross.data[i], cross.data[i], 1e-9) << hwy::TargetName(target);
    }
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace
}  // namespace bigmap
