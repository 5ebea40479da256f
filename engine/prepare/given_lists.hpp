// The lists of neighbours that the user gave, and the graph that they form.
#pragma once

#include <compare>
#include <cstdint>
#include <vector>

#include "run/run.hpp"
#include "table/table.hpp"

namespace bigmap {

struct Listed {
  double distance;
  std::int32_t row;

  auto operator<=>(const Listed&) const = default;
};

/// What `row` lists, nearest first.
std::vector<Listed> list_of(const Table& lists, std::size_t row);

/// The length that nine in ten of the lists do not exceed. Refuses lists that are all empty.
std::size_t usual_length(Run& run);

/// Checks the lists, and warns of what is doubtful in them.
void survey_lists(Run& run);

/// Stores the lists as a `Graph`, each edge from both its ends, with lengths times `factor`.
void join_lists(Run& run, double factor);

}  // namespace bigmap
