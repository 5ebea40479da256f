// Joins a file of labels to the rows.
#pragma once

#include <string>

#include "import/annotations.hpp"
#include "import/kept_rows.hpp"
#include "run/run.hpp"

namespace bigmap {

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

}  // namespace bigmap
