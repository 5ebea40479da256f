// Applies a fitted preparation to rows.
#pragma once

#include "prepare/row_steps.hpp"

namespace bigmap {

/// Centres rows and projects them. A row gets the same bits in any batch.
class Projection {
 public:
  /// prepared = (row - centre) · axes, or (row - centre) · factor if there are no axes. Those must
  /// outlive this.
  Projection(RowSource source, std::span<const double> centre, Matrix<const double> axes,
             double factor = 1);

  std::size_t rows() const { return source_.rows; }
  std::size_t columns() const { return axes_.data != nullptr ? axes_.columns : source_.columns; }
  /// A good number of rows for one call of `apply`.
  std::size_t batch() const;
  /// Fills `prepared` with the rows from `first` on.
  void apply(std::size_t first, Matrix<float> prepared) const;

 private:
  void shift(std::size_t first, Matrix<float> prepared) const;
  void project_dense(std::size_t first, Matrix<float> prepared) const;
  void project_sparse(std::size_t first, Matrix<float> prepared) const;

  RowSource source_;
  std::span<const double> centre_;
  Matrix<const double> axes_;
  double factor_;
  std::vector<double> origin_;  // centre · axes, since sparse rows are centred after the product.
};

/// The steps that `fitted` takes before any that needs the whole table, for the table of `map`:
/// the channels' own settings come from `map`, and the rest from `fitted`.
Steps first_steps(Run& map, Run& fitted);

/// Whether the stage `correct` stands between the projected rows and `prepared`.
bool has_batches(Run& run);

/// Under --missing mean, gives `map` the mean of the values in each mapped column of `fitted`.
void store_means(Run& map, Run& fitted);

/// The preparation that was fitted to one map, applied to its own table or to another's whose
/// mapped columns are the same, in the same order.
class Preparation {
 public:
  Preparation(Run& map, Run& fitted);

  const Steps& steps() const { return steps_; }
  /// Must not outlive this.
  Projection projection() const;

 private:
  Steps steps_;
  Array<const double> centre_;
  Array<const double> axes_;
  double factor_;
};

}  // namespace bigmap
