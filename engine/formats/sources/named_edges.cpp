#include "formats/sources/named_edges.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "formats/delimited/notation.hpp"
#include "formats/sources/sparse_entries.hpp"

namespace bigmap {

std::uint32_t Edges::node(std::string_view name) {
  const auto [entry, is_new] = nodes_.try_emplace(std::string(name), nodes_.size());
  if (is_new) {
    mentioned_.push_back(&entry->first);
    check_shape(name_, nodes_.size(), nodes_.size());
  }
  return entry->second;
}

void Edges::add(std::string_view from, std::string_view to, double length) {
  const Edge edge{node(from), node(to), length};
  spool_.append_values(std::span(&edge, 1));
}

std::unique_ptr<Source> Edges::matrix() {
  std::vector<double> numbers;
  for (const std::string* name : mentioned_) {
    const auto number = parse_number(*name);
    if (!number || std::isnan(*number)) break;
    numbers.push_back(*number);
  }
  std::vector<std::uint32_t> order(mentioned_.size());
  std::iota(order.begin(), order.end(), 0);
  if (numbers.size() == order.size()) {
    std::ranges::stable_sort(order, {}, [&](std::uint32_t node) { return numbers[node]; });
  }

  auto entries = std::make_unique<Entries>(scratch_);
  std::vector<std::uint32_t> rows(order.size());
  for (const std::uint32_t node : order) {
    rows[node] = entries->ids.size();
    entries->ids.push_back(*mentioned_[node]);
  }
  spool_.for_each_piece<Edge>([&](std::span<const Edge> edges) {
    for (const Edge& edge : edges) entries->add(rows[edge.from], rows[edge.to], edge.length);
  });
  entries->finish(rows.size());
  entries->name = name_;
  entries->format = "edge list";
  entries->lists_edges = entries->has_ids = true;
  entries->columns = rows.size();
  return entries;
}

}  // namespace bigmap
