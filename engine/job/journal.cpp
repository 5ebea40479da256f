#include "job/journal.hpp"

namespace bigmap {
namespace {

struct Frame {
  std::uint64_t name_size, byte_count, type, rows, columns;
};

}  // namespace

void append_record(const File& file, const Record& record) {
  const Frame frame{record.name.size(), record.bytes.size(),
                    static_cast<std::uint64_t>(record.type), record.rows, record.columns};
  const std::string head(reinterpret_cast<const char*>(&frame), sizeof frame);
  file.write(file.size(), head + record.name + record.bytes);
}

std::optional<Record> next_record(const File& file, std::uint64_t& offset) {
  Frame frame{};
  if (file.read(offset, {reinterpret_cast<char*>(&frame), sizeof frame}) < sizeof frame) return {};
  Record record{std::string(frame.name_size, '\0'), static_cast<Type>(frame.type), frame.rows,
                frame.columns, std::string(frame.byte_count, '\0')};
  const std::uint64_t body = offset + sizeof frame + frame.name_size;
  if (file.read(offset + sizeof frame, record.name) < frame.name_size ||
      file.read(body, record.bytes) < frame.byte_count) {
    return {};
  }
  offset = body + frame.byte_count;
  return record;
}

}  // namespace bigmap
