// The part of the engine that needs Apache Arrow. It is a library of its own, loaded on first use.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "formats/formats.hpp"
#include "formats/streams/sink.hpp"
#include "table/sheet.hpp"

namespace bigmap {

enum class ArrowFormat { none, parquet, file, stream, old_feather };

/// One of the files of a table.
struct ArrowPart {
  ArrowFormat format = ArrowFormat::none;
  std::string path;                  // Opened only when its turn comes, unless it is
  std::shared_ptr<const File> file;  // open already.
  std::vector<std::string> traits;   // What all its rows share, such as year=2024 in its path.
};

struct ArrowTable {
  std::string name;
  std::string selector;
  Reading reading;
  std::vector<ArrowPart> parts;
  std::vector<std::string> trait_names;
};

/// The library exports one of these, as bigmap_arrow_module.
struct ArrowModule {
  std::unique_ptr<Source> (*read)(ArrowTable table);
  void (*write_parquet)(const Sheet& sheet, Sink& sink);
};

/// Refuses, saying that `task` needs it and how to get it, where it is not installed.
const ArrowModule& load_arrow(const std::string& task);

}  // namespace bigmap
