#include <gtest/gtest.h>

#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>

#include "formats/formats.hpp"

namespace bigmap {
namespace {

// This file has two events, too few for the command to map.
TEST(Fcs, MixedWidthsAndMasksOfAnInstrumentGiveItsPublishedValues) {
  const char* data = std::getenv("BIGMAP_DATA");
  const std::string folder =
      std::string(data != nullptr ? data : "../shared/data") + "/cytometry/fcs/";
  const std::string name = "s1400_3.0_le_intmask.fcs";
  std::ifstream published(folder + "expected.json");
  if (!published) {
    ASSERT_EQ(std::getenv("CI"), nullptr) << "CI needs the public data in " << folder;
    GTEST_SKIP() << "no public data in " << folder << "; set BIGMAP_DATA";
  }
  const auto expected = nlohmann::json::parse(published).at(name);
  std::vector<double> values;
  for (const auto& row : expected.at("upstream_expected_first_rows")) {
    values.insert(values.end(), row.begin(), row.end());
  }

  const auto source = open_source(folder + name, {});
  Block block;
  ASSERT_TRUE(source->read(block));
  EXPECT_EQ(widen(source->type, block.values), values);
  EXPECT_FALSE(source->read(block));
  for (std::size_t column = 0; column < source->columns; ++column) {
    const std::string channel = expected.at("channels").at(column);
    EXPECT_TRUE(source->names[column] == channel || source->aliases[column] == channel) << channel;
  }
}

}  // namespace
}  // namespace bigmap
