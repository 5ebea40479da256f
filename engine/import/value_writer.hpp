// Stores the input's numbers.
#pragma once

#include <memory>
#include <string>

#include "formats/sources/source.hpp"
#include "run/run.hpp"
#include "storage/store.hpp"

namespace bigmap {

/// Stores the input's numbers as `data`. Nothing else may be added to the store until `finish`.
class ValueWriter {
 public:
  virtual ~ValueWriter() = default;
  /// A sparse block's indices must rise.
  virtual void add(Block& block) = 0;
  /// Returns the number of rows stored.
  virtual std::uint64_t finish() = 0;
};

// `head` must outlive the writer.

/// The values as they are. Only this writer takes them parked.
std::unique_ptr<ValueWriter> write_rows(Store& store, const Head& head, const std::string& scratch,
                                        Crew* crew = nullptr);
/// A full, symmetric matrix from a square, a triangle or SciPy's condensed vector.
std::unique_ptr<ValueWriter> write_distances(Run& run, Store& store, const Head& head,
                                             const std::string& scratch);
/// Each edge's length from both its ends, and no edge from a node to itself.
std::unique_ptr<ValueWriter> write_graph(Run& run, Store& store, const Head& head,
                                         const std::string& scratch);
/// Each row's own list, without the row itself. `add` also takes indices that repeat or do not
/// rise.
std::unique_ptr<ValueWriter> write_neighbours(Run& run, Store& store, const Head& head,
                                              const std::string& scratch);

/// "row 3, column 7", counted from 1, with the columns' names if they have any.
std::string square_place(const Head& head, std::size_t row, std::size_t column);

}  // namespace bigmap
