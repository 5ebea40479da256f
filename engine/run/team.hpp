// The processes that run one job.
#pragma once

#include <cstddef>
#include <functional>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include "job/protocol.hpp"
#include "numeric/matrix.hpp"
#include "system/file.hpp"

namespace bigmap {

/// Shared memory that a phase writes. Hosts exchange exactly this afterwards.
struct Written {
  template <class T>
  Written(std::span<T> values)  // NOLINT(google-explicit-constructor)
      : bytes(reinterpret_cast<char*>(values.data()), values.size_bytes()) {}
  template <class T>
  Written(const Matrix<T>& values)  // NOLINT(google-explicit-constructor)
      : Written(values.all()) {}

  std::span<char> bytes;
};
using Writes = std::span<const Written>;

/// The processes that run one job. All of them make every call here, in the same order, except
/// where one says otherwise.
class Team {
 public:
  Team() = default;
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  virtual ~Team() = default;

  /// The lead alone touches files, and is the source of broadcasts.
  virtual bool leads() const = 0;
  /// Processes on the fullest host.
  virtual std::size_t size() const = 0;
  /// The processes on the lead's host, as a team of their own; null on any other host.
  virtual Team* beside_lead() { return this; }

  virtual void phase(std::size_t tasks, Writes writes,
                     const std::function<void(std::size_t)>& task) = 0;
  /// Runs `body` in one process of each host; nothing needs exchanging.
  virtual void once(const std::function<void()>& body) = 0;
  virtual void broadcast(std::string& bytes) = 0;

  /// Zeroed working memory. All must drop it between the same two calls.
  virtual std::shared_ptr<char> share(std::size_t bytes) = 0;
  /// An extent of the lead's `file`, with its first `filled` bytes as they are there.
  virtual std::shared_ptr<char> attach(const File& file, Extent extent, std::size_t filled,
                                       bool writable) = 0;

  virtual Order end_epoch() = 0;

  /// Any one process may call these.
  virtual void show(std::string_view stage, double fraction, double cost) = 0;
  virtual void tell(std::string_view kind, std::string_view text) = 0;
};

}  // namespace bigmap
