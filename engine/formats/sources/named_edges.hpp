// A source over edges between named nodes.
#pragma once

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
};

}  // namespace bigmap
