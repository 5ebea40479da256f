// As Run::fill, for two sections whose rows are made together.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>

#include "run/run.hpp"

namespace bigmap {

/// A writable section that begins with the `done` rows which an earlier run made of it.
template <class T>
Array<T> carry_on(Run& run, const SectionOf<T>& key, std::size_t rows, std::size_t columns,
                  std::size_t done) {
  Array<const T> before;
  if (done > 0) {
    run.catalogue().entry(key).rows = done;
    before = run.open(key);
  }
  auto all = run.create(key, rows, columns);
  run.blocks(done, 4096, {all.slice(0, done)}, [&](std::size_t first, std::size_t last) {
    std::ranges::copy(before.slice(first, last).all(), &all(first));
  });
  return all;
}

struct Stretches {
  std::size_t rows;
  std::size_t in_task;
  std::size_t in_epoch;  // A multiple of `in_task`.
};

/// A task gets the index of its first row, and its rows of both sections. The second must be the
/// stage's own, as it says how far an earlier run came.
template <class T, class U, class Task>
std::pair<Array<const T>, Array<const U>> fill_both(Run& run, const SectionOf<T>& key,
                                                    std::size_t columns, const SectionOf<U>& second,
                                                    std::size_t second_columns, Stretches stretches,
                                                    const Task& task) {
  if (run.has(second)) return {run.open(key), run.open(second)};
  const std::size_t rows = stretches.rows;
  std::size_t done = run.catalogue().entry(second).filled;
  const auto one = carry_on(run, key, rows, columns, done);
  const auto two = carry_on(run, second, rows, second_columns, done);
  while (done < rows) {
    const std::size_t end = std::min(rows, done + stretches.in_epoch);
    run.blocks(end - done, stretches.in_task, {one.slice(done, end), two.slice(done, end)},
               [&](std::size_t from, std::size_t to) {
                 task(done + from, one.slice(done + from, done + to),
                      two.slice(done + from, done + to));
               });
    run.catalogue().entry(key).filled = run.catalogue().entry(second).filled = done = end;
    run.show(static_cast<double>(done) / static_cast<double>(rows));
    run.end_epoch();
  }
  return {one.frozen(), two.frozen()};
}

}  // namespace bigmap
