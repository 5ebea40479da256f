#include "import/given_start.hpp"

#include <algorithm>
#include <cmath>

#include "formats/formats.hpp"
#include "import/block_edits.hpp"
#include "import/match_names.hpp"
#include "job/journal.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"
#include "storage/snapshot.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

void check_width(const Start& start, std::size_t columns) {
  if (columns == start.dimensions) return;
  refuse("--init: {} has {}, but the map has {} dimensions; give that many, or set --dimensions",
         start.name, counted(columns, "column"), start.dimensions);
}

void add_positions(Start& start, std::span<const double> positions) {
  const auto bad = std::ranges::find_if_not(positions, [](double x) { return std::isfinite(x); });
  if (bad != positions.end()) {
    const std::size_t index = start.positions.size() / sizeof(double) + (bad - positions.begin());
    refuse("--init: row {} of {} holds {}; every position must be a finite number",
           index / start.dimensions + 1, start.name, std::isnan(*bad) ? "NaN" : "an infinity");
  }
  start.positions.append_values(positions);
}

void read_map(Start& start, const std::string& path) {
  const Snapshot map(File::open(path, false));
  if (!map.catalogue().has(section::embedding)) {
    refuse("--init: {} has no positions yet; resume it first", start.name);
  }
  const Section& section = map.catalogue().section(section::embedding);
  check_width(start, section.columns);
  add_positions(start, widen(section.type, map.read(section::embedding)));
  if (map.catalogue().has(section::ids)) start.ids = map.read(section::ids);
}

/// For each column its axis, or -1, if the table has columns x and y; else nothing.
std::vector<std::int32_t> axes_among(const std::vector<std::string>& names) {
  std::vector<std::int32_t> axes = match_names(names, std::array<std::string, 3>{"x", "y", "z"});
  if (std::ranges::count(axes, 0) == 0 || std::ranges::count(axes, 1) == 0) axes.clear();
  return axes;
}

void read_table(Start& start, const std::string& path, const std::string& scratch) {
  const auto uses = [](const std::vector<std::string>& names) {
    std::vector<Use> uses;
    for (const std::int32_t axis : axes_among(names)) {
      uses.push_back(axis < 0 ? Use::unmapped : Use::mapped);
    }
    uses.resize(names.size(), Use::open);
    return uses;
  };
  const auto source = open_source(path, {.scratch = scratch, .uses = uses});
  const std::vector<std::int32_t> axes = axes_among(source->names);
  check_width(start, source->columns - std::ranges::count(axes, -1));
  const Head dense{.type = source->type, .columns = source->columns};
  for (Block block; source->read(block);) {
    sort_entries(*source, block);
    densify(*source, block);
    if (!axes.empty()) move_columns(dense, axes, block);
    add_positions(start, widen(source->type, block.values));
    start.ids += block.ids;
  }
}

std::optional<Record> host_start(const File* journal) {
  std::optional<Record> start;
  if (journal == nullptr || !*journal) return start;
  for (std::uint64_t offset = 0; auto record = next_record(*journal, offset);) {
    if (record->name == given::start) start.swap(record);
  }
  return start;
}

/// For each kept row, its place in the start; nothing if the ids are no guide, or only its order.
std::vector<std::int32_t> places_by_id(Run& run, const Start& start, const Roster& roster) {
  if (start.ids.empty() || !roster.has_own_ids) return {};
  std::string own(roster.ids.size(), '\0');
  roster.ids.read(0, own);
  if (own == start.ids) return {};
  std::vector<std::int32_t> places = match_names(unpack(own), unpack(start.ids));
  const std::uint64_t lacking = std::ranges::count(places, -1);
  if (lacking == 0) {
    run.note(fmt::format("The positions in {} were joined by id.", start.name));
    return places;
  }
  run.warn(fmt::format("{} lacks {} of the input's ids, so its positions are taken in order.",
                       start.name, with_commas(lacking)));
  return {};
}

}  // namespace

std::optional<Start> read_start(Run& run, const std::string& scratch) {
  if (run.reference != nullptr) return {};
  const std::string path = run.options().text(option::init);
  Start start{short_path(path), run.options().integer(option::dimensions), Spool(scratch)};
  if (const auto record = host_start(run.given)) {
    start.name = "the given start";
    check_width(start, record->columns);
    add_positions(start, widen(record->type, record->bytes));
  } else if (path.empty() || path == "pca" || path == "random") {
    return {};
  } else if (is_map_file(path)) {
    read_map(start, path);
  } else {
    read_table(start, path, scratch);
  }
  return start;
}

void store_start(Run& run, Store& store, const Start& start, const Roster& roster) {
  const std::size_t d = start.dimensions;
  const std::uint64_t rows = start.positions.size() / sizeof(double) / d;
  if (const auto places = places_by_id(run, start, roster); !places.empty()) {
    std::vector<double> given(rows * d);
    start.positions.read_values(0, std::span(given));
    SectionWriter writer(store);
    for (const std::int32_t place : places) {
      writer.append(std::span<const double>(given).subspan(place * d, d));
    }
    writer.finish(section::given_start, d);
    return;
  }
  if (rows != roster.kept && rows != roster.offered) {
    refuse("--init: {} has {}, but the input has {}; give a position for each", start.name,
           counted(rows, "row"), counted(roster.kept, "row"));
  }
  SectionWriter writer(store);
  std::uint64_t index = 0;
  start.positions.for_each_piece<double>([&](std::span<const double> values) {
    for (const double& value : values) {
      if (rows == roster.kept || !roster.was_dropped(index++ / d)) {
        writer.append(std::span(&value, 1));
      }
    }
  });
  writer.finish(section::given_start, d);
}

}  // namespace bigmap
