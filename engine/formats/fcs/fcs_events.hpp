// Finds and decodes the events of an FCS file.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "formats/fcs/fcs_keywords.hpp"
#include "formats/formats.hpp"

namespace bigmap {

/// How one channel's values are stored.
struct FcsChannel {
  char kind = 'I';        // Its $DATATYPE: integer, float, double or ASCII.
  std::size_t width = 0;  // In bytes; 0 for ASCII values between separators.
  std::uint64_t mask = ~std::uint64_t{0};
  std::vector<std::uint8_t> shifts;  // For each byte, the bits below it in the value.

  bool is_real() const { return kind == 'F' || kind == 'D'; }
};

inline auto parts(FcsChannel& channel) {
  return std::tie(channel.kind, channel.width, channel.mask, channel.shifts);
}

/// The DATA segment of one data set. A copy reads on from the same place by itself.
class FcsEvents {
 public:
  /// Refuses what cannot be read, and adds what is doubtful to `warnings`.
  FcsEvents(const File& file, const FcsKeywords& keywords, FcsOffsets believed,
            std::vector<std::string>& warnings);
  /// To be filled in from the `parts` of another.
  explicit FcsEvents(const File& file) : file_(&file) {}
  friend auto parts(FcsEvents& events) {
    return std::tie(events.channels_, events.event_bytes_, events.count_, events.done_,
                    events.data_);
  }

  const std::vector<FcsChannel>& channels() const { return channels_; }
  std::uint64_t count() const { return count_; }
  /// 0 if events differ in size.
  std::uint64_t event_bytes() const { return event_bytes_; }
  /// How many of the integers read so far had bits above their range.
  std::uint64_t masked() const { return masked_; }

  /// The values of the next `events`, or of all that are left.
  std::vector<double> read(std::uint64_t events);
  /// Only for events of one size.
  void seek(std::uint64_t event);

 private:
  void add_channel(const FcsKeywords& keywords);
  void set_byte_order(std::string text);
  void locate(const FcsKeywords& keywords, FcsOffsets believed, std::vector<std::string>& warnings);
  std::size_t oddities(Extent data) const;
  bool load(std::size_t size);
  double ascii_value(std::string_view text) const;
  double separated_value();
  double next_value(const FcsChannel& channel);

  const File* file_;
  std::vector<FcsChannel> channels_;
  std::uint64_t event_bytes_ = 0;
  std::uint64_t packed_bits_ = 0;  // Of an event, if its values were not padded to whole bytes.
  std::uint64_t count_ = 0;
  std::uint64_t done_ = 0;
  std::uint64_t masked_ = 0;
  Extent data_;  // What has not been loaded yet.
  std::string buffer_;
  std::size_t used_ = 0;
};

}  // namespace bigmap
