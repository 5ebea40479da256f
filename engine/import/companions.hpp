#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formats/spool.hpp"
#include "import/annotations.hpp"
#include "run/run.hpp"

namespace bigmap {

// Files that give something for each row of the input: labels and starting positions.

/// Which of the input's rows were imported.
struct Roster {
  std::uint64_t offered = 0;
  std::vector<bool> dropped;  // By the input's row; perhaps shorter than `offered`.
  std::uint64_t kept = 0;
  Spool ids;                 // Of the kept rows.
  bool has_own_ids = false;  // They are names, not row numbers.

  bool was_dropped(std::uint64_t row) const { return row < dropped.size() && dropped[row]; }
};

/// A file of labels. It is read first, so that a mistake in it does not wait for a long import.
class LabelFile {
 public:
  LabelFile(const std::string& path, const std::string& scratch);
  /// Joins by id if both sides have ids, and else by order.
  AnnotationWriter join(Run& run, const Roster& roster) const;

 private:
  bool join_by_id(Run& run, const Roster& roster, AnnotationWriter& writer) const;
  void join_by_order(Run& run, const Roster& roster, AnnotationWriter& writer) const;

  std::string scratch_;
  std::string file_;
  AnnotationHead head_;
  std::string ids_;     // Packed, as are the labels.
  std::string labels_;  // Between those of a file's lines, blank lines have `blank`.
  std::uint64_t count_ = 0;
  std::uint64_t blanks_ = 0;
  bool may_have_header_ = false;
};

/// The positions that --init FILE or the host gave.
struct Start {
  std::string name;
  std::size_t dimensions;
  Spool positions;
};
std::optional<Start> read_start(Run& run, const std::string& scratch);
void store_start(Store& store, const Start& start, const Roster& roster);

}  // namespace bigmap
