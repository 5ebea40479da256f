#include "prepare/row_checks.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "prepare/bits.hpp"
#include "prepare/distances.hpp"
#include "prepare/lost_detail.hpp"
#include "prepare/preparation.hpp"
#include "prepare/row_sums.hpp"
#include "prepare/shortest_paths.hpp"
#include "run/run.hpp"
#include "schema/input_keys.hpp"
#include "schema/preparation_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// The options that only make sense for a table of rows and would change it.
std::vector<std::string> preparing_options(const Options& options) {
  std::vector<std::string> found;
  for (const Option& option : option_table()) {
    if (option.group != OptionGroup::preparing || !options.is_given(option)) continue;
    const std::string value = options.text(option);
    const bool no_pca = std::string_view(option.name) == option::pca.name && value == "0";
    if (value != option.fallback() && !no_pca) found.push_back(fmt::format("--{}", option.name));
  }
  return found;
}

double parse_cofactor(std::string_view text) {
  double cofactor = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), cofactor);
  if (end != text.data() + text.size() || !(cofactor > 0) || !std::isfinite(cofactor)) {
    refuse(
        "--arcsinh: \"{}\" is not a cofactor; give a number above 0, such as 5, or "
        "COLUMN=COFACTOR pairs joined by commas",
        text);
  }
  return cofactor;
}

/// By mapped column. A bare number serves the columns that no pair names.
std::vector<double> parse_cofactors(Run& run, const Steps& steps) {
  const std::size_t count = steps.columns();
  std::vector<std::string> names;
  for (const auto column : steps.mapped()) names.push_back(steps.table().names()[column]);
  if (run.has(section::column_aliases)) {
    const auto aliases = run.open_text(section::column_aliases);
    for (const auto column : steps.mapped()) names.push_back(aliases[column]);
  }
  std::vector<double> cofactors(count);
  for (const std::string& item : split(run.options().text(option::arcsinh), ',')) {
    const std::size_t equals = item.rfind('=');
    if (equals == std::string::npos) continue;
    const std::string name = trimmed(item.substr(0, equals));
    if (name.empty() || std::ranges::count(names, name) == 0) {
      refuse("--arcsinh: no mapped column is called \"{}\"{}", name, suggestion(name, names));
    }
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (names[i] == name) cofactors[i % count] = parse_cofactor(trimmed(item.substr(equals + 1)));
    }
  }
  std::ranges::replace(cofactors, 0.0, general_cofactor(run.options()));
  return cofactors;
}

void settle_map_columns(Run& run, const Steps& steps) {
  Options& options = run.options();
  const std::size_t columns = steps.columns();
  if (columns < 2 || columns > 3) {
    refuse(
        "--method none takes the input as the map, so it needs 2 or 3 columns, not {}; "
        "choose them with --columns",
        columns);
  }
  options.settle(option::dimensions, columns);
  options.require(option::dimensions, columns, columns, "under --method none, for these columns");
  if (const auto unused = preparing_options(options); !unused.empty()) {
    run.warn(fmt::format("--method none takes the columns unchanged, so {} will not affect the map",
                         join(unused, ", ")));
  }
}

void settle_components(Options& options, std::size_t rows, std::size_t columns) {
  if (options.is_given(option::variable_columns)) {
    options.require(option::variable_columns, 1, columns, "for the columns that are mapped");
    columns = options.integer(option::variable_columns);
  }
  const bool wanted =
      columns > 100 && options.choice(option::metric) != Metric::manhattan && !takes_bits(options);
  options.settle(option::pca, wanted ? std::min(usual_components, rows - 1) : 0);
  options.require(
      option::pca, 0, std::min(rows, columns),
      fmt::format("for {} rows of {} columns", with_commas(rows), with_commas(columns)));
  if (options.integer(option::pca) == 0 && component_count(options, rows, columns) > 4096) {
    refuse("--whiten cannot take all {} columns; give --pca the number of components to keep",
           with_commas(columns));
  }
}

/// Whether all rows are within `tolerance` of the first. Ordinary data settles it at once.
bool are_all_equal(const RowSource& source, double tolerance) {
  Row first;
  Row row;
  source.read(0, first);
  const auto close = [&](double a, double b) { return std::abs(a - b) <= tolerance; };
  for (std::size_t i = 1; i < source.rows; ++i) {
    source.read(i, row);
    if (!std::ranges::equal(first.values, row.values, close)) return false;
  }
  return true;
}

void refuse_equal_rows(Steps& steps, const Options& options) {
  if (are_all_equal(steps.source(false), 0)) {
    refuse("every row is the same in the mapped columns, so there is nothing to map");
  }
  steps.log_normalize = options.flag(option::log_normalize);
  if (!options.flag(option::scale)) steps.unit_rows = row_scale(options);
  const bool unit = steps.unit_rows != RowScale::none;
  if ((unit || steps.log_normalize) && are_all_equal(steps.source(false), 1e-14)) {
    refuse("every row is the same under {}, so there is nothing to map; leave that option out",
           unit ? "--metric " + options.text(option::metric) : "--log-normalize");
  }
}

void describe(Run& run, const Steps& steps) {
  const Options& options = run.options();
  std::vector<std::string> done;
  const auto add = [&](bool wanted, std::string text) {
    if (wanted) done.push_back(std::move(text));
  };
  const std::size_t components = options.integer(option::pca);
  bool has_logs = false;
  bool has_gains = false;
  for (const Calibration& file : steps.calibrations()) {
    for (const Amplifier& amplifier : file.amplifiers) {
      has_logs |= amplifier.is_log();
      has_gains |= amplifier.gain != 1;
    }
  }
  add(has_logs, "log-amplified channels made linear");
  add(has_gains, "gains undone");
  add(!steps.means.empty(), "missing values replaced by means");
  add(options.flag(option::compensate), "compensated");
  add(!steps.cofactors.empty(), fmt::format("arcsinh ({})", options.text(option::arcsinh)));
  add(options.flag(option::log_normalize), "log-normalised");
  add(options.is_given(option::variable_columns),
      fmt::format("the {} most variable columns", options.text(option::variable_columns)));
  add(options.flag(option::scale), "scaled to unit variance");
  add(options.choice(option::metric) != Metric::euclidean,
      options.text(option::metric) + " distance");
  add(!takes_bits(options), "centred");
  add(components > 0, counted(components, "principal component"));
  add(options.flag(option::whiten), "whitened");
  run.note("Preparing: " + join(done, ", "));
}

/// A spillover matrix that is the identity says that there is nothing to undo.
bool has_spillover(const Calibration& file) {
  return std::ranges::count(file.spillover, 0.0) + file.spillover_columns.size() <
         file.spillover.size();
}

template <class Test>
[[noreturn]] void refuse_first(Run& run, const Steps& steps, const Test& is_bad,
                               std::string_view cause) {
  const RowSource source = steps.source(true);
  Row row;
  for (std::size_t i = 0;; ++i) {
    source.read(i, row);
    row.each([&](std::size_t column, double value) {
      if (!is_bad(value)) return;
      refuse("row {}, column \"{}\": {} {}",
             run.has(section::ids) ? Ids(run)[i] : std::to_string(i + 1),
             steps.table().names()[steps.mapped()[column]], value, cause);
    });
  }
}

void check_bits(Run& run, const Steps& steps, const Options& options) {
  const auto is_other = [](double value) { return value * (value - 1) != 0; };
  const RowSource source = steps.source(true);
  const auto others =
      sum_over_rows(run, {"checks", source.rows, 1, 2.0 * source.width},
                    [&](std::size_t first, std::size_t last, std::span<double> sums) {
                      Row row;
                      for (std::size_t i = first; i < last; ++i) {
                        source.read(i, row);
                        sums[0] += std::ranges::any_of(row.values, is_other);
                      }
                    });
  if (others(0) == 0) return;
  refuse_first(run, steps, is_other,
               fmt::format("is neither 0 nor 1, and --metric {} compares bits; give one column "
                           "for each bit, or choose another metric",
                           options.text(option::metric)));
}

}  // namespace

double general_cofactor(const Options& options) {
  double cofactor = 0;
  for (const std::string& item : split(options.text(option::arcsinh), ',')) {
    if (item.find('=') != std::string::npos) continue;
    if (cofactor > 0) refuse("--arcsinh takes one cofactor, or COLUMN=COFACTOR pairs, not a list");
    cofactor = parse_cofactor(trimmed(item));
  }
  return cofactor;
}

std::size_t component_count(const Options& options, std::size_t rows, std::size_t columns) {
  const std::size_t asked = options.integer(option::pca);
  return asked == 0 && options.flag(option::whiten) ? std::min(rows - 1, columns) : asked;
}

void check_rows(Run& run, const Steps& steps, const Options& options) {
  if (takes_bits(options)) return check_bits(run, steps, options);
  const bool counts = options.flag(option::log_normalize);
  const bool is_map = options.choice(option::method) == Method::none;
  const RowScale unit = row_scale(options);
  if (!counts && !is_map && unit == RowScale::none) return;

  enum Flaw { negative, huge, zero, constant, flaws };
  const auto is_negative = [](double value) { return value < 0; };
  const auto is_huge = [](double v) { return std::abs(v) > std::numeric_limits<float>::max(); };
  const RowSource source = steps.source(true);
  const Pass pass{"checks", source.rows, flaws, 2.0 * source.width};
  const auto found =
      sum_over_rows(run, pass, [&](std::size_t first, std::size_t last, std::span<double> sums) {
        Row row;
        for (std::size_t i = first; i < last; ++i) {
          source.read(i, row);
          if (row.values.size() < source.columns) row.values.push_back(0);
          const auto [low, high] = std::ranges::minmax(row.values);
          sums[negative] += is_negative(low);
          sums[huge] += is_huge(low) || is_huge(high);
          sums[zero] += low == 0 && high == 0;
          sums[constant] += low == high;
        }
      });

  if (counts && found(negative) > 0) {
    refuse_first(run, steps, is_negative,
                 "is negative, but --log-normalize needs counts; leave it out for values that are "
                 "already normalised");
  }
  if (is_map && found(huge) > 0) {
    refuse_first(run, steps, is_huge, "is too large for a position on a map; rescale the columns");
  }
  const auto warn = [&](Flaw flaw, std::string_view what, std::string_view outcome) {
    const auto count = static_cast<std::size_t>(found(flaw));
    if (count == 0) return;
    run.warn(fmt::format("{} {} {}, so {}", with_commas(count), count == 1 ? "row is" : "rows are",
                         what, outcome));
  };
  if (unit == RowScale::correlation) {
    warn(constant, "constant", "--metric correlation finds no direction; kept as the zero vector");
  } else if (unit == RowScale::cosine) {
    warn(zero, "all zeros", "--metric cosine finds no direction; kept as the zero vector");
  } else if (counts) {
    warn(zero, "all zeros", "--log-normalize has no total to divide by; kept as zeros");
  }
}

void check_input(Run& run) {
  Options& options = run.options();
  if (const InputKind kind = options.choice(option::input_kind); kind != InputKind::rows) {
    auto unusable = preparing_options(options);
    if (options.choice(option::method) == Method::none) unusable.emplace_back("--method none");
    if (!unusable.empty()) {
      refuse("{} needs a table of rows; leave it out under --input-kind {}", unusable[0],
             options.text(option::input_kind));
    }
    options.settle(option::pca, 0);
    return kind == InputKind::distances ? survey_distances(run) : survey_graph(run);
  }

  if (takes_bits(options)) refuse_changes_to_bits(options);
  const Steps plain(run);
  if (options.choice(option::method) == Method::none) settle_map_columns(run, plain);
  settle_components(options, plain.table().rows(), plain.columns());
  if (!options.text(option::arcsinh).empty()) {
    auto cofactors = parse_cofactors(run, plain);
    run.put(section::preparation_cofactors, Matrix<double>{cofactors.data(), cofactors.size()});
  }
  store_means(run, run);

  Steps steps = first_steps(run, run);
  check_rows(run, steps, options);
  refuse_equal_rows(steps, options);
  if (!options.flag(option::compensate) &&
      std::ranges::any_of(steps.calibrations(), has_spillover)) {
    run.warn("the input's spillover matrix is not used; add --compensate to apply it");
  }
  if (options.choice(option::method) != Method::none) describe(run, steps);
}

}  // namespace bigmap
