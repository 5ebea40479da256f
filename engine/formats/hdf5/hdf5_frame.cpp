#include "formats/hdf5/hdf5_frame.hpp"

#include <algorithm>
#include <cstring>
#include <limits>

#include "formats/streams/encoding.hpp"

namespace bigmap::hdf5 {
namespace {

/// It is on the column's group, or in the older layout on its categories.
std::optional<Node> order_flag(const Node& frame, const std::string& key, const Node& levels) {
  const Node column = frame.at(key);
  return (column.is_group() ? column : levels).attribute("ordered");
}

std::optional<Series> open_series(const Node& root, const Node& frame, const std::string& key) {
  std::optional<Node> values = frame.find(key);
  std::optional<Node> levels;
  std::optional<Node> missing;
  if (values && values->is_group()) {
    levels = values->find("categories");
    missing = values->find("mask");
    values = values->find(levels ? "codes" : "values");
  } else {
    levels = frame.is_group() ? frame.find("__categories/" + key)
                              : root.find("uns/" + key + "_categories");
  }
  if (levels && levels->is_group()) levels = levels->at("values");
  if (!values || !values->type() || values->shape().size() != 1) return {};

  const bool is_text = values->type() == Type::text;
  Series series{{to_utf8(key)}, *values, levels && !is_text, missing};
  if (series.is_categorical) {
    series.head.levels = levels->texts();
  } else {
    for (const auto& [code, name] : values->enum_names()) {
      if (!values->is_boolean()) series.head.levels.push_back(name);
    }
    series.head.is_numeric = !is_text && !values->is_boolean() && series.head.levels.empty();
  }
  const Node& typed = series.is_categorical ? *levels : *values;
  const auto ordered = series.is_categorical ? order_flag(frame, key, *levels) : std::nullopt;
  series.head.type = {typed.type(), typed.is_boolean(), series.is_categorical,
                      ordered && ordered->numbers<std::int8_t>(0, 1)[0] != 0, missing.has_value()};
  if (!series.is_categorical && !series.head.levels.empty()) {
    series.head.type = {.values = Type::text, .is_categorical = true};
  }
  return series;
}

class Annotated : public Source {
 public:
  Annotated(std::unique_ptr<Source> source, Frame frame)
      : source_(std::move(source)), frame_(std::move(frame)) {
    static_cast<Head&>(*this) = *source_;
    has_ids = has_ids || frame_.index;
    for (const Series& series : frame_.columns) annotations.push_back(series.head);
    warnings.insert(warnings.end(), frame_.warnings.begin(), frame_.warnings.end());
  }

  double fraction() const override { return source_->fraction(); }

 private:
  void fill(Block& block) override {
    source_->read(block, crew_);
    if (frame_.index) {
      AnnotationValues ids;
      frame_.index->read(done_, block.rows, ids);
      block.ids = std::move(ids.text);
    }
    for (const Series& series : frame_.columns) {
      series.read(done_, block.rows, block.annotations.emplace_back());
    }
    done_ += block.rows;
  }

  std::unique_ptr<Source> source_;
  Frame frame_;
  std::uint64_t done_ = 0;
};

class NumericColumns : public Source {
 public:
  NumericColumns(std::vector<Series> series, std::uint64_t rows, const std::string& where)
      : series_(std::move(series)), rows_(rows) {
    name = where;
    columns = series_.size();
    if (columns == 0) refuse("{} has no numeric column to map", name);
    check_shape(name, promised_rows = rows, columns);
    for (const Series& column : series_) names.push_back(column.head.name);
    for (Series& column : series_) column.head.type = {};  // So that each is read as doubles.
  }

  double fraction() const override { return (1.0 + done_) / (1.0 + rows_); }

 private:
  void fill(Block& block) override {
    block.rows = std::min<std::uint64_t>(rows_ - done_, block_bytes / (8 * columns) + 1);
    block.values.resize(block.rows * columns * sizeof(double));
    for (std::size_t column = 0; column < columns; ++column) {
      AnnotationValues cells;
      series_[column].read(done_, block.rows, cells);
      for (std::size_t row = 0; row < block.rows; ++row) {
        std::memcpy(&block.values[(row * columns + column) * sizeof(double)], &cells.numbers[row],
                    sizeof(double));
      }
    }
    done_ += block.rows;
  }

  std::vector<Series> series_;
  std::uint64_t rows_;
  std::uint64_t done_ = 0;
};

}  // namespace

void Series::read(std::uint64_t first, std::uint64_t count, AnnotationValues& cells) const {
  const auto absent =
      missing ? missing->numbers<std::int8_t>(first, count) : std::vector<std::int8_t>(count);
  if (head.is_numeric && !head.type.is_wide()) {
    const auto numbers = values.numbers<double>(first, count);
    const double none = values.missing_value();
    for (std::size_t i = 0; i < count; ++i) {
      cells.numbers.push_back(
          absent[i] || numbers[i] == none ? std::numeric_limits<double>::quiet_NaN() : numbers[i]);
    }
  } else if (is_categorical) {
    for (const std::int64_t code : values.numbers<std::int64_t>(first, count)) {
      if (code >= std::ssize(head.levels)) {
        refuse("{} has the code {} but only {} categories; save the file again", values.name(),
               code, head.levels.size());
      }
      append_text(cells.text, code < 0 ? std::string_view() : head.levels[code]);
    }
  } else {
    const auto texts = values.texts(first, count);
    for (std::size_t i = 0; i < count; ++i) {
      append_text(cells.text, absent[i] ? std::string_view() : texts[i]);
    }
  }
}

bool is_frame(const Node& node) {
  return node.is_group() ? node.attribute("_index").has_value()
                         : node.shape().size() == 1 && !node.children().empty();
}

Frame open_frame(const Node& root, const Node& node) {
  std::vector<std::string> keys = node.children();
  if (const auto order = node.attribute("column-order")) keys = order->texts();
  std::string index;
  if (const auto key = node.attribute("_index")) {
    index = key->texts(0, 1)[0];
  } else if (!keys.empty() && (keys[0] == "index" || node.at(keys[0]).type() == Type::text)) {
    index = keys[0];
  }
  std::erase(keys, index);

  Frame frame{node.size()};
  if (!index.empty()) frame.index = open_series(root, node, index);
  if (frame.index) {
    frame.index->head.is_numeric = false;
    frame.rows = frame.index->values.size();
  }
  for (const std::string& key : keys) {
    std::string why = node.obstacle(key);
    for (const char* part : {"/codes", "/categories", "/values", "/mask"}) {
      if (why.empty()) why = node.obstacle(key + part);
    }
    if (!why.empty()) {
      frame.warnings.push_back(why + ". It was left out.");
      continue;
    }
    auto series = open_series(root, node, key);
    if (series && series->values.size() == frame.rows) {
      frame.columns.push_back(std::move(*series));
    } else {
      frame.warnings.push_back(fmt::format("{}/{} is not one value a row, and was left out.",
                                           node.name(), to_utf8(key)));
    }
  }
  return frame;
}

std::unique_ptr<Source> annotated(std::unique_ptr<Source> source, Frame frame) {
  return std::make_unique<Annotated>(std::move(source), std::move(frame));
}

std::unique_ptr<Source> read_frame(Frame frame, const std::string& name) {
  std::vector<Series> numeric;
  const auto is_numeric = [](const Series& series) { return series.head.is_numeric; };
  std::ranges::copy_if(frame.columns, std::back_inserter(numeric), is_numeric);
  std::erase_if(frame.columns, is_numeric);
  auto table = std::make_unique<NumericColumns>(std::move(numeric), frame.rows, name);
  return annotated(std::move(table), std::move(frame));
}

}  // namespace bigmap::hdf5
