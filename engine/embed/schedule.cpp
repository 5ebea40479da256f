#include "embed/schedule.hpp"

#include <algorithm>
#include <cmath>

namespace bigmap {
namespace {

/// A larger map is stretched from the start, and its rounds must be worth their longer time. It
/// also takes half as many steps of twice the stride, which would cost a small map some detail.
constexpr double roomy_points = 32768;

// In steps of single stride.
constexpr std::size_t exaggerated_steps = 60;
constexpr std::size_t fading_steps = 80;
constexpr std::size_t widening_from = 120, widening_steps = 200;
constexpr std::size_t first_round = 400, round_steps = 100;
constexpr std::size_t stretching_steps = 40, cooling_steps = 20;
constexpr std::size_t most_default_steps = 1500;

/// Long strides overshoot where a stronger pull or another kernel packs neighbours more tightly.
bool has_usual_forces(const Options& options) {
  return options.real(option::late_exaggeration) == 1 && options.real(option::dof) == 1;
}

}  // namespace

Schedule::Schedule(std::size_t points, const Options& options)
    : points_(static_cast<double>(points)),
      early_(options.real(option::exaggeration)),
      late_(options.real(option::late_exaggeration)),
      stride_(points_ > roomy_points && has_usual_forces(options) ? 2 : 1) {}

bool Schedule::is_early(std::size_t step) const { return step * stride_ <= exaggerated_steps; }

Schedule::Pace Schedule::pace(std::size_t step) const {
  if (stride_ == 1) return is_early(step) ? Pace{early_, 1, 0.8} : Pace{late_, 1, 0.9};
  if (is_early(step)) return {early_, 3, 0.85};
  // Long strides leave points swinging, so each round ends with short ones.
  const std::size_t time = step * stride_, cool = time + cooling_steps - 1;
  if (cool >= first_round && cool % round_steps < cooling_steps) return {late_, 1, 0.8};
  // They would also tear groups apart if the early pull ended at once.
  const double faded = std::min(1.0, static_cast<double>(time - exaggerated_steps) / fading_steps);
  return {early_ * std::pow(late_ / early_, faded), 4, 0.9};
}

float Schedule::growth(std::size_t step, std::size_t round_from) const {
  // Under a strong pull a map finds its width by itself, and a stretch only disturbs it.
  if (late_ >= 2) return 0;
  const std::size_t time = step * stride_, round_time = round_from * stride_;
  const auto stride = static_cast<float>(stride_);
  if (round_from > 0 && time <= round_time + stretching_steps) {
    return stride * (round_time == first_round ? 0.2F : 0.4F) / stretching_steps;
  }
  // A large map needs more room from the start, as a power of its points.
  if (points_ <= roomy_points || time <= widening_from || time > widening_from + widening_steps)
    return 0;
  return stride * static_cast<float>(0.31 * std::log(points_ / roomy_points) / widening_steps);
}

std::size_t Schedule::steps_in_round() const { return round_steps / stride_; }

std::size_t Schedule::fewest_steps() const { return (first_round + round_steps) / stride_; }

bool Schedule::ends_round(std::size_t step, std::size_t round_from) const {
  const std::size_t time = step * stride_;
  return time == (round_from == 0 ? first_round : round_from * stride_ + round_steps) &&
         time < most_default_steps;
}

double Schedule::least_gain() const {
  return 0.06 * std::pow(std::max(1.0, points_ / roomy_points), 0.4);
}

}  // namespace bigmap
