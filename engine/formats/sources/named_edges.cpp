#include "formats/sources/named_edges.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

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
  for (const std::uint32_t end : {edge.from, edge.to}) {
    if (end < first_nodes_) recurs_[end] = true;
  }
  if (first_nodes_ == 0) first_nodes_ = nodes_.size();
  spool_.append_values(std::span(&edge, 1));
}

std::unique_ptr<Source> Edges::matrix() {
  std::vector<std::uint32_t> order(mentioned_.size());
  std::iota(order.begin(), order.end(), 0);
  std::erase_if(order,
                [&](auto node) { return drops_first_ && node < first_nodes_ && !recurs_[node]; });
  std::vector<double> numbers(mentioned_.size());
  if (std::ranges::all_of(order, [&](std::uint32_t node) {
        return !std::isnan(numbers[node] = parse_number(*mentioned_[node]).value_or(NAN));
      })) {
    std::ranges::stable_sort(order, {}, [&](std::uint32_t node) { return numbers[node]; });
  }

  auto entries = std::make_unique<Entries>(scratch_);
  std::vector<std::uint32_t> rows(mentioned_.size());
  for (const std::uint32_t node : order) {
    rows[node] = entries->ids.size();
    entries->ids.push_back(*mentioned_[node]);
  }
  spool_.for_each_piece<Edge>([&](std::span<const Edge> edges) {
    for (const Edge& edge : edges) {
      if (!std::exchange(drops_first_, false))
        entries->add(rows[edge.from], rows[edge.to], edge.length);
    }
  });
  entries->finish(order.size());
  entries->name = name_;
  entries->format = "edge list";
  entries->lists_edges = entries->has_ids = true;
  entries->columns = order.size();
  return entries;
}

}  // namespace bigmap
