#include <algorithm>
#include <cmath>
#include <limits>

#include "formats/streams/encoding.hpp"
#include "formats/streams/sink.hpp"
#include "schema/input_keys.hpp"
#include "schema/study_keys.hpp"
#include "table/calibration.hpp"
#include "table/stored_columns.hpp"
#include "table/table.hpp"

namespace bigmap {
namespace {

/// No name holds it, so none needs the escapes that readers disagree on.
constexpr char delimiter = '\f';

/// The input's channels, and then the map's. One set of keywords must describe every event, so a
/// channel is made linear if it is log-amplified or its gain differs between files, and all times
/// are in one unit.
class Events {
 public:
  explicit Events(Run& run)
      : table_(run), added_(result_columns(run)), files_(open_calibrations(run)) {
    for (std::size_t c = 0; !files_.empty() && c < table_.columns(); ++c) {
      const Amplifier& first = files_[0].amplifiers[c];
      const auto is_alike = [&](const Calibration& file) { return file.amplifiers[c] == first; };
      gains_.push_back(std::ranges::all_of(files_, is_alike) ? first.gain : 1);
    }
    for (const Calibration& file : files_) {
      if (timestep_ == 0) timestep_ = file.timestep;
    }
    for (const Annotation& annotation : open_annotations(run)) {
      if (annotation.name != "source" || annotation.is_numeric()) continue;
      added_.push_back(
          column("source", [annotation](std::size_t row) { return annotation.codes(row); }));
      sources_ = annotation.levels;
    }
    values_.resize(table_.columns() + added_names().size());
  }

  const Table& table() const { return table_; }
  std::size_t channels() const { return values_.size(); }
  std::vector<std::string> added_names() const { return Sheet{0, added_}.names(); }
  const std::vector<std::string>& sources() const { return sources_; }
  const std::vector<Calibration>& files() const { return files_; }
  double gain(std::size_t channel) const { return channel < gains_.size() ? gains_[channel] : 1; }
  double timestep() const { return timestep_; }

  std::size_t time_channel = std::numeric_limits<std::size_t>::max();

  const std::vector<double>& read(std::size_t row) {
    table_.read_row(row, std::span(values_).first(table_.columns()));
    if (!files_.empty()) {
      const Calibration& file = files_[file_of_row(files_, row)];
      for (std::size_t c = 0; c < gains_.size(); ++c) {
        if (gains_[c] == 1) values_[c] = file.amplifiers[c].linear(values_[c]);
        if (c == time_channel && timestep_ > 0 && file.timestep != timestep_) {
          values_[c] *= (file.timestep > 0 ? file.timestep : 1) / timestep_;
        }
      }
    }
    double* next = values_.data() + table_.columns();
    for (const Columns& part : added_) {
      to_doubles(part.type, part.read(row).data(), part.names.size(), next);
      next += part.names.size();
    }
    return values_;
  }

 private:
  Table table_;
  std::vector<Columns> added_;
  std::vector<std::string> sources_;
  std::vector<Calibration> files_;
  std::vector<double> gains_;  // Those that the export states, and so leaves in its values.
  double timestep_ = 0;
  std::vector<double> values_;
};

struct Ranges {
  std::vector<double> highest;
  bool need_doubles = false;  // Some whole number, such as a time, is too long for a float.
};

Ranges survey(Events& events) {
  Ranges ranges{std::vector<double>(events.channels())};
  for (std::size_t row = 0; row < events.table().rows(); ++row) {
    const std::vector<double>& values = events.read(row);
    for (std::size_t channel = 0; channel < values.size(); ++channel) {
      const double value = values[channel];
      if (!std::isfinite(value)) continue;
      ranges.highest[channel] = std::max(ranges.highest[channel], value);
      ranges.need_doubles |= std::abs(value) > std::numeric_limits<float>::max() ||
                             (std::abs(value) > 0x1p24 && static_cast<float>(value) != value);
    }
  }
  return ranges;
}

struct ChannelName {
  std::string channel;
  std::string marker;
};

/// Unique and free of commas, as $PnN must be.
std::vector<ChannelName> name_channels(Run& run, const Events& events) {
  std::vector<std::string> aliases(events.table().columns());
  if (run.catalogue().get(fact::input_format).starts_with("FCS") &&
      run.has(section::column_aliases)) {
    aliases = run.open_text(section::column_aliases);
  }
  std::multiset<std::string> uses(aliases.begin(), aliases.end());
  uses.insert(events.table().names().begin(), events.table().names().end());
  std::set<std::string> taken = {""};
  for (const std::string& name : events.added_names()) taken.insert("bigmap_" + name);

  std::vector<ChannelName> names;
  for (std::size_t column = 0; column < aliases.size(); ++column) {
    ChannelName name{events.table().names()[column], aliases[column]};
    // A marker is the column's name, unless columns share it.
    if (name.marker.empty()) {
      name.marker = name.channel;
    } else if (uses.count(name.marker) == 1) {
      std::swap(name.channel, name.marker);
    }
    std::ranges::replace(name.channel, ',', '_');
    name.channel = claim_name(name.channel, taken);
    names.push_back(name);
  }
  for (const std::string& name : events.added_names()) names.push_back({"bigmap_" + name});
  return names;
}

void add_keyword(std::string& text, std::string_view key, std::string value) {
  if (value.empty()) return;
  std::ranges::replace(value, delimiter, ' ');
  text += fmt::format("{0}{2}{1}{2}", key, value, delimiter);
}

std::string spillover_text(const Calibration& file, const std::vector<ChannelName>& names) {
  if (!file.spills()) return "";
  std::string text = std::to_string(file.spillover_columns.size());
  for (const std::int32_t column : file.spillover_columns) text += "," + names.at(column).channel;
  for (const double value : file.spillover) text += fmt::format(",{}", value);
  return text;
}

void add_spillover(Run& run, std::string& text, const std::vector<Calibration>& files,
                   const std::vector<ChannelName>& names) {
  const auto is_alike = [&](const Calibration& file) {
    return file.spillover == files[0].spillover;
  };
  if (std::ranges::all_of(files, is_alike)) {
    if (!files.empty()) add_keyword(text, "$SPILLOVER", spillover_text(files[0], names));
    return;
  }
  for (std::size_t i = 0; i < files.size(); ++i) {
    add_keyword(text, fmt::format("BIGMAP_SPILLOVER_{}", i), spillover_text(files[i], names));
  }
  run.warn(
      "The inputs' spillover matrices differ, so the export has no $SPILLOVER. Its values are "
      "not compensated; BIGMAP_SPILLOVER_0, BIGMAP_SPILLOVER_1 and so on hold the matrix for "
      "each bigmap_source.");
}

/// Every keyword but the two that locate the events.
std::string describe(Run& run, const Events& events, const std::vector<ChannelName>& names,
                     const Ranges& ranges) {
  std::string text(1, delimiter);
  for (const char* key :
       {"$BEGINANALYSIS", "$ENDANALYSIS", "$BEGINSTEXT", "$ENDSTEXT", "$NEXTDATA"}) {
    add_keyword(text, key, "0");
  }
  add_keyword(text, "$MODE", "L");
  add_keyword(text, "$BYTEORD", "1,2,3,4");
  add_keyword(text, "$DATATYPE", ranges.need_doubles ? "D" : "F");
  add_keyword(text, "$ORIGINALITY", "DataModified");
  add_keyword(text, "$TOT", std::to_string(events.table().rows()));
  add_keyword(text, "$PAR", std::to_string(events.channels()));
  if (events.timestep() > 0) add_keyword(text, "$TIMESTEP", fmt::format("{}", events.timestep()));
  for (std::size_t i = 0; i < names.size(); ++i) {
    const auto key = [&](char suffix) { return fmt::format("$P{}{}", i + 1, suffix); };
    add_keyword(text, key('N'), names[i].channel);
    add_keyword(text, key('S'), names[i].marker);
    add_keyword(text, key('B'), ranges.need_doubles ? "64" : "32");
    add_keyword(text, key('E'), "0,0");
    if (events.gain(i) != 1) add_keyword(text, key('G'), fmt::format("{}", events.gain(i)));
    add_keyword(text, key('R'), fmt::format("{:.0f}", std::floor(ranges.highest[i]) + 1));
  }
  add_spillover(run, text, events.files(), names);
  for (std::size_t i = 0; i < events.sources().size(); ++i) {
    add_keyword(text, fmt::format("BIGMAP_SOURCE_{}", i), events.sources()[i]);
  }
  if (!run.has(section::names)) return text;
  for (std::size_t cluster = 0; const std::string& name : run.open_text(section::names)) {
    if (!name.empty()) add_keyword(text, fmt::format("BIGMAP_CLUSTER_{}", cluster), name);
    ++cluster;
  }
  return text;
}

/// The header and the keywords, for `size` bytes of events that follow them.
std::string preamble(const std::string& keywords, std::uint64_t size) {
  constexpr std::uint64_t text_start = 58;
  constexpr std::uint64_t header_limit = 99'999'999;
  const auto offsets = [](std::uint64_t first, std::uint64_t last) {
    std::string text;
    add_keyword(text, "$BEGINDATA", fmt::format("{:016}", first));
    add_keyword(text, "$ENDDATA", fmt::format("{:016}", last));
    return text;
  };
  const std::uint64_t first = text_start + keywords.size() + offsets(0, 0).size();
  const std::uint64_t last = first + size - 1;
  if (first > header_limit) refuse("this map has more columns than FCS can name; export to .h5ad");
  const bool fits = last <= header_limit;
  return fmt::format("FCS3.1    {:8}{:8}{:8}{:8}{:8}{:8}", text_start, first - 1, fits ? first : 0,
                     fits ? last : 0, 0, 0) +
         keywords + offsets(first, last);
}

template <class T>
void write_events(const std::string& keywords, Events& events, Sink& sink) {
  std::vector<T> event(events.channels());
  const std::size_t size = event.size() * sizeof(T);
  sink.write(preamble(keywords, size * events.table().rows()));
  for (std::size_t row = 0; row < events.table().rows(); ++row) {
    std::ranges::copy(events.read(row), event.begin());
    sink.write({reinterpret_cast<const char*>(event.data()), size});
  }
  sink.write("00000000");  // No CRC.
}

}  // namespace

void write_fcs(Run& run, const std::string& path) {
  Sink sink(path, false);
  Events events(run);
  const std::vector<ChannelName> names = name_channels(run, events);
  const auto is_time = [](const ChannelName& name) { return is_one_of(name.channel, "time"); };
  events.time_channel = std::ranges::find_if(names, is_time) - names.begin();
  const Ranges ranges = survey(events);
  const std::string keywords = describe(run, events, names, ranges);
  if (ranges.need_doubles) {
    write_events<double>(keywords, events, sink);
  } else {
    write_events<float>(keywords, events, sink);
  }
  sink.finish();
}

}  // namespace bigmap
