#include <algorithm>
#include <cmath>
#include <map>

#include "formats/crew/message.hpp"
#include "formats/fcs/fcs_events.hpp"
#include "formats/sources/divisible.hpp"
#include "formats/streams/encoding.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

Type type_for(std::span<const FcsChannel> channels) {
  const auto all = [&](char kind, std::size_t width) {
    return std::ranges::all_of(
        channels, [&](const FcsChannel& c) { return c.kind == kind && c.width <= width; });
  };
  if (all('F', 4)) return Type::f32;
  if (all('I', 2)) return Type::u16;
  return all('I', 4) ? Type::u32 : Type::f64;
}

class Fcs : public Divisible {
 public:
  Fcs(File file, const FcsKeywords& keywords, const Reading& reading)
      : file_(std::make_shared<const File>(std::move(file))),
        events_(*file_, keywords, reading.fcs_offsets, warnings) {
    name = file_->name();
    format = "FCS " + keywords.version();
    columns = events_.channels().size();
    promised_rows = events_.count();
    type = type_for(events_.channels());
    Calibration& calibration = calibrations.emplace_back();
    calibration.timestep = std::max(keywords.number("$TIMESTEP"), 0.0);
    for (std::size_t column = 0; column < columns; ++column) {
      const std::string short_name = keywords.text(fcs_parameter(column, "N"));
      names.push_back(short_name.empty() ? fmt::format("P{}", column + 1) : short_name);
      aliases.push_back(keywords.text(fcs_parameter(column, "S")));
      calibration.amplifiers.push_back(read_logarithm(keywords, column));
    }
    judge_logs_of_floats(reading.fcs_log);
    read_gains(keywords);
    read_spillover(keywords);
    prefer_markers();
    if (keywords.lacks_supplement()) {
      warnings.push_back(name + " ends before its supplemental keywords, which were not read.");
    }
    if (events_.event_bytes() == 0) return;
    divide(read_pieces, to_message(FileAddress(*file_), events_), promised_rows, 8 * columns);
  }
  /// A worker's twin of the reader whose `events` these are.
  Fcs(std::shared_ptr<const File> file, std::string_view events)
      : file_(std::move(file)), events_(*file_) {
    from_message(events, events_);
    columns = events_.channels().size();
    type = type_for(events_.channels());
  }

 private:
  std::size_t block_rows() const { return block_bytes / (8 * columns) + 1; }

  Amplifier read_logarithm(const FcsKeywords& keywords, std::size_t column) const {
    auto items = split(keywords.text(fcs_parameter(column, "E")), ',');
    items.resize(2);
    const double decades = fcs_number(items[0]).value_or(0);
    const double offset = fcs_number(items[1]).value_or(0);
    const double range = keywords.number(fcs_parameter(column, "R"));
    if (decades <= 0) return {};
    if (range <= 0 && !events_.channels()[column].is_real()) {
      refuse("{}: the channel \"{}\" is log-amplified but has no range ({}); export it again", name,
             names[column], fcs_parameter(column, "R"));
    }
    // The standard says to read the common "4,0" as "4,1".
    return range > 0 ? Amplifier{decades, offset > 0 ? offset : 1, range} : Amplifier();
  }

  /// Floats are linear by the standard, and their $PnE is left over from the integers that they
  /// were made from. But some programs copy those integers as they are.
  void judge_logs_of_floats(FcsLog wish) {
    std::vector<double> values;
    std::vector<std::string> linear;
    std::vector<std::string> logs;
    for (std::size_t column = 0; column < columns; ++column) {
      Amplifier& amplifier = calibrations[0].amplifiers[column];
      if (!amplifier.is_log() || !events_.channels()[column].is_real()) continue;
      if (values.empty()) values = FcsEvents(events_).read(block_rows());
      bool are_steps = true;
      for (std::size_t i = column; i < values.size(); i += columns) {
        are_steps &=
            values[i] >= 0 && values[i] <= amplifier.range && values[i] == std::floor(values[i]);
      }
      const bool is_log = wish == FcsLog::count ? are_steps : wish == FcsLog::yes;
      (is_log ? logs : linear).push_back(names[column]);
      if (!is_log) amplifier = {};
    }
    if (wish != FcsLog::count) return;
    if (!linear.empty()) {
      warnings.push_back(fmt::format(
          "{}: $PnE was ignored for {}, since floats are linear already; --fcs-log yes applies it.",
          name, abridged(linear)));
    }
    if (!logs.empty()) {
      warnings.push_back(fmt::format(
          "{}: $PnE was applied to the floats of {}, since they are whole numbers within their "
          "range; --fcs-log no ignores it.",
          name, abridged(logs)));
    }
  }

  /// A gain belongs only to a linear amplifier, which time does not pass through.
  void read_gains(const FcsKeywords& keywords) {
    std::vector<std::string> ignored;
    for (std::size_t column = 0; column < columns; ++column) {
      const double gain = keywords.number(fcs_parameter(column, "G"));
      if (gain <= 0 || gain == 1 || is_one_of(names[column], "time") ||
          is_one_of(keywords.text(fcs_parameter(column, "TYPE")), "time")) {
        continue;
      }
      if (Amplifier& amplifier = calibrations[0].amplifiers[column]; amplifier.is_log()) {
        ignored.push_back(names[column]);
      } else {
        amplifier.gain = gain;
      }
    }
    if (ignored.empty()) return;
    notes.push_back(fmt::format("{}: the gain ($PnG) of the log-amplified {} was ignored.", name,
                                abridged(ignored)));
  }

  /// By its name, its marker or its number; `columns` if there is none.
  std::size_t channel_called(std::string_view item) const {
    for (const auto* list : {&names, &aliases}) {
      const auto found = std::ranges::find(*list, without_blanks(item));
      if (found != list->end() && !found->empty()) return found - list->begin();
    }
    const double number = fcs_number(item).value_or(0);
    return number >= 1 && number <= columns ? static_cast<std::size_t>(number) - 1 : columns;
  }

  /// A count, that many channels, then the matrix.
  bool parse_spillover(const std::vector<std::string>& items) {
    const double size = fcs_number(items[0]).value_or(0);
    if (size < 1 || size != std::floor(size) || 1 + size * (size + 1) != items.size()) return false;
    const auto count = static_cast<std::size_t>(size);
    Calibration with = calibrations[0];
    for (const std::string& item : std::span(items).subspan(1, count)) {
      const auto column = static_cast<std::int32_t>(channel_called(item));
      if (column == std::ssize(names) || std::ranges::count(with.spillover_columns, column) > 0) {
        return false;
      }
      with.spillover_columns.push_back(column);
    }
    for (const std::string& item : std::span(items).subspan(1 + count)) {
      const auto value = fcs_number(item);
      if (!value) return false;
      with.spillover.push_back(*value);
    }
    calibrations[0] = std::move(with);
    return true;
  }

  void read_spillover(const FcsKeywords& keywords) {
    for (const char* key : {"$SPILLOVER", "SPILL", "SPILLOVER", "$SPILL"}) {
      std::string text = keywords.text(key);
      if (text.ends_with(',')) text.pop_back();
      if (text.empty() || text == "0") continue;
      if (parse_spillover(split(text, ','))) return;
      warnings.push_back(
          fmt::format("{}: {} is not a spillover matrix over the file's channels, and was ignored.",
                      name, key));
    }
    if (!keywords.text("$COMP").empty()) {
      notes.push_back(name + ": $COMP does not say which channels it mixes, and was not read.");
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

  static PieceWork read_pieces(std::string_view recipe, const Reading& /*reading*/) {
    FileAddress address;
    from_message(recipe, address);
    const auto twin = std::make_shared<Fcs>(address.open(), recipe.substr(sizeof address));
    return [twin, work = work_on(twin)](InputPiece piece, Tray& tray) {
      std::string answer = work(piece, tray);
      if (twin->events_.masked() > 0) fail(Status::failed, "the lead must count cleared values");
      return answer;
    };
  }

  void seek(std::uint64_t row) override { events_.seek(row); }

  void read_rows(std::uint64_t /*first*/, std::uint64_t most, Block& block) override {
    const std::vector<double> values = events_.read(std::min<std::uint64_t>(block_rows(), most));
    block.rows = values.size() / columns;
    append_as(type, values, block.values);
    if (block.rows == 0 && events_.masked() > 0) {
      notes.push_back(fmt::format("{}: cleared the bits above the range, $PnR, in {}.", name,
                                  counted(events_.masked(), "value")));
    }
  }

  std::shared_ptr<const File> file_;
  FcsEvents events_;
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
    return static_cast<std::uint64_t>(std::clamp(keywords.number("$NEXTDATA"), 0.0, 0x1p53));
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
  auto source = std::make_unique<Fcs>(std::move(file), keywords, input.reading);
  if (has_more) {
    source->warnings.push_back(fmt::format(
        "{0} holds several data sets, and the first was read; the next is {0}:2", source->name));
  }
  return source;
}

}  // namespace bigmap
