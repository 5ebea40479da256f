#include "pictures/axes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "text/strings.hpp"

namespace bigmap::pictures {
namespace {

constexpr double tick_length = 3;
constexpr double tick_size = 7.5;
constexpr double title_size = 8.5;

struct Tick {
  double value;
  std::string label;
};

std::string with_minus(std::string text) {
  return text.starts_with('-') ? "−" + text.substr(1) : text;
}

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
double round_step(double least) {
  const double power = std::pow(10, std::floor(std::log10(least)));
  for (const double factor : {1, 2, 5})
    if (factor * power >= least) return factor * power;
  return 10 * power;
}

std::string tick_label(double value, double step, double largest) {
  if (value == 0) return "0";
  const int last_place = static_cast<int>(std::floor(std::log10(step) + 1e-9));
  if (largest >= 1e8 || last_place < -5)
    return number_text(value, static_cast<int>(std::floor(std::log10(largest))) - last_place + 1);
  if (last_place < 0) return with_minus(fmt::format("{:.{}f}", value, -last_place));
  return (value < 0 ? "−" : "") + with_commas(std::llround(std::abs(value)));
}

std::vector<Tick> linear_ticks(const Scale& scale, double count) {
  const double step = round_step(std::max((scale.high - scale.low) / count, scale.whole ? 1. : 0.));
  const double largest = std::max(std::abs(scale.low), std::abs(scale.high));
  const double first = std::ceil(scale.low / step - 1e-9);
  std::vector<Tick> ticks;
  for (int i = 0; i <= count && first + i <= scale.high / step + 1e-9; ++i)
    ticks.push_back({(first + i) * step, tick_label((first + i) * step, step, largest)});
  return ticks;
}

/// For a scale of counts, so from 1 up.
std::vector<Tick> logarithmic_ticks(const Scale& scale, double count) {
  const bool is_roomy = 3 * std::log10(scale.high / scale.low) <= count;
  std::vector<Tick> ticks;
  for (std::uint64_t power = 1; static_cast<double>(power) <= scale.high; power *= 10) {
    for (const std::uint64_t factor : {1, 2, 5}) {
      const auto value = static_cast<double>(factor * power);
      if ((is_roomy || factor == 1) && value >= scale.low && value <= scale.high)
        ticks.push_back({value, with_commas(factor * power)});
    }
  }
  return ticks;
}

double widest(const std::vector<Tick>& ticks) {
  double width = 0;
  for (const Tick& tick : ticks) width = std::max(width, text_width(tick.label, {tick_size}));
  return width;
}

std::vector<Tick> y_ticks(const Scale& scale, double length) {
  const double count = std::max(5.0, length / 30);
  return scale.logarithmic ? logarithmic_ticks(scale, count) : linear_ticks(scale, count);
}

/// As `y_ticks`, if their labels fit side by side.
std::vector<Tick> x_ticks(const Scale& scale, double length) {
  const std::vector<Tick> ticks = y_ticks(scale, length);
  const double fitting = std::max(2.0, length / (widest(ticks) + 6));
  return scale.logarithmic || fitting > static_cast<double>(ticks.size())
             ? ticks
             : linear_ticks(scale, fitting);
}

}  // namespace

void Scale::include(double value) {
  if (!std::isfinite(value)) return;
  low = std::min(low, value);
  high = std::max(high, value);
}

Scale Scale::padded(double share) const {
  if (low > high) return {0, 1, false, whole, reversed};
  const double size = std::max(std::abs(low), std::abs(high));
  const bool is_flat = high - low <= 1e-12 * size;
  const double room = !is_flat ? share * (high - low) : size > 0 ? size / 10 : 1;
  return {low - room, high + room, false, whole, reversed};
}

double Scale::share_of(double value) const {
  const double share =
      logarithmic ? std::log(value / low) / std::log(high / low) : (value - low) / (high - low);
  return reversed ? 1 - share : share;
}

std::string number_text(double value, int digits) {
  if (value == 0) return "0";
  // Whole digits are written out while they are few: 1234, not 1.23e+03.
  if (std::abs(value) >= 1 && std::abs(value) < 1e7)
    digits = std::max(digits, static_cast<int>(std::log10(std::abs(value) + 0.5)) + 1);
  return with_minus(fmt::format("{:.{}g}", value, digits));
}

double y_axis_room(const Scale& scale, double length) {
  return std::ceil(tick_length + widest(y_ticks(scale, length)) + 17);
}

void Axes::draw_x(Canvas& canvas, std::string_view title) const {
  for (const Tick& tick : x_ticks(x, box.width)) {
    const double across = at(tick.value, y.low).x;
    canvas.line({across, box.bottom()}, {across, box.bottom() + tick_length}, {});
    if (title.empty()) continue;
    // A label at an end is nudged inwards, away from that of the next panel.
    const double inset = text_width(tick.label, {tick_size}) / 2 - 4;
    canvas.text(
        {std::min(std::max(across, box.left + inset), box.right() - inset), box.bottom() + 9},
        tick.label, {tick_size, Align::middle});
  }
  canvas.text({box.centre().x, box.bottom() + 21}, title, {title_size, Align::middle});
}

void Axes::draw_y(Canvas& canvas, std::string_view title, double room) const {
  for (const Tick& tick : y_ticks(y, box.height)) {
    const double down = at(x.low, tick.value).y;
    canvas.line({box.left - tick_length, down}, {box.left, down}, {});
    if (!title.empty())
      canvas.text({box.left - tick_length - 2, down}, tick.label, {tick_size, Align::end});
  }
  canvas.text({box.left - std::max(room, y_axis_room(y, box.height)) + 5, box.centre().y}, title,
              {.size = title_size, .align = Align::middle, .upright = true});
}

void Axes::draw_grid(Canvas& canvas) const {
  for (const Tick& tick : y_ticks(y, box.height))
    canvas.line(at(x.low, tick.value), at(x.high, tick.value), {ruling, 0.5});
  canvas.outline(box, {});
}

void Axes::draw_curve(Canvas& canvas, std::span<const Point> values, Colour colour) const {
  const bool marks_fit = 6 * static_cast<double>(values.size()) < box.width;
  std::vector<Point> stretch;
  for (const Point value : values) {
    if (std::isfinite(value.x) && std::isfinite(value.y)) {
      stretch.push_back(at(value.x, value.y));
      if (marks_fit) canvas.dot(stretch.back(), 1.5, colour);
    } else {
      canvas.line(std::exchange(stretch, {}), {colour, 1.2});
    }
  }
  canvas.line(stretch, {colour, 1.2});
}

}  // namespace bigmap::pictures
