#include "embed/trace.hpp"

#include <cmath>
#include <numeric>

#include "schema/map_keys.hpp"

namespace bigmap {
namespace {

const std::vector<std::string> header{"epoch", "cost", "cost_spread", "size", "size_spread"};

}  // namespace

Trace::Trace(Run& run) : run_(run) {
  if (!run.has(section::trace)) return;
  const auto stored = run.open(section::trace);
  values_.assign(stored.all().begin(), stored.all().end());
}

void Trace::add(std::span<const double> costs, std::span<const double> sizes) {
  const std::size_t epoch = values_.size() / header.size() + 1;
  values_.push_back(static_cast<double>(epoch));
  for (const auto samples : {costs, sizes}) {
    const auto count = static_cast<double>(samples.size());
    const double mean = std::accumulate(samples.begin(), samples.end(), 0.0) / count;
    double scatter = 0;
    for (const double sample : samples) scatter += (sample - mean) * (sample - mean);
    values_.insert(values_.end(), {mean, std::sqrt(scatter / count)});
  }
  run_.cost = values_[values_.size() - 4];
  run_.catalogue().set(fact::cost, run_.cost);
}

void Trace::store() {
  if (values_.empty()) return;
  run_.put(section::trace,
           Matrix<double>{values_.data(), values_.size() / header.size(), header.size()}, header);
}

}  // namespace bigmap
