#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>

#include "plan/stage_guard.hpp"
#include "schema/cluster_keys.hpp"
#include "schema/input_keys.hpp"
#include "schema/map_keys.hpp"
#include "solo.hpp"

namespace bigmap {
namespace {

template <class As, class Name>
concept opens_as = requires(Run run, Name name) { run.open<As>(name); };
template <class Name>
concept reads_as_number = requires(Options options, Name name) { options.real(name); };

static_assert(opens_as<float, decltype(section::embedding)>);
static_assert(!opens_as<double, decltype(section::embedding)>);
static_assert(!opens_as<float, const char*>);
static_assert(reads_as_number<decltype(option::perplexity)>);
static_assert(!reads_as_number<decltype(option::labels)>);
static_assert(!reads_as_number<const char*>);

TEST(Plan, AStageMayTouchOnlyWhatItsRowNames) {
  setenv("BIGMAP_CHECK_PLAN", "1", 1);
  const Stage stage{.name = "trial",
                    .reads = {fact::rows},
                    .writes = {fact::clusters},
                    .options = {option::steps}};
  Solo solo;
  Catalogue& catalogue = solo.run().catalogue();
  const StageGuard guard(solo.run(), stage);
  catalogue.set(fact::clusters, catalogue.get(fact::rows));
  EXPECT_EQ(catalogue.options.integer(option::steps), 0U);
  EXPECT_THROW(catalogue.get(fact::columns), Error);
  EXPECT_THROW(catalogue.has(section::embedding), Error);
  EXPECT_THROW(catalogue.set(fact::rows, 1), Error);
  EXPECT_THROW(catalogue.options.real(option::perplexity), Error);
}

TEST(Plan, EverythingThatIsReadIsWrittenBySomeStage) {
  for (const Stage& reader : all_stages()) {
    for (const Key& key : reader.reads) {
      EXPECT_TRUE(std::ranges::any_of(all_stages(),
                                      [&](const Stage& writer) {
                                        return lists(writer.writes, key) ||
                                               lists(writer.updates, key);
                                      }))
          << reader.name << " reads " << key.name();
    }
  }
}

}  // namespace
}  // namespace bigmap
