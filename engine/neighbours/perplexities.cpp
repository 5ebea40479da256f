#include "neighbours/perplexities.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "errors/error.hpp"
#include "kernels/precision.hpp"
#include "text/strings.hpp"

namespace bigmap {

std::vector<double> perplexities_of(const Options& options) {
  if (!options.is_given(option::perplexities)) return {options.real(option::perplexity)};
  const std::string list = options.text(option::perplexities);
  std::vector<double> values;
  for (const std::string& piece : split(list, ',')) {
    const std::string word = trimmed(piece);
    const char* const end = word.data() + word.size();
    double& value = values.emplace_back();
    if (std::from_chars(word.data(), end, value).ptr != end || !std::isfinite(value) || value < 1) {
      refuse("--perplexities must be numbers from 1 joined by commas, such as 30,300, not \"{}\"",
             list);
    }
  }
  std::ranges::sort(values);
  return values;
}

double to_affinities(std::span<float> squared, std::span<const double> perplexities, double guess) {
  double precision = guess;
  std::vector<float> narrower, p;
  for (const double perplexity : perplexities.first(perplexities.size() - 1)) {
    p.assign(squared.begin(), squared.end());
    precision = fit_precision(p, perplexity, {}, precision);
    to_probabilities(p, precision);
    narrower.resize(p.size());
    std::ranges::transform(narrower, p, narrower.begin(), std::plus{});
  }
  precision = fit_precision(squared, perplexities.back(), {}, precision);
  to_probabilities(squared, precision);
  for (std::size_t j = 0; j < narrower.size(); ++j) {
    squared[j] = (squared[j] + narrower[j]) / static_cast<float>(perplexities.size());
  }
  return precision;
}

float mid_share(double perplexity, std::size_t neighbours) {
  const double shortness = std::min(1.0, perplexity / (0.6 * static_cast<double>(neighbours)));
  return static_cast<float>(0.16 * std::pow(shortness, 4));
}

}  // namespace bigmap
