// A crew that gave every piece up would import the right values too, so these count who read what.

#include "formats/crew/crew.hpp"

#include <gtest/gtest.h>

#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "formats/formats.hpp"
#include "solo.hpp"

namespace bigmap {
namespace {

constexpr std::size_t rows = 200'000;

/// Checks that row r holds 2r and 2r + 1, and gives the share of the rows that a crew read.
double share_of_crew(std::unique_ptr<Stream> stream) {
  Solo solo;
  const Reading reading;
  Crew crew(solo.team(), reading);
  const auto source = open_source({.name = "input", .stream = std::move(stream)});
  std::size_t next = 0;
  std::size_t wrong = 0;
  std::size_t parked = 0;
  for (Block block; source->read(block, &crew);) {
    parked += block.parked ? block.rows : 0;
    block.fetch();
    if (!block.lines.empty()) {
      EXPECT_EQ(block.lines.back(), 1 + next / 2 + block.rows);
    }
    for (const double value : widen(source->type, block.values)) {
      wrong += value != static_cast<double>(next++);
    }
  }
  EXPECT_EQ(next, 2 * rows);
  EXPECT_EQ(wrong, 0U);
  return static_cast<double>(parked) / rows;
}

std::unique_ptr<Stream> from_file(const std::string& bytes) {
  File file = File::in_memory("input");
  file.write(0, bytes);
  return std::make_unique<Stream>(std::move(file));
}

std::string text(std::string_view line_end) {
  std::string bytes = fmt::format("x,y{}", line_end);
  for (std::size_t r = 0; r < rows; ++r)
    bytes += fmt::format("{},{}{}", 2 * r, 2 * r + 1, line_end);
  return bytes;
}

TEST(Crew, ParsesAllButTheFirstBlockOfText) {
  for (const char* line_end : {"\n", "\r\n", "\r"}) {
    EXPECT_GT(share_of_crew(from_file(text(line_end))), 0.9);
  }
}

TEST(Crew, ParsesMostOfTextThatComesInOrder) {
  const auto all_at_once = [rest = text("\n")](std::string& bytes) mutable {
    bytes += rest;
    return !std::exchange(rest, {}).empty();
  };
  EXPECT_GT(share_of_crew(std::make_unique<Stream>("input", all_at_once)), 0.8);
}

TEST(Crew, ChecksAllButTheFirstBlockOfAnArray) {
  const std::string header =
      fmt::format("{{'descr': '<f8', 'fortran_order': False, 'shape': ({}, 2)}}", rows);
  std::string bytes = "\x93NUMPY\x01";
  bytes += {'\0', static_cast<char>(header.size()), '\0'};
  bytes += header;
  std::vector<double> values(2 * rows);
  std::iota(values.begin(), values.end(), 0.0);
  append_as(Type::f64, values, bytes);
  EXPECT_GT(share_of_crew(from_file(bytes)), 0.6);
}

}  // namespace
}  // namespace bigmap
