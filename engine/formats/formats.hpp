// Recognises an input's format, and opens it as a source of rows.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "formats/sources/source.hpp"
#include "formats/streams/stream.hpp"
#include "options/option_table.hpp"
#include "text/strings.hpp"

namespace bigmap {

/// What the user wants of a column, as far as a reader of text needs to know.
enum class Use { open, mapped, unmapped, labels };

/// What a reader is told besides its file.
struct Reading {
  std::string scratch;        // The folder for unnamed files.
  std::string kind = "rows";  // The option input-kind, or "labels".
  bool transpose = false;     // --transpose or --flip, so a first column of text is names.
  /// The use of each of these columns; if not set, every use is open.
  std::function<std::vector<Use>(const std::vector<std::string>& names)> uses;
  std::string rows;      // The option, where the one input is a map: its reader chooses them.
  bool refines = false;  // Every row will be mapped by the default method, which takes fewer.

  // The options that settle a guess. Each leaves it to the reader if it is empty or `count`.
  HasHeader header = HasHeader::count;
  DecimalMark decimal = DecimalMark::count;
  FcsOffsets fcs_offsets = FcsOffsets::count;
  FcsLog fcs_log = FcsLog::count;
  std::string ids;
  std::string annotations;
  std::string edge_columns;  // --columns, for a graph.

  /// Refuses more rows than the run can take.
  void check_rows(std::string_view name, std::uint64_t rows) const {
    check_shape(name, rows, 0);
    if (!refines || rows <= max_refined_rows) return;
    refuse("{} has {} rows, and --method auto takes at most {}; use --method ptsne", name,
           with_commas(rows), with_commas(max_refined_rows));
  }
};

/// A file or folder whose format is to be recognised.
struct Input {
  std::string path;                // Without the selector.
  std::string name;                // As messages name it.
  std::string selector;            // DATASET in FILE:DATASET, or empty.
  std::unique_ptr<Stream> stream;  // Null for a folder. A reader may take it.
  Reading reading;

  /// Whether this is a file whose bytes, after any gzip, start so.
  bool starts_with(std::string_view magic) const {
    return stream && stream->peek(magic.size()).starts_with(magic);
  }
};

/// FILE, if `path` is FILE:DATASET and no file has that whole name.
std::string path_without_selector(const std::string& path);

/// Recognises the format of a file, a folder or FILE:DATASET by its content; "-" is standard input.
std::unique_ptr<Source> open_source(const std::string& path, const Reading& reading);
std::unique_ptr<Source> open_source(Input input);
/// As `open_source`, but also reads Cell Ranger's folders, with a source for each sample.
std::vector<std::unique_ptr<Source>> open_samples(const std::string& path, const Reading& reading);

/// A format is one such function, and its row in formats.cpp. It returns null, having only peeked,
/// for an input that is not its own. One that uses the selector clears it.
using Reader = std::unique_ptr<Source>(Input&);

}  // namespace bigmap
