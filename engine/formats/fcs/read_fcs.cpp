#include <algorithm>
#include <bit>
#include <cctype>
#include <cmath>
#include <cstring>

#include "formats/fcs/fcs_keywords.hpp"
#include "formats/formats.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

struct Channel {
  char kind = 'I';        // Its $DATATYPE: integer, float, double or ASCII.
  std::size_t width = 0;  // In bytes; 0 for ASCII values between separators.
  std::uint64_t mask = ~std::uint64_t{0};
};

std::string parameter(std::size_t column, std::string_view suffix) {
  return fmt::format("$P{}{}", column + 1, suffix);
}

char initial(const std::string& text) {
  return static_cast<char>(std::toupper(static_cast<unsigned char>(text.c_str()[0])));
}

Type type_for(std::span<const Channel> channels) {
  const auto all = [&](auto holds) { return std::ranges::all_of(channels, holds); };
  if (all([](Channel c) { return c.kind == 'F'; })) return Type::f32;
  if (all([](Channel c) { return c.kind == 'I' && c.width <= 2; })) return Type::u16;
  if (all([](Channel c) { return c.kind == 'I' && c.width <= 4; })) return Type::u32;
  return Type::f64;
}

class Fcs : public Source {
 public:
  Fcs(File file, const FcsKeywords& keywords) : file_(std::move(file)) {
    name = file_.name();
    format = "FCS " + keywords.version();
    if (const char mode = initial(keywords.text("$MODE")); mode == 'C' || mode == 'U') {
      refuse("{} holds histograms, not events; export it in list mode", name);
    }
    columns = keywords.count("$PAR");
    if (columns == 0) refuse("{} has no channels; export it again", name);
    check_shape(name, 0, columns);
    for (std::size_t column = 0; column < columns; ++column) add_channel(keywords, column);
    type = type_for(channels_);
    read_byte_order(keywords.text("$BYTEORD"));
    locate_events(keywords);
    read_spillover(keywords);
    prefer_markers();
  }

  double fraction() const override {
    return static_cast<double>(done_) / static_cast<double>(std::max<std::uint64_t>(events_, 1));
  }

 private:
  void add_channel(const FcsKeywords& keywords, std::size_t column) {
    const std::string kind = keywords.text(parameter(column, "DATATYPE"));
    Channel channel{initial(kind.empty() ? keywords.text("$DATATYPE") : kind)};
    const std::string size_key = parameter(column, "B");
    const bool is_separated = channel.kind == 'A' && keywords.text(size_key) == "*";
    const std::uint64_t size = is_separated ? 0 : keywords.count(size_key);
    const bool readable =
        is_separated || (channel.kind == 'F' && size == 32) ||
        (channel.kind == 'D' && size == 64) ||
        (size > 0 && size <= 64 && (channel.kind == 'A' || (channel.kind == 'I' && size % 8 == 0)));
    if (!readable || (column > 0 && is_separated != (row_bytes_ == 0))) {
      refuse("{}: cannot read $DATATYPE \"{:.8}\" with {} {}; export it again as FCS 3.1", name,
             keywords.text("$DATATYPE"), size_key, size);
    }
    channel.width = channel.kind == 'A' ? size : size / 8;
    const double range = fcs_number(keywords.text(parameter(column, "R"))).value_or(0);
    if (range >= 1 && range <= 0x1p63) {
      channel.mask = std::bit_ceil(static_cast<std::uint64_t>(std::ceil(range))) - 1;
    }
    channels_.push_back(channel);
    row_bytes_ += channel.width;

    const std::string short_name = keywords.text(parameter(column, "N"));
    names.push_back(short_name.empty() ? fmt::format("P{}", column + 1) : short_name);
    aliases.push_back(keywords.text(parameter(column, "S")));

    auto gain = split(keywords.text(parameter(column, "E")), ',');
    gain.resize(2);
    const double decades = std::max(fcs_number(gain[0]).value_or(0), 0.0);
    const double offset = fcs_number(gain[1]).value_or(0);
    if (decades > 0 && range <= 0) {
      refuse("{}: the channel \"{}\" is log-amplified but has no range ({}); export it again", name,
             names.back(), parameter(column, "R"));
    }
    // The standard says to read the common "4,0" as "4,1".
    amplifiers.emplace_back();
    if (decades > 0) amplifiers.back() = {decades, offset > 0 ? offset : 1, range};
  }

  void read_byte_order(std::string order) {
    std::erase(order, ' ');
    const auto is_bytewise = [](Channel c) { return c.kind == 'A' || c.width == 1; };
    if (std::ranges::all_of(channels_, is_bytewise)) return;
    big_endian_ = std::string_view("8,7,6,5,4,3,2,1").ends_with(order);
    if (order.size() < 3 ||
        !(big_endian_ || std::string_view("1,2,3,4,5,6,7,8").starts_with(order))) {
      refuse("{}: $BYTEORD \"{:.20}\" is neither 1,2,3,4 nor 4,3,2,1; export it again as FCS 3.1",
             name, order);
    }
  }

  /// The header cannot hold offsets past 99,999,999, and writers are often out by one at the end.
  void locate_events(const FcsKeywords& keywords) {
    const Extent by_header = keywords.data_by_header();
    const Extent by_keywords = keywords.data_by_keywords();
    const bool is_counted = keywords.find_count("$TOT") || row_bytes_ == 0;
    events_ = is_counted ? keywords.count("$TOT")
                         : (std::max(by_header.size, by_keywords.size) + 1) / row_bytes_;
    if (events_ == 0) refuse("{} is an FCS file with no events", name);
    check_shape(name, events_, columns);

    const std::uint64_t needed = events_ * row_bytes_;
    const auto fits = [&](Extent extent) { return extent.size > 0 && extent.size + 1 >= needed; };
    if (fits(by_header) && fits(by_keywords) && by_header.offset != by_keywords.offset) {
      refuse("{}: its header starts the events at byte {}, but $BEGINDATA at {}; export it again",
             name, by_header.offset, by_keywords.offset);
    }
    data_ = fits(by_keywords) ? by_keywords : by_header;
    if (!fits(data_) || data_.offset + needed > file_.size()) {
      refuse(
          "{} is an FCS file that is cut short: it promises {} events, which it does not hold; "
          "copy or export it again",
          name, with_commas(events_));
    }
    if (row_bytes_ > 0 && data_.size > needed + row_bytes_) {
      warnings.push_back(fmt::format("{} has room for {} events; only the {} in $TOT were read.",
                                     name, with_commas(data_.size / row_bytes_),
                                     with_commas(events_)));
    }
  }

  /// A count, that many channels by name or number, then the matrix.
  bool parse_spillover(const std::vector<std::string>& items) {
    const double size = fcs_number(items[0]).value_or(0);
    if (size < 1 || size != std::floor(size) || 1 + size * (size + 1) != items.size()) return false;
    const auto count = static_cast<std::size_t>(size);
    for (const std::string& item : std::span(items).subspan(1, count)) {
      double column = std::ranges::find(names, without_blanks(item)) - names.begin();
      if (column == columns) column = fcs_number(item).value_or(0) - 1;
      if (column < 0 || column >= columns) return false;
      if (std::ranges::count(spillover_columns, static_cast<std::int32_t>(column)) > 0)
        return false;
      spillover_columns.push_back(static_cast<std::int32_t>(column));
    }
    for (const std::string& item : std::span(items).subspan(1 + count)) {
      const auto value = fcs_number(item);
      if (!value) return false;
      spillover.push_back(*value);
    }
    return true;
  }

  void read_spillover(const FcsKeywords& keywords) {
    for (const char* key : {"$SPILLOVER", "SPILL", "SPILLOVER", "$SPILL"}) {
      std::string text = keywords.text(key);
      if (text.ends_with(',')) text.pop_back();
      if (text.empty() || text == "0") continue;
      if (parse_spillover(split(text, ','))) return;
      spillover.clear();
      spillover_columns.clear();
      warnings.push_back(
          fmt::format("{}: {} is not a spillover matrix over the file's channels, and was ignored.",
                      name, key));
    }
  }

  /// A marker names its column, unless another column goes by it too.
  void prefer_markers() {
    std::map<std::string, int> uses;
    for (std::size_t column = 0; column < columns; ++column) {
      if (aliases[column] == names[column]) aliases[column].clear();
      ++uses[names[column]];
      ++uses[aliases[column]];
    }
    for (std::size_t column = 0; column < columns; ++column) {
      std::string& marker = aliases[column];
      if (!marker.empty() && uses[marker] == 1) std::swap(names[column], marker);
    }
  }

  double ascii_value(std::string_view text) const {
    const auto number = fcs_number(text);
    if (!number) {
      refuse("{} event {}: \"{}\" is not a number; export the file again", name, done_ + 1,
             to_utf8(text));
    }
    return *number;
  }

  double separated_value() {
    constexpr std::string_view separators = " \t,\r\n";
    std::string text;
    while (text.size() < 64) {
      if (unread_.empty() && !load(std::min<std::uint64_t>(data_.size, block_bytes))) break;
      const char letter = unread_[0];
      unread_.remove_prefix(1);
      if (separators.find(letter) == std::string_view::npos) {
        text += letter;
      } else if (!text.empty()) {
        break;
      }
    }
    return ascii_value(text);
  }

  double next_value(Channel channel) {
    if (channel.width == 0) return separated_value();
    const std::string_view bytes = unread_.substr(0, channel.width);
    unread_.remove_prefix(channel.width);
    if (channel.kind == 'A') return ascii_value(bytes);
    std::uint64_t bits = 0;
    for (std::size_t i = 0; i < bytes.size(); ++i) {
      bits = bits << 8 | static_cast<unsigned char>(bytes[big_endian_ ? i : bytes.size() - 1 - i]);
    }
    if (channel.kind == 'F') return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    if (channel.kind == 'D') return std::bit_cast<double>(bits);
    return static_cast<double>(bits & channel.mask);
  }

  /// Moves the next `size` bytes of the events into `unread_`, and says whether there were any.
  bool load(std::size_t size) {
    buffer_.resize(size);
    unread_ = std::string_view(buffer_).substr(0, file_.read(data_.offset, buffer_));
    data_ = {data_.offset + size, data_.size - std::min<std::uint64_t>(size, data_.size)};
    return !unread_.empty();
  }

  void fill(Block& block) override {
    block.rows = std::min<std::uint64_t>(events_ - done_, block_bytes / (8 * columns) + 1);
    if (row_bytes_ > 0) {
      load(block.rows * row_bytes_);
      if (unread_.size() < buffer_.size()) refuse("{} was cut short while it was read", name);
    }
    block.values.resize(block.rows * columns * size_of(type));
    with_type(type, [&](auto value) {
      char* out = block.values.data();
      for (std::size_t row = 0; row < block.rows; ++row, ++done_) {
        for (const Channel& channel : channels_) {
          value = static_cast<decltype(value)>(next_value(channel));
          std::memcpy(out, &value, sizeof value);
          out += sizeof value;
        }
      }
    });
  }

  File file_;
  std::vector<Channel> channels_;
  bool big_endian_ = false;
  std::uint64_t row_bytes_ = 0;
  std::uint64_t events_ = 0;
  std::uint64_t done_ = 0;
  Extent data_;  // What has not been loaded yet.
  std::string buffer_;
  std::string_view unread_;
};

}  // namespace

std::unique_ptr<Source> open_fcs(Input& input) {
  const std::string_view start = input.stream ? input.stream->peek(10) : "";
  if (start.size() < 6 || !start.starts_with("FCS") || start[4] != '.' ||
      !fcs_number(start.substr(3, 3)) || !without_blanks(start.substr(6, 4)).empty()) {
    return nullptr;
  }
  File file = input.stream->whole_file(input.reading.scratch);
  FcsKeywords keywords(file, 0);
  const auto next_set = [&] {
    return static_cast<std::uint64_t>(
        std::clamp(fcs_number(keywords.text("$NEXTDATA")).value_or(0), 0.0, 0x1p53));
  };
  const bool has_more = input.selector.empty() && next_set() > 0;
  if (const auto wanted = fcs_number(input.selector); wanted && *wanted >= 1) {
    std::uint64_t offset = 0;
    for (std::size_t set = 1; set < *wanted; ++set) {
      if (next_set() == 0) refuse("{} has no data set {}, only {}", file.name(), *wanted, set);
      offset += next_set();
      keywords = FcsKeywords(file, offset);
    }
    input.selector.clear();
  }
  auto source = std::make_unique<Fcs>(std::move(file), keywords);
  if (has_more) {
    source->warnings.push_back(fmt::format(
        "{0} holds several data sets, and the first was read; the next is {0}:2", source->name));
  }
  return source;
}

}  // namespace bigmap
