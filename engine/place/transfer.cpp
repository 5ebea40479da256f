// The stage `transfer`: each new row's nearest mapped rows vote on its category.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "kernels/precision.hpp"
#include "neighbours/space.hpp"
#include "numeric/order_statistic.hpp"
#include "place/nearest_mapped.hpp"
#include "prepare/preparation.hpp"
#include "prepare/prepared_rows.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "schema/study_keys.hpp"
#include "table/categories.hpp"
#include "table/sheet.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

constexpr std::size_t voters = 15;
constexpr double voters_perplexity = 8;

/// A new row's nearest mapped rows, nearest first.
struct Voters {
  std::vector<std::int32_t> rows;
  std::vector<float> squared;
};

/// What the map's rows can give.
struct Carried {
  Annotation categories;
  bool counts_none;  // Rows with no category vote for none.
};

std::vector<Carried> open_carried(Run& run) {
  Run& map = *run.reference;
  const std::string wish = run.job().options.text(option::transfer);
  const bool is_one = std::ranges::count(annotation_names(map), wish) > 0;
  std::vector<Carried> all;
  for (std::string name : is_one ? std::vector{wish} : split(wish, ',')) {
    if (!is_one) name = trimmed(name);
    const bool is_names = name == map.catalogue().get(fact::names);
    if (name == "name" && !is_names && !open_annotation(map, name)) {
      refuse("--transfer: the map's clusters have no names yet; give some with bigmap name");
    }
    all.push_back({open_categories(map, option::transfer, name), is_names});
  }
  return all;
}

/// The category with the most weight, and its share of all the weight.
std::pair<std::int32_t, double> vote(const Carried& carried, const Voters& near) {
  std::vector<float> weights = near.squared;
  const double perplexity = std::min(voters_perplexity, static_cast<double>(weights.size()) / 2);
  to_probabilities(weights, fit_precision(weights, perplexity));
  const auto& codes = carried.categories.codes;
  std::pair<std::int32_t, double> best{-1, 0};
  for (const std::int32_t candidate : near.rows) {
    if (codes(candidate) < 0 && !carried.counts_none) continue;
    double support = 0;
    for (std::size_t j = 0; j < weights.size(); ++j) {
      if (codes(near.rows[j]) == codes(candidate)) support += weights[j];
    }
    if (support > best.second) best = {codes(candidate), support};
  }
  return best;
}

/// Measures how far a row is from the middle of some mapped rows, against how far they are.
class Strangeness {
 public:
  /// `usual` has the neighbours of some mapped rows.
  Strangeness(RowSource mapped, RowSource placed, std::span<const Voters> usual)
      : mapped_(std::move(mapped)), placed_(std::move(placed)) {
    std::vector<double> spreads, origin(mapped_.columns);
    for (const Voters& near : usual) {
      load(mapped_, near.rows.at(0), origin);
      spreads.push_back(measure(near, origin).second);
    }
    usual_spread_ = ranked(spreads, spreads.size() / 2);
    // Where most rows have many copies, any distance at all would be infinitely strange.
    if (usual_spread_ == 0) usual_spread_ = std::ranges::max(spreads);
    if (usual_spread_ == 0) usual_spread_ = 1;
  }

  /// A tight neighbourhood makes a row stranger, but not without limit.
  double operator()(std::size_t row, const Voters& near) const {
    std::vector<double> values(mapped_.columns);
    load(placed_, row, values);
    const auto [gap, spread] = measure(near, values);
    return std::sqrt(2 * gap / (spread + usual_spread_));
  }

 private:
  static void load(const RowSource& source, std::size_t index, std::span<double> values) {
    Row row;
    source.read(index, row);
    std::ranges::fill(values, 0);
    row.each([&](std::size_t column, double value) { values[column] = value; });
  }

  /// The squared distance from `from` to the neighbours' mean, and their variance.
  std::pair<double, double> measure(const Voters& near, std::span<const double> from) const {
    // Dense rows may share a large offset, which must go before they are squared.
    const double origin = mapped_.is_sparse ? 0 : 1;
    const auto count = static_cast<double>(near.rows.size());
    std::vector<double> mean(from.size());
    double spread = 0;
    Row row;
    for (const std::int32_t index : near.rows) {
      mapped_.read(index, row);
      row.each([&](std::size_t column, double value) {
        value -= origin * from[column];
        mean[column] += value / count;
        spread += value * value / count;
      });
    }
    double gap = 0;
    for (std::size_t column = 0; column < mean.size(); ++column) {
      const double away = mean[column] - (1 - origin) * from[column];
      gap += away * away;
      spread -= mean[column] * mean[column];
    }
    return {gap, std::max(spread, 0.0)};
  }

  RowSource mapped_, placed_;
  double usual_spread_;
};

/// A row between groups has neighbours in each, whose mean and spread would make it look at home.
/// So only those count that lie within twice the reach of the nearest one's own neighbours, `home`.
Voters beside_nearest(const Space& mapped, const Voters& near, const Voters& home) {
  Voters kept;
  for (const std::int32_t row : near.rows) {
    if (mapped.squared_distance(row, near.rows[0]) <= 4 * home.squared.back())
      kept.rows.push_back(row);
  }
  return kept;
}

RowSource rows_of(Matrix<const float> matrix) {
  return {matrix.rows, matrix.columns, [=](std::size_t index, Row& row) {
            row.values.assign(matrix[index].begin(), matrix[index].end());
          }};
}

/// An annotation that the input brought makes way for one of the same name.
void append_annotation(Run& run, const Annotation& annotation) {
  std::vector<std::string> names = annotation_names(run);
  std::set<std::string> taken(names.begin(), names.end());
  if (taken.contains(annotation.name)) {
    *std::ranges::find(names, annotation.name) = claim_name(annotation.name, taken);
    run.lead([&](Store& store) { store.put_text(section::annotation_names, names); });
  }
  put_annotation(run, names.size(), annotation);
}

double rounded(double value) { return std::round(value * 1e4) / 1e4; }

}  // namespace

/// Refuses a name that the map lacks, before any row is read.
void check_transfer(Run& run) { open_carried(run); }

void transfer_annotations(Run& run) {
  Run& map = *run.reference;
  const std::vector<Carried> carried = open_carried(run);
  const Space mapped(map);
  const auto rows = open_prepared(run);
  run.part(0, 0.2);
  const PointTree tree(run, map.open(section::embedding), 8);
  const NearestMapped search(run, mapped.prepared, mapped.norm, tree);
  const auto find_voters = [&](Matrix<const float> some) {
    const Shortlists nearest = search.find(some, voters);
    std::vector<Voters> found(some.rows);
    for (std::size_t i = 0; i < some.rows; ++i) {
      for (const std::int32_t point : nearest.places(i))
        found[i].rows.push_back(tree.point(point).row);
      found[i].squared.assign(nearest.squared(i).begin(), nearest.squared(i).end());
    }
    return found;
  };

  const auto find_neighbourhoods = [&](std::size_t count, const auto& mapped_row) {
    const Buffer<float> some(count, rows.columns);
    for (std::size_t i = 0; i < count; ++i)
      std::ranges::copy(mapped.prepared[mapped_row(i)], &some(i));
    return find_voters(some);
  };

  const std::size_t sample = std::min<std::size_t>(mapped.rows(), 256);
  const auto usual =
      find_neighbourhoods(sample, [&](std::size_t i) { return sampled(i, sample, mapped.rows()); });
  std::vector<Strangeness> measures;
  const bool has_bits = counts_bits(mapped.norm);
  if (!has_bits) measures.emplace_back(rows_of(mapped.prepared), rows_of(rows), usual);
  // Components that were fitted without a new kind of row tend to miss what sets it apart.
  Steps of_map = Preparation(map, map).steps(), of_rows = Preparation(run, map).steps();
  // As the metric does, this keeps a row from being strange only for its number of ones.
  if (mapped.norm == Norm::jaccard) of_map.unit_rows = of_rows.unit_rows = RowScale::cosine;
  if (has_bits || map.has(section::preparation_axes)) {
    measures.emplace_back(of_map.source(true), of_rows.source(true), usual);
  }

  const auto winners = run.share<std::int32_t>(carried.size(), rows.rows);
  const auto shares = run.share<double>(carried.size(), rows.rows);
  const auto novelty = run.share<double>(rows.rows);
  run.part(0.2, 1);
  run.blocks(rows.rows, 512, {winners, shares, novelty}, [&](std::size_t first, std::size_t last) {
    const std::vector<Voters> found = find_voters(rows.slice(first, last));
    const auto homes =
        find_neighbourhoods(found.size(), [&](std::size_t i) { return found[i].rows.at(0); });
    for (std::size_t row = first; row < last; ++row) {
      for (std::size_t c = 0; c < carried.size(); ++c) {
        const auto [winner, share] = vote(carried[c], found[row - first]);
        winners(c, row) = winner;
        shares(c, row) = rounded(share);
      }
      const Voters near = beside_nearest(mapped, found[row - first], homes[row - first]);
      for (const Strangeness& measure : measures) {
        novelty(row) = std::max(novelty(row), rounded(measure(row, near)));
      }
    }
    run.show(static_cast<double>(last) / static_cast<double>(rows.rows));
  });

  for (std::size_t c = 0; c < carried.size(); ++c) {
    const Annotation& from = carried[c].categories;
    append_annotation(run, {from.name + "_predicted", from.levels, {{&winners(c), rows.rows}}});
    append_annotation(run,
                      {.name = from.name + "_confidence", .numbers = {{&shares(c), rows.rows}}});
  }
  append_annotation(run, {.name = "novelty", .numbers = novelty.frozen()});
}

}  // namespace bigmap
