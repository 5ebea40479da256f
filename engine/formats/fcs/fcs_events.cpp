#include "formats/fcs/fcs_events.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <tuple>

#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {

FcsEvents::FcsEvents(const File& file, const FcsKeywords& keywords, FcsOffsets believed,
                     std::vector<std::string>& warnings)
    : file_(&file) {
  if (const char mode = keywords.initial("$MODE"); mode == 'C' || mode == 'U') {
    refuse("{} holds histograms, not events; export it in list mode", file.name());
  }
  const std::uint64_t columns = keywords.count("$PAR");
  if (columns == 0) refuse("{} has no channels; export it again", file.name());
  check_shape(file.name(), 0, columns);
  while (channels_.size() < columns) add_channel(keywords);
  set_byte_order(keywords.text("$BYTEORD"));
  locate(keywords, believed, warnings);
  if (packed_bits_ != 8 * event_bytes_) {
    warnings.push_back(fmt::format(
        "{} has values whose bits ($PnB) are no whole number of bytes; by the size of its events, "
        "each is padded to the next.",
        file.name()));
  }
}

void FcsEvents::add_channel(const FcsKeywords& keywords) {
  const std::size_t column = channels_.size();
  const char own_kind = keywords.initial(fcs_parameter(column, "DATATYPE"));
  FcsChannel channel{own_kind != 0 ? own_kind : keywords.initial("$DATATYPE")};
  const std::string size_key = fcs_parameter(column, "B");
  const bool is_separated = channel.kind == 'A' && keywords.text(size_key) == "*";
  const std::uint64_t size = is_separated ? 0 : keywords.count(size_key);
  const bool readable = is_separated || (channel.kind == 'F' && size == 32) ||
                        (channel.kind == 'D' && size == 64) ||
                        (size > 0 && size <= 64 && (channel.kind == 'A' || channel.kind == 'I'));
  if (!readable || (column > 0 && is_separated != (event_bytes_ == 0))) {
    refuse("{}: cannot read $DATATYPE \"{:.8}\" with {} {}; export it again as FCS 3.1",
           file_->name(), keywords.text("$DATATYPE"), size_key, size);
  }
  const std::uint64_t bits = channel.kind == 'A' ? 8 * size : size;
  channel.width = (bits + 7) / 8;
  if (bits < 64) channel.mask = (std::uint64_t{1} << bits) - 1;
  const double range = keywords.number(fcs_parameter(column, "R"));
  if (range >= 1 && range <= 0x1p63) {
    channel.mask &= std::bit_ceil(static_cast<std::uint64_t>(std::ceil(range))) - 1;
  }
  event_bytes_ += channel.width;
  packed_bits_ += bits;
  channels_.push_back(channel);
}

/// $BYTEORD ranks the bytes of a word as they are stored, from 1 for the least significant. A
/// narrower value has the lowest of them, and a wider one words in the order of their halves.
void FcsEvents::set_byte_order(std::string text) {
  std::erase(text, ' ');
  std::vector<double> order;
  for (const std::string& item : split(text, ',')) order.push_back(fcs_number(item).value_or(0));
  std::vector<double> rising(order.size());
  std::iota(rising.begin(), rising.end(), 1);
  const bool is_order =
      order.size() >= 2 && order.size() <= 8 && std::ranges::is_permutation(order, rising);
  for (FcsChannel& channel : channels_) {
    if (channel.kind == 'A') continue;
    if (channel.width == 1) {
      channel.shifts = {0};
      continue;
    }
    if (!is_order) {
      refuse("{}: $BYTEORD \"{:.20}\" is no order of bytes; export it again as FCS 3.1",
             file_->name(), text);
    }
    const std::size_t words = (channel.width + order.size() - 1) / order.size();
    for (std::size_t w = 0; w < words; ++w) {
      const std::size_t word = order.front() > order.back() ? words - 1 - w : w;
      for (const double rank : order) {
        const std::size_t below = word * order.size() + static_cast<std::size_t>(rank) - 1;
        if (below < channel.width) channel.shifts.push_back(static_cast<std::uint8_t>(8 * below));
      }
    }
  }
}

/// The header cannot hold offsets past 99,999,999, and writers are often out by one at the end.
void FcsEvents::locate(const FcsKeywords& keywords, FcsOffsets believed,
                       std::vector<std::string>& warnings) {
  const std::string& name = file_->name();
  const Extent by_header = keywords.data_by_header();
  const Extent by_keywords = keywords.data_by_keywords();
  const bool is_counted = keywords.find_count("$TOT") || event_bytes_ == 0;
  count_ = is_counted ? keywords.count("$TOT")
                      : (std::max(by_header.size, by_keywords.size) + 1) / event_bytes_;
  if (count_ == 0) refuse("{} is an FCS file with no events", name);
  check_shape(name, count_, channels_.size());

  const std::uint64_t needed = count_ * event_bytes_;
  const auto fits = [&](Extent data) {
    return data.size > 0 && data.size + 1 >= needed && data.offset + needed <= file_->size();
  };
  const bool disagree =
      by_header.size > 0 && by_keywords.size > 0 && by_header.offset != by_keywords.offset;
  bool takes_header = !fits(by_keywords);
  if (disagree && believed != FcsOffsets::count) {
    takes_header = believed == FcsOffsets::header;
  } else if (disagree && fits(by_header) && fits(by_keywords)) {
    const auto flaws = [&](Extent data) {
      return std::tuple(keywords.has_byte(data.offset), data.size > needed + 1);
    };
    takes_header = flaws(by_header) != flaws(by_keywords)
                       ? flaws(by_header) < flaws(by_keywords)
                       : oddities(by_header) <= 2 * oddities(by_keywords);
  }
  data_ = takes_header ? by_header : by_keywords;

  if (!fits(data_)) {
    if (data_.size + 1 < needed && 8 * data_.size >= count_ * packed_bits_ && data_.size > 0) {
      refuse(
          "{} packs its values into parts of bytes, in an order that it does not state; export "
          "it again as FCS 3.1",
          name);
    }
    refuse(
        "{} is an FCS file that is cut short: it promises {} events, which it does not hold; "
        "copy or export it again",
        name, with_commas(count_));
  }
  if (disagree && believed == FcsOffsets::count) {
    warnings.push_back(
        fmt::format("{}: its header starts the events at byte {}, but $BEGINDATA at {}. They were "
                    "read from {}, "
                    "the likelier; --fcs-offsets {} gives the other.",
                    name, by_header.offset, by_keywords.offset, data_.offset,
                    takes_header ? "keywords" : "header"));
  }
  if (event_bytes_ > 0 && data_.size > needed + event_bytes_) {
    warnings.push_back(fmt::format("{} has room for {} events; only the {} in $TOT were read.",
                                   name, with_commas(data_.size / event_bytes_),
                                   with_commas(count_)));
  }
}

/// If the events were at `data`, how many values of the first and the last would be out of range or
/// mere padding.
std::size_t FcsEvents::oddities(Extent data) const {
  if (std::ranges::count(channels_, 'A', &FcsChannel::kind) > 0) return 0;
  const std::uint64_t some = std::min<std::uint64_t>(count_, 16);
  std::size_t odd = 0;
  for (const std::uint64_t first : {std::uint64_t{0}, count_ - some}) {
    FcsEvents trial = *this;
    trial.data_ = {data.offset + first * event_bytes_, some * event_bytes_};
    odd += std::ranges::count_if(trial.read(some), [](double value) {
      return value != 0 && !(std::abs(value) > 1e-15 && std::abs(value) < 1e15);
    });
    odd += trial.masked_;
    for (std::uint64_t event = 0; event < some; ++event) {
      const auto bytes = std::string_view(trial.buffer_).substr(event * event_bytes_, event_bytes_);
      if (without_blanks(bytes).empty() && bytes.find_first_not_of(bytes[0]) == bytes.npos) {
        odd += channels_.size();
      }
    }
  }
  return odd;
}

/// Moves the next `size` bytes of the events into the buffer, and says whether there were any.
bool FcsEvents::load(std::size_t size) {
  buffer_.resize(size);
  buffer_.resize(file_->read(data_.offset, buffer_));
  used_ = 0;
  data_ = {data_.offset + size, data_.size - std::min<std::uint64_t>(size, data_.size)};
  return !buffer_.empty();
}

double FcsEvents::ascii_value(std::string_view text) const {
  const auto number = fcs_number(text);
  if (!number) {
    refuse("{} event {}: \"{}\" is not a number; export the file again", file_->name(), done_ + 1,
           to_utf8(text));
  }
  return *number;
}

double FcsEvents::separated_value() {
  constexpr std::string_view separators = " \t,\r\n";
  std::string text;
  while (text.size() < 64) {
    if (used_ == buffer_.size() && !load(std::min<std::uint64_t>(data_.size, block_bytes))) break;
    const char letter = buffer_[used_++];
    if (separators.find(letter) == std::string_view::npos) {
      text += letter;
    } else if (!text.empty()) {
      break;
    }
  }
  return ascii_value(text);
}

double FcsEvents::next_value(const FcsChannel& channel) {
  if (channel.width == 0) return separated_value();
  const char* bytes = buffer_.data() + used_;
  used_ += channel.width;
  if (channel.kind == 'A') return ascii_value({bytes, channel.width});
  std::uint64_t bits = 0;
  for (const std::uint8_t shift : channel.shifts) {
    bits |= std::uint64_t{static_cast<unsigned char>(*bytes++)} << shift;
  }
  if (channel.kind == 'F') return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
  if (channel.kind == 'D') return std::bit_cast<double>(bits);
  masked_ += bits > channel.mask;
  return static_cast<double>(bits & channel.mask);
}

void FcsEvents::seek(std::uint64_t event) {
  data_ = {data_.offset - done_ * event_bytes_ + event * event_bytes_,
           (count_ - event) * event_bytes_};
  done_ = event;
}

std::vector<double> FcsEvents::read(std::uint64_t events) {
  events = std::min(events, count_ - done_);
  if (event_bytes_ > 0) {
    load(events * event_bytes_);
    if (buffer_.size() < events * event_bytes_) {
      refuse("{} was cut short while it was read", file_->name());
    }
  }
  std::vector<double> values(events * channels_.size());
  for (auto value = values.begin(); value != values.end(); ++done_) {
    for (const FcsChannel& channel : channels_) *value++ = next_value(channel);
  }
  return values;
}

}  // namespace bigmap
