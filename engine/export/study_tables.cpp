#include "export/study_tables.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "assess/abundance.hpp"
#include "assess/markers.hpp"
#include "names/names.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/study_keys.hpp"

namespace bigmap {
namespace {

Columns cluster_column(std::size_t rows) {
  return column("cluster",
                [rows](std::size_t row) { return static_cast<std::int64_t>(row / rows); });
}

/// Holds `cell(statistics)` for each cluster, a row each, and each column, from all the rows.
template <class T, class Cell>
Array<T> by_cluster_and_column(Run& run, const Cell& cell) {
  const std::size_t count = run.catalogue().get(fact::clusters);
  const ColumnSample all(run, Readings(run), run.open(section::clusters).all(), count,
                         ColumnSample::Extent::every_row);
  auto cells = run.share<T>(count, all.columns());
  for (std::size_t column = 0; column < all.columns(); ++column) {
    for (std::size_t cluster = 0; const T& value : cell(all.describe(column))) {
      cells(cluster++, column) = value;
    }
  }
  return cells;
}

}  // namespace

void add_names(Run& run, Sheet& sheet, std::size_t rows) {
  if (!run.has(section::names)) return;
  const std::vector<std::string> names = sheet.names();
  sheet.parts.push_back(
      column(std::ranges::count(names, "name") > 0 ? "cluster_name" : "name",
             [names = cluster_names(run), rows](std::size_t row) { return names[row / rows]; }));
}

Sheet markers_table(Run& run, const SectionKey& /*clusters*/) {
  require_columns(run, "markers");
  const auto markers = by_cluster_and_column<Marker>(run, markers_of);
  const auto order = run.share<std::int32_t>(markers.rows, markers.columns);
  for (std::size_t cluster = 0; cluster < order.rows; ++cluster) {
    std::iota(order[cluster].begin(), order[cluster].end(), 0);
    std::ranges::stable_sort(order[cluster], std::greater{}, [&](std::int32_t column) {
      return std::fmax(markers(cluster, column).auc, -1.0F);
    });
  }
  Sheet sheet{order.all().size(), {cluster_column(order.columns)}};
  sheet.parts.push_back(column("column", [order, names = Table(run).names()](std::size_t row) {
    return names[order.data[row]];
  }));
  const auto add = [&](const char* name, float Marker::*figure) {
    sheet.parts.push_back(column(name, [=](std::size_t row) {
      return markers(row / order.columns, order.data[row]).*figure;
    }));
  };
  add("auc", &Marker::auc);
  add("mean_inside", &Marker::mean_inside);
  add("mean_outside", &Marker::mean_outside);
  add("share_inside", &Marker::share_inside);
  add("share_outside", &Marker::share_outside);
  add_names(run, sheet, order.columns);
  return sheet;
}

Sheet medians_table(Run& run, const SectionKey& /*clusters*/) {
  require_columns(run, "medians");
  const auto medians = by_cluster_and_column<float>(run, [](const auto& described) {
    std::vector<float> own;
    for (const Statistics& cluster : described) own.push_back(static_cast<float>(cluster.median));
    return own;
  });
  Columns values{Table(run).names(), Type::f32, [medians](std::size_t row) {
                   return std::string_view(reinterpret_cast<const char*>(&medians(row)),
                                           medians[row].size_bytes());
                 }};
  std::ranges::replace(values.names, "cluster", "cluster_input");
  Sheet sheet{medians.rows, {cluster_column(1), values}};
  add_names(run, sheet);
  return sheet;
}

Sheet abundance_table(Run& run, const SectionKey& /*clusters*/) {
  const auto found = std::make_shared<const Abundance>(count_abundance(run));
  const std::size_t samples = found->samples.size();
  std::set<std::string> taken{"cluster", "rows", "share", "share_of_cluster"};
  const auto share = [found](std::size_t row, std::size_t of) {
    return static_cast<double>(found->rows.data[row]) / static_cast<double>(of);
  };
  Sheet sheet{
      found->rows.all().size(),
      {cluster_column(samples),
       column(claim_name(found->annotation, taken),
              [=](std::size_t row) { return found->samples[row % samples]; }),
       column("rows", [=](std::size_t row) { return found->rows.data[row]; }),
       column("share",
              [=](std::size_t row) { return share(row, found->sample_sizes[row % samples]); }),
       column("share_of_cluster",
              [=](std::size_t row) { return share(row, found->cluster_sizes[row / samples]); })}};
  add_names(run, sheet, samples);
  return sheet;
}

Sheet names_table(Run& run, const SectionKey& /*clusters*/) {
  const std::vector<std::string> names = cluster_names(run);
  return {names.size(),
          {cluster_column(1), column("name", [names](std::size_t row) { return names[row]; })}};
}

}  // namespace bigmap
