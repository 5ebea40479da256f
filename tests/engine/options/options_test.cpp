#include "options/options.hpp"

#include <gtest/gtest.h>

#include "errors/error.hpp"

namespace bigmap {
namespace {

std::string refusal(const char* name, const char* value) {
  try {
    Options{}.set(find_option(name), value);
  } catch (const Error& error) {
    return error.what();
  }
  return "";
}

TEST(Options, GivenValuesWinOverSettledOnesAndThoseOverTheTable) {
  Options options;
  EXPECT_EQ(options.integer(option::dimensions), 2U);
  options.settle(option::dimensions, 3);
  EXPECT_EQ(options.integer(option::dimensions), 3U);
  options.set(option::dimensions, "2");
  EXPECT_EQ(options.integer(option::dimensions), 2U);
}

TEST(Options, SizesTakeUnits) {
  Options options;
  for (const char* text : {"1.5G", "1.5gb", "1536 MiB", "1610612736"}) {
    options.set(option::memory, text);
    EXPECT_EQ(options.integer(option::memory), 1610612736U) << text;
  }
  EXPECT_NE(refusal("memory", "4 gallons"), "");
}

TEST(Options, RefusalsGiveTheRangeOrTheNearestName) {
  EXPECT_EQ(refusal("dimensions", "5"),
            "--dimensions must be a whole number from 2 to 3, not \"5\"");
  EXPECT_EQ(refusal("perplexty", "5"),
            "there is no option \"perplexty\"; did you mean \"perplexity\"?");
  for (const char* text : {"-1", "nan", "inf", "", "3x"})
    EXPECT_NE(refusal("perplexity", text), "");
}

}  // namespace
}  // namespace bigmap
