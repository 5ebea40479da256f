#include "prepare/bits.hpp"

#include <algorithm>

#include "prepare/row_sums.hpp"
#include "schema/preparation_keys.hpp"

namespace bigmap {

bool takes_bits(const Options& options) {
  const Metric metric = options.choice(option::metric);
  return (metric == Metric::jaccard || metric == Metric::hamming) &&
         options.choice(option::method) != Method::none;
}

void refuse_changes_to_bits(const Options& options) {
  const auto refuse_if = [&](bool is_asked, std::string_view what) {
    if (!is_asked) return;
    refuse(
        "{} would turn the zeros and ones that --metric {} compares into other numbers; leave "
        "it out, or choose another metric",
        what, options.text(option::metric));
  };
  refuse_if(options.choice(option::missing) == Missing::mean, "--missing mean");
  refuse_if(options.flag(option::compensate), "--compensate");
  refuse_if(!options.text(option::arcsinh).empty(), "--arcsinh");
  refuse_if(options.flag(option::log_normalize), "--log-normalize");
  refuse_if(options.flag(option::scale), "--scale");
  refuse_if(options.is_given(option::pca) && options.integer(option::pca) > 0, "--pca");
  refuse_if(options.flag(option::whiten), "--whiten");
  refuse_if(options.is_given(option::batch), "--batch");
}

void pack_bits(Run& run, const RowSource& source) {
  const auto pack = [&](std::size_t first, Matrix<std::uint32_t> packed) {
    std::ranges::fill(packed.all(), 0);
    Row row;
    for (std::size_t i = 0; i < packed.rows; ++i) {
      source.read(first + i, row);
      row.each([&](std::size_t column, double value) {
        if (value == 0) return;
        ++packed(i, 0);
        packed(i, 1 + column / 32) |= 1U << column % 32;
      });
    }
  };
  run.fill(section::bits, source.rows, 1 + ceil_div(source.columns, 32),
           rows_in_task(source.rows, 2.0 * source.width), pack);
}

}  // namespace bigmap
