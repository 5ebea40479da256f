#include <algorithm>
#include <cmath>

#include "formats/sources/sparse_entries.hpp"
#include "import/block_edits.hpp"
#include "import/value_writer.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

class GraphWriter : public ValueWriter {
 public:
  GraphWriter(Run& run, Store& store, const Head& head, const std::string& scratch)
      : run_(run), store_(store), head_(head), scratch_(scratch), both_ways_(scratch) {
    if (head.promised_rows > 0) require_square(head.promised_rows);
  }

  void add(Block& block) override {
    const std::vector<double> lengths = widen(head_.type, block.values);
    for_each_value(head_, block, [&](std::size_t r, std::size_t c, std::size_t k) {
      const double length = head_.is_pattern ? 1 : lengths[k];
      const std::size_t row = rows_ + r;
      const bool is_absent = !(length < HUGE_VAL) || (length == 0 && !head_.lists_edges);
      loops_ += row == c && !is_absent;
      if (row == c || is_absent) return;
      if (length < 0) {
        refuse("{}, {}: the length {} is negative; weights are lengths, and must be at least 0",
               head_.name, square_place(head_, row, c), length);
      }
      is_weighted_ |= length != 1;
      both_ways_.add(row, c, length);
      both_ways_.add(c, row, length);
    });
    rows_ += block.rows;
  }

  std::uint64_t finish() override {
    require_square(rows_);
    both_ways_.columns = rows_;
    both_ways_.finish(rows_);
    const auto writer = write_rows(store_, both_ways_, scratch_);
    for (Block block; both_ways_.read(block);) {
      keep_shortest(block);
      writer->add(block);
    }
    if (ends_ == 0)
      refuse("{} has no edge between two nodes, so there is nothing to map", head_.name);
    run_.note(fmt::format("The graph has {}. {}", counted(ends_ / 2, "edge"),
                          is_weighted_ ? "Weights are lengths: a larger weight puts two nodes "
                                         "further apart."
                                       : "They have no weights, so all lengths are 1."));
    if (loops_ > 0)
      run_.note(fmt::format("Left out {} from a node to itself.", counted(loops_, "edge")));
    if (differs_) run_.note("Where two nodes are joined by several lengths, the shortest is used.");
    return writer->finish();
  }

 private:
  void require_square(std::uint64_t rows) const {
    if (rows == head_.columns) return;
    refuse("{} has {} and {} of numbers; give a graph as a square matrix, or as a list of edges",
           head_.name, counted(rows, "row"), counted(head_.columns, "column"));
  }

  void keep_shortest(Block& block) {
    const std::vector<double> all = widen(Type::f64, block.values);
    std::vector<std::int32_t> nodes;
    std::vector<double> lengths;
    std::vector<std::pair<std::int32_t, double>> edges;
    for (std::size_t r = 0, k = 0; r < block.rows; ++r) {
      edges.clear();
      for (; k < static_cast<std::size_t>(block.starts[r + 1]); ++k) {
        edges.emplace_back(block.indices[k], all[k]);
      }
      std::ranges::sort(edges);
      for (std::size_t e = 0; e < edges.size(); ++e) {
        if (e > 0 && edges[e].first == nodes.back()) {
          differs_ |= edges[e].second != lengths.back();
        } else {
          nodes.push_back(edges[e].first);
          lengths.push_back(edges[e].second);
        }
      }
      block.starts[r + 1] = std::ssize(nodes);
    }
    ends_ += nodes.size();
    block.indices = std::move(nodes);
    block.values.clear();
    append_as(Type::f64, lengths, block.values);
  }

  Run& run_;
  Store& store_;
  const Head& head_;
  std::string scratch_;
  Entries both_ways_;
  std::uint64_t rows_ = 0;
  std::uint64_t ends_ = 0;
  std::uint64_t loops_ = 0;
  bool is_weighted_ = false;
  bool differs_ = false;
};

}  // namespace

std::unique_ptr<ValueWriter> write_graph(Run& run, Store& store, const Head& head,
                                         const std::string& scratch) {
  return std::make_unique<GraphWriter>(run, store, head, scratch);
}

}  // namespace bigmap
