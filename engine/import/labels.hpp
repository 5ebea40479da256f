// Joins a file of labels to the rows.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "import/annotations.hpp"
#include "import/label_ids.hpp"
#include "run/run.hpp"

namespace bigmap {

/// A file of labels. It is read first, so that a mistake in it does not wait for a long import.
class LabelFile {
 public:
  LabelFile(const std::string& path, const std::string& scratch);
  /// Joins by id if both sides have ids, and else by order.
  AnnotationWriter join(Run& run, const Roster& roster) const;

 private:
  std::vector<LabelEntry> entries(const std::string& labels) const;
  void join_by_id(Run& run, std::span<const LabelEntry> entries, const IdMatches& matches,
                  AnnotationWriter& writer) const;
  void join_by_order(Run& run, std::span<const LabelEntry> entries, const Roster& roster,
                     AnnotationWriter& writer) const;

  std::string scratch_;
  std::string file_;
  AnnotationHead head_;
  // Packed lists with an item for each label; all but the first may be empty.
  std::string labels_;
  std::string ids_;
  std::string lines_;
  std::string samples_;
  std::vector<std::uint32_t> blanks_;  // The blank lines before each.
  std::vector<std::string> warnings_;
  bool may_have_header_ = false;
};

}  // namespace bigmap
