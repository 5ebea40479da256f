// A source over edges between named nodes.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "formats/sources/source.hpp"
#include "formats/streams/spool.hpp"

namespace bigmap {

/// Collects edges between named nodes.
class Edges {
 public:
  Edges(std::string name, const std::string& scratch)
      : name_(std::move(name)), scratch_(scratch), spool_(scratch) {}

  void add(std::string_view from, std::string_view to, double length);
  std::uint64_t count() const { return spool_.size() / sizeof(Edge); }
  /// Whether no other edge has a node of the first.
  bool is_first_apart() const { return !recurs_[0] && !recurs_[1]; }
  /// Leaves out the first edge, and those of its nodes that no other has.
  void drop_first() { drops_first_ = true; }
  /// A row for each node: in numeric order if all are numbers, else in order of first mention.
  std::unique_ptr<Source> matrix();

 private:
  struct Edge {
    std::uint32_t from;
    std::uint32_t to;
    double length;
  };

  std::uint32_t node(std::string_view name);

  std::string name_;
  std::string scratch_;
  Spool spool_;
  std::unordered_map<std::string, std::uint32_t> nodes_;
  std::vector<const std::string*> mentioned_;
  std::size_t first_nodes_ = 0;   // 1 if the first edge is a loop, else 2.
  std::array<bool, 2> recurs_{};  // Of each of those.
  bool drops_first_ = false;
};

}  // namespace bigmap
