#include "bigmap.h"

#include <cmath>
#include <cstring>
#include <mutex>
#include <set>

#include "job/version.hpp"
#include "master/map_handle.hpp"
#include "storage/host_arrays.hpp"
#include "storage/info.hpp"

using namespace bigmap;

struct bigmap_map : Map {
  using Map::Map;
};

namespace {

thread_local std::string last_error;

template <class Body>
bigmap_status guarded(Body body) noexcept {
  try {
    body();
    return BIGMAP_OK;
  } catch (...) {
    const Error error = current_error();
    last_error = error.what();
    return static_cast<bigmap_status>(error.status);
  }
}

template <class T>
T* present(T* pointer, const char* name) {
  if (!pointer) fail(Status::bad_call, "{} is null", name);
  return pointer;
}

template <class Body>
bigmap_status with_map(bigmap_map* map, Body body) noexcept {
  return guarded([&] { body(*present(map, "the handle")); });
}

std::uint64_t size(int64_t count, const char* name) {
  if (count < 0 || count > INT32_MAX) {
    fail(Status::bad_call, "{} is {}, but must be from 0 to {}", name, count, INT32_MAX);
  }
  return count;
}

Strided strided(const void* values, bigmap_type type, int64_t rows, int64_t columns,
                int64_t row_stride, int64_t column_stride) {
  with_type(static_cast<Type>(type), [](auto) {});
  if (rows > 0) present(values, "the pointer to the values");
  return {static_cast<char*>(const_cast<void*>(values)),
          static_cast<Type>(type),
          size(rows, "the number of rows"),
          size(columns, "the number of columns"),
          row_stride,
          column_stride};
}

Strided column(const void* values, bigmap_type type, int64_t rows) {
  Strided array = strided(values, type, rows, 1, 0, 0);
  array.row_stride = static_cast<int64_t>(size_of(array.type));
  return array;
}

std::span<const char* const> strings(const char* const* list, int64_t count) {
  return {present(list, "the list of strings"), size(count, "the number of strings")};
}

std::string annotation(const char* name) {
  return std::string(given::annotation) + present(name, "the name");
}

void give_bytes(std::string_view bytes, char* buffer, int64_t capacity, int64_t* length) {
  if (capacity < 0) fail(Status::bad_call, "the capacity is negative");
  if (capacity > 0) present(buffer, "the buffer");
  *present(length, "the pointer to the length") = static_cast<int64_t>(bytes.size());
  if (*length <= capacity) std::copy(bytes.begin(), bytes.end(), buffer);
}

void give_text(const std::string& text, char* buffer, int64_t capacity, int64_t* length) {
  give_bytes({text.c_str(), text.size() + 1}, buffer, capacity, length);
}

template <class T, class Value>
void give_if_asked(T* place, Value value) {
  if (place) *place = static_cast<T>(value);
}

/// There are only so many stages, so their names can live for good.
const char* static_name(const std::string& name) {
  thread_local const std::string* last = nullptr;
  static std::mutex mutex;
  static std::set<std::string> names;
  if (!last || *last != name) {
    const std::scoped_lock lock(mutex);
    last = &*names.insert(name).first;
  }
  return last->c_str();
}

bigmap_status make_handle(const char* path, bool is_new, bigmap_map** map) {
  return guarded([&] {
    *present(map, "the pointer to the handle") = nullptr;
    if (!is_new) present(path, "the path");
    if (path && !*path) refuse("the map's path is empty");
    *map = new bigmap_map(path ? path : "", is_new);
  });
}

}  // namespace

const char* bigmap_error() { return last_error.c_str(); }
const char* bigmap_version() { return release(); }
int32_t bigmap_abi_version() { return BIGMAP_ABI_VERSION; }
int32_t bigmap_format_version() { return format_version; }

bigmap_status bigmap_create(const char* path, bigmap_map** map) {
  return make_handle(path, true, map);
}

bigmap_status bigmap_open(const char* path, bigmap_map** map) {
  return make_handle(path, false, map);
}

bigmap_status bigmap_refresh(bigmap_map* map) {
  return with_map(map, [](Map& self) { self.refresh(); });
}

bigmap_status bigmap_save(bigmap_map* map, const char* path) {
  return with_map(map, [&](Map& self) { self.save(present(path, "the path")); });
}

void bigmap_close(bigmap_map* map) { delete map; }

int32_t bigmap_option_count() { return static_cast<int32_t>(option_table().size()); }

const char* bigmap_option_field(int32_t index, const char* field) {
  if (index < 0 || index >= bigmap_option_count() || !field) return nullptr;
  return option_table()[index].field(field);
}

bigmap_status bigmap_set(bigmap_map* map, const char* name, const char* value) {
  return with_map(map, [&](Map& self) {
    self.set(present(name, "the name"),
             value ? std::optional<std::string_view>(value) : std::nullopt);
  });
}

bigmap_status bigmap_set_number(bigmap_map* map, const char* name, double value) {
  return with_map(
      map, [&](Map& self) { self.set(present(name, "the name"), fmt::format("{}", value)); });
}

bigmap_status bigmap_add_file(bigmap_map* map, const char* path) {
  return with_map(map, [&](Map& self) { self.add_file(present(path, "the path")); });
}

bigmap_status bigmap_add_map(bigmap_map* map, bigmap_map* parent) {
  return with_map(map, [&](Map& self) { self.add_map(*present(parent, "the parent")); });
}

bigmap_status bigmap_add_rows(bigmap_map* map, const void* values, bigmap_type type, int64_t rows,
                              int64_t columns, int64_t row_stride, int64_t column_stride) {
  return with_map(map, [&](Map& self) {
    self.given().add_rows(strided(values, type, rows, columns, row_stride, column_stride));
  });
}

bigmap_status bigmap_add_sparse_rows(bigmap_map* map, const void* values, bigmap_type type,
                                     const void* indices, const void* starts,
                                     bigmap_type index_type, int64_t rows, int64_t columns) {
  return with_map(map, [&](Map& self) {
    size(rows, "the number of rows");
    self.given().add_sparse_rows(column(values, type, 1), column(indices, index_type, 1),
                                 column(starts, index_type, rows + 1),
                                 size(columns, "the number of columns"));
  });
}

bigmap_status bigmap_set_column_names(bigmap_map* map, const char* const* names, int64_t count) {
  return with_map(map, [&](Map& self) {
    self.given().add_text(std::string(given::column_names), strings(names, count));
  });
}

bigmap_status bigmap_set_ids(bigmap_map* map, const char* const* ids, int64_t count) {
  return with_map(
      map, [&](Map& self) { self.given().add_text(std::string(given::ids), strings(ids, count)); });
}

bigmap_status bigmap_add_text_annotation(bigmap_map* map, const char* name,
                                         const char* const* values, int64_t count) {
  return with_map(
      map, [&](Map& self) { self.given().add_text(annotation(name), strings(values, count)); });
}

bigmap_status bigmap_add_number_annotation(bigmap_map* map, const char* name, const double* values,
                                           int64_t count) {
  return with_map(map, [&](Map& self) {
    self.given().add_numbers(annotation(name), column(values, BIGMAP_FLOAT64, count));
  });
}

bigmap_status bigmap_set_init(bigmap_map* map, const void* values, bigmap_type type, int64_t rows,
                              int64_t columns, int64_t row_stride, int64_t column_stride) {
  return with_map(map, [&](Map& self) {
    self.given().add_numbers(std::string(given::start),
                             strided(values, type, rows, columns, row_stride, column_stride));
  });
}

bigmap_status bigmap_start_run(bigmap_map* map) {
  return with_map(map, [](Map& self) { self.start_run(); });
}

bigmap_status bigmap_start_cluster(bigmap_map* map) {
  return with_map(map, [](Map& self) { self.start_cluster(); });
}

bigmap_status bigmap_start_name(bigmap_map* map, const int32_t* clusters, const char* const* names,
                                int64_t count) {
  return with_map(map, [&](Map& self) {
    std::vector<std::string> pairs(size(count, "the number of names"));
    for (std::size_t i = 0; i < pairs.size(); ++i) {
      const char* name = present(names, "the list of names")[i];
      pairs[i] =
          fmt::format("{}={}", present(clusters, "the list of clusters")[i], name ? name : "");
    }
    self.start_name(pairs);
  });
}

bigmap_status bigmap_start_transform(bigmap_map* rows, bigmap_map* reference) {
  return with_map(rows,
                  [&](Map& self) { self.start_transform(*present(reference, "the reference")); });
}

bigmap_status bigmap_start_export(bigmap_map* map, const char* array, const char* path) {
  return with_map(map, [&](Map& self) {
    self.start_reading("export", array ? array : "points", present(path, "the path"));
  });
}

bigmap_status bigmap_start_table(bigmap_map* map, const char* table) {
  return with_map(map, [&](Map& self) {
    self.start_reading("export", present(table, "the table's name"), {});
  });
}

bigmap_status bigmap_start_plot(bigmap_map* map, const char* kind, const char* path) {
  return with_map(map, [&](Map& self) {
    self.start_reading("plot", present(kind, "the kind"), present(path, "the path"));
  });
}

bigmap_status bigmap_start_report(bigmap_map* map, const char* path) {
  return with_map(map,
                  [&](Map& self) { self.start_reading("report", "", present(path, "the path")); });
}

bigmap_status bigmap_start_assess(bigmap_map* map) {
  return with_map(map, [](Map& self) { self.start_reading("assess", "", {}); });
}

bigmap_status bigmap_start_verify(bigmap_map* map) {
  return with_map(map, [](Map& self) { self.start_reading("verify", "", {}); });
}

bigmap_status bigmap_advance(bigmap_map* map, double seconds, int32_t* more) {
  return with_map(map, [&](Map& self) {
    *present(more, "the pointer to more") = 0;
    if (!(seconds >= 0)) fail(Status::bad_call, "the time is {}, but must be 0 or more", seconds);
    *more = self.advance(seconds);
  });
}

bigmap_status bigmap_wait(bigmap_map* map) {
  return with_map(map, [](Map& self) { self.advance(INFINITY); });
}

void bigmap_cancel(bigmap_map* map) {
  if (map) map->cancel();
}

bigmap_status bigmap_progress(bigmap_map* map, const char** stage, double* fraction, double* cost) {
  return with_map(map, [&](Map& self) {
    give_if_asked(stage, static_name(self.progress().stage));
    give_if_asked(fraction, self.progress().fraction);
    give_if_asked(cost, self.progress().cost);
  });
}

bigmap_status bigmap_message_count(bigmap_map* map, int64_t* count) {
  return with_map(map, [&](Map& self) {
    *present(count, "the pointer to the count") = static_cast<int64_t>(self.messages().size());
  });
}

bigmap_status bigmap_message(bigmap_map* map, int64_t index, int32_t* level, char* buffer,
                             int64_t capacity, int64_t* length) {
  return with_map(map, [&](Map& self) {
    if (size(index, "the index") >= self.messages().size()) {
      fail(Status::bad_call, "there is no message {}", index);
    }
    give_if_asked(level, self.messages()[index].is_warning ? BIGMAP_WARNING : BIGMAP_NOTE);
    give_text(self.messages()[index].text, buffer, capacity, length);
  });
}

bigmap_status bigmap_info(bigmap_map* map, const char* key, char* buffer, int64_t capacity,
                          int64_t* length) {
  return with_map(map, [&](Map& self) {
    const std::string json = describe(self.snapshot());
    give_text(key ? pick(json, key) : json, buffer, capacity, length);
  });
}

bigmap_status bigmap_result(bigmap_map* map, const char* key, char* buffer, int64_t capacity,
                            int64_t* length) {
  return with_map(map, [&](Map& self) {
    if (self.result().empty()) fail(Status::bad_call, "the last job gave no result");
    give_text(key ? pick(self.result(), key) : self.result(), buffer, capacity, length);
  });
}

bigmap_status bigmap_shape(bigmap_map* map, const char* array, bigmap_type* type, int64_t* rows,
                           int64_t* columns) {
  return with_map(map, [&](Map& self) {
    const Shape shape = shape_of(self.snapshot(), present(array, "the array's name"));
    give_if_asked(type, shape.type);
    give_if_asked(rows, shape.rows);
    give_if_asked(columns, shape.columns);
  });
}

bigmap_status bigmap_read(bigmap_map* map, const char* array, int64_t first, int64_t rows,
                          void* values, bigmap_type type, int64_t row_stride,
                          int64_t column_stride) {
  return with_map(map, [&](Map& self) {
    const Shape shape = shape_of(self.snapshot(), present(array, "the array's name"));
    read_numbers(self.snapshot(), array, size(first, "the first row"),
                 strided(values, type, rows, static_cast<int64_t>(shape.columns), row_stride,
                         column_stride));
  });
}

bigmap_status bigmap_read_text(bigmap_map* map, const char* array, int64_t first, int64_t rows,
                               char* buffer, int64_t capacity, int64_t* length) {
  return with_map(map, [&](Map& self) {
    give_bytes(read_text(self.snapshot(), present(array, "the array's name"),
                         size(first, "the first row"), size(rows, "the number of rows")),
               buffer, capacity, length);
  });
}

bigmap_status bigmap_read_column_names(bigmap_map* map, const char* array, char* buffer,
                                       int64_t capacity, int64_t* length) {
  return with_map(map, [&](Map& self) {
    give_bytes(read_column_names(self.snapshot(), present(array, "the array's name")), buffer,
               capacity, length);
  });
}
