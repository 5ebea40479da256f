#include <algorithm>
#include <cmath>
#include <numeric>

#include "prepare/bits.hpp"
#include "prepare/components.hpp"
#include "prepare/distances.hpp"
#include "prepare/lost_detail.hpp"
#include "prepare/preparation.hpp"
#include "prepare/robust_moments.hpp"
#include "prepare/row_checks.hpp"
#include "prepare/shortest_paths.hpp"
#include "prepare/single_precision.hpp"
#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "schema/study_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// Fits --variable-columns and --scale. Returns the number of far rows.
std::size_t fit_columns(Run& run, Steps& steps) {
  const bool choosing = run.options().is_given(option::variable_columns);
  const bool scaling = run.options().flag(option::scale);
  if (!choosing && !scaling) return 0;
  const Moments moments = column_moments(run, "columns", steps.source(true), scaling);
  std::vector<std::int32_t> kept(steps.columns());
  std::iota(kept.begin(), kept.end(), 0);
  if (choosing) {
    std::ranges::stable_sort(kept, std::greater(), [&](auto j) { return moments.deviations[j]; });
    kept.resize(run.options().integer(option::variable_columns));
    std::ranges::sort(kept);
    steps.choose(kept);
    run.put(section::preparation_columns, {kept.data(), kept.size()});
  }
  if (scaling) {
    for (const auto column : kept) {
      const double deviation = moments.deviations[column];
      steps.scales.push_back(deviation > 0 ? 1 / deviation : 0);
    }
    run.put(section::preparation_scales, {steps.scales.data(), steps.scales.size()});
  }
  return moments.far_rows;
}

/// Whether single precision holds the rows nearly as well as it would hold them centred.
bool lie_near_zero(const Moments& moments) {
  return moments.far_rows == 0 &&
         std::ranges::equal(moments.means, moments.deviations, [](double mean, double deviation) {
           return std::abs(mean) <= 8 * deviation;
         });
}

/// Returns the number of far rows.
std::size_t fit_centre(Run& run, const Steps& steps) {
  Moments moments = column_moments(run, "centre", steps.source(false));
  const double factor = safe_factor(std::ranges::max(moments.deviations));
  // Distances need no centre, and without one the table itself can often serve as `prepared`.
  if (factor == 1 && lie_near_zero(moments) && !has_batches(run) &&
      run.options().choice(option::method) == Method::automatic) {
    run.put(section::preparation_shift, {moments.means.data(), moments.means.size()});
    std::ranges::fill(moments.means, 0);
  }
  run.put(section::preparation_centre, {moments.means.data(), moments.means.size()});
  record_factor(run, factor);
  return moments.far_rows;
}

/// Raises the default number of components if `found` lose too much, and returns whether it did.
bool needs_more(Run& run, const Steps& steps, const Components& found) {
  Options& options = run.options();
  const std::size_t count = found.axes.columns;
  if (options.is_given(option::pca) || options.flag(option::whiten) ||
      options.choice(option::method) != Method::automatic) {
    return false;
  }
  const std::size_t next = better_component_count(run, steps.source(false), found);
  options.settle(option::pca, static_cast<double>(next));
  if (next == count && count > usual_components) {
    run.note(fmt::format("Keeping {} principal components, as {} would lose too many neighbours",
                         count, usual_components));
  } else if (next == 0) {
    run.note(fmt::format(
        "Keeping all {} columns, as {} principal components would lose too many neighbours",
        steps.columns(), count));
  }
  return next != count;
}

/// Returns the number of far rows.
std::size_t fit_components(Run& run, const Steps& steps) {
  const std::size_t count = component_count(run.options(), steps.table().rows(), steps.columns());
  if (count == 0) return fit_centre(run, steps);
  const bool sparse = is_randomised(steps.table().rows(), steps.columns(), count);
  const Components found = principal_components(run, steps.source(sparse), count);
  if (needs_more(run, steps, found)) return fit_components(run, steps);
  const bool whiten = run.options().flag(option::whiten);
  const double factor = whiten ? 1 : safe_factor(found.deviations(0));
  std::vector<std::pair<std::size_t, double>> kept;  // An axis and its weight.
  for (std::size_t k = 0; k < count; ++k) {
    const double deviation = found.deviations(k);
    if (!whiten || deviation > 0) kept.emplace_back(k, whiten ? 1 / deviation : factor);
  }
  if (kept.empty()) kept.emplace_back(0, 0);
  if (kept.size() < count) {
    run.note(fmt::format("Whitening keeps {} of {} directions; the others are empty", kept.size(),
                         count));
  }
  const auto axes = run.share<double>(steps.columns(), kept.size());
  run.once([&] {
    for (std::size_t j = 0; j < axes.rows; ++j) {
      for (std::size_t k = 0; k < axes.columns; ++k) {
        axes(j, k) = found.axes(j, kept[k].first) * kept[k].second;
      }
    }
  });
  run.put(section::preparation_centre, found.centre);
  run.put(section::preparation_axes, axes);
  record_factor(run, factor);
  return found.far_rows;
}

void fit(Run& run) {
  const Options& options = run.options();
  Steps steps = first_steps(run, run);
  steps.log_normalize = options.flag(option::log_normalize);
  run.part(0, 0.1);
  const std::size_t far_in_columns = fit_columns(run, steps);
  if (takes_bits(options)) return;
  steps.unit_rows = row_scale(options);
  run.part(0.1, 0.8);
  const std::size_t far = std::max(far_in_columns, fit_components(run, steps));
  if (far > 0) {
    run.note(fmt::format("{} very far from the rest: mapped, but given little weight in preparing",
                         far == 1 ? "1 row is" : with_commas(far) + " rows are"));
  }
}

void store_prepared(Run& run, const Preparation& preparation) {
  if (run.has(section::preparation_shift) && run.has(section::data) &&
      run.catalogue().section(section::data).type == Type::f32 &&
      preparation.steps().change_nothing()) {
    return run.lead([](Store& store) {
      store.catalogue().entry(section::prepared) = store.catalogue().section(section::data);
    });
  }
  const Projection projection = preparation.projection();
  run.fill(has_batches(run) ? section::uncorrected : section::prepared, projection.rows(),
           projection.columns(), projection.batch(),
           [&](std::size_t first, Matrix<float> rows) { projection.apply(first, rows); });
}

}  // namespace

void prepare(Run& run) {
  Run& fitted = run.reference != nullptr ? *run.reference : run;
  const Options& options = fitted.options();
  const InputKind kind = options.choice(option::input_kind);
  if (run.reference != nullptr) {
    store_means(run, fitted);
    check_rows(run, first_steps(run, fitted), options);
  } else if (kind == InputKind::graph || kind == InputKind::neighbours) {
    return prepare_graph(run);
  } else if (kind == InputKind::distances) {
    return prepare_distances(run);
  } else {
    fit(run);
  }
  const Preparation preparation(run, fitted);
  run.part(0.8, 1);
  if (takes_bits(options)) {
    pack_bits(run, preparation.steps().source(true));
    return run.catalogue().set(fact::space, options.text(option::metric));
  }
  store_prepared(run, preparation);
  run.catalogue().set(
      fact::space, options.choice(option::metric) == Metric::manhattan ? "manhattan" : "euclidean");
}

}  // namespace bigmap
