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

std::optional<Record> pass_record(const File& file, std::uint64_t& offset) {
  Frame frame{};
  if (file.read(offset, {reinterpret_cast<char*>(&frame), sizeof frame}) < sizeof frame) return {};
  Record record{std::string(frame.name_size, '\0'),
                static_cast<Type>(frame.type),
                frame.rows,
                frame.columns,
                {}};
  if (file.read(offset + sizeof frame, record.name) < frame.name_size) return {};
  offset += sizeof frame + frame.name_size + frame.byte_count;
  return record;
}

std::optional<Record> next_record(const File& file, std::uint64_t& offset) {
  std::uint64_t end = offset;
  auto record = pass_record(file, end);
  if (!record) return {};
  const std::uint64_t body = offset + sizeof(Frame) + record->name.size();
  record->bytes.resize(end - body);
  if (file.read(body, record->bytes) < end - body) return {};
  offset = end;
  return record;
}

}  // namespace bigmap
