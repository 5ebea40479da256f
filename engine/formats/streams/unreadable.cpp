#include "formats/streams/unreadable.hpp"

#include <algorithm>
#include <array>

#include "errors/error.hpp"

namespace bigmap {
namespace {

using namespace std::literals;

struct Foreign {
  std::string_view magic;
  std::string_view kind;
  std::string_view remedy = "save the table as CSV or .npy";
};

constexpr std::string_view save_sheet = "save the sheet as CSV";
constexpr std::string_view unpack_it = "unpack it first, or pipe it in as -";
constexpr std::string_view not_a_table = "give a table of numbers, such as CSV or .npy";

constexpr std::array binaries = std::to_array<Foreign>({
    {"\xd0\xcf\x11\xe0", "an Excel workbook", save_sheet},
    {"PK\3\4", "a zip archive", "unzip it and give the file inside"},
    {"\xfd"
     "7zXZ",
     "compressed with xz", unpack_it},
    {"\x28\xb5\x2f\xfd", "compressed with zstd", unpack_it},
    {"7z\xbc\xaf", "a 7-Zip archive", unpack_it},
    {"SQLite format 3", "an SQLite database"},
    {"MATLAB 5.0", "an older MATLAB file", "save it with save -v7.3"},
    {"X\n\0\0"sv, "an R data file"},
    {"RDX2\n", "an R data file"},
    {"RDX3\n", "an R data file"},
    {"\x80\x02", "a Python pickle"},
    {"\x80\x03", "a Python pickle"},
    {"\x80\x04", "a Python pickle"},
    {"\x80\x05", "a Python pickle"},
    {"\x89PNG", "a PNG picture", not_a_table},
    {"\xff\xd8\xff", "a JPEG picture", not_a_table},
    {"%PDF-", "a PDF document", not_a_table},
    {"\x89"
     "BIGMAP\n",
     "a map", "give the file itself, not a pipe or a compressed copy"},
});

constexpr std::array texts = std::to_array<Foreign>({
    {"<!DOCTYPE", "a web page", "download the data file itself"},
    {"<!doctype", "a web page", "download the data file itself"},
    {"<html", "a web page", "download the data file itself"},
    {"<?xml", "XML"},
    {"{\"", "JSON"},
    {"{\n", "JSON"},
    {"[{", "JSON"},
    {"[[", "JSON"},
    {"[\n", "JSON"},
    {"version https://git-lfs", "a Git LFS pointer", "fetch the data with git lfs pull"},
});

[[noreturn]] void refuse_as(const Stream& stream, const Foreign& foreign) {
  refuse("{} seems to be {}, which cannot be read; {}", stream.name(), foreign.kind,
         foreign.remedy);
}

}  // namespace

void refuse_foreign(Stream& stream) {
  const std::string_view start = stream.peek(4096).substr(0, 4096);
  const auto holds = [&](std::string_view part) { return start.find(part) != start.npos; };
  if (start.empty()) refuse("{} is empty; give a file that holds a table", stream.name());
  if (start.starts_with("PK\3\4")) {
    if (holds("[Content_Types].xml") || holds("xl/") || holds("docProps/") ||
        holds("spreadsheet")) {
      refuse_as(stream, {"", "a spreadsheet workbook", save_sheet});
    }
    if (holds("/data.pkl")) refuse_as(stream, {"", "a PyTorch file", "save it as safetensors"});
  }
  if (start.starts_with("BZh") && holds("1AY&SY")) {
    refuse_as(stream, {"", "compressed with bzip2", unpack_it});
  }
  if (start.size() >= 512 && start.substr(257).starts_with("ustar") && holds("\0"sv)) {
    refuse_as(stream, {"", "a tar archive", "unpack it and give the file or folder inside"});
  }
  for (const Foreign& foreign : binaries) {
    if (start.starts_with(foreign.magic)) refuse_as(stream, foreign);
  }
}

void refuse_unless_table(Stream& stream) {
  const std::string_view start = stream.peek(4096).substr(0, 4096);
  for (const Foreign& foreign : texts) {
    if (start.starts_with(foreign.magic)) refuse_as(stream, foreign);
  }
  const std::size_t controls = std::ranges::count_if(start, [](unsigned char byte) {
    return byte < ' ' && std::isspace(byte) == 0 && byte != 0x1a;
  });
  if (controls * 32 > start.size()) {
    refuse_as(stream,
              {"", "binary data in an unknown format",
               "give delimited text, .npy, Parquet, Matrix Market, FCS, .h5ad or Cell Ranger "
               "output"});
  }
}

}  // namespace bigmap
