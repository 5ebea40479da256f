// The hook through which tests hold each stage to its row in the plan.
#pragma once

#include <string_view>

#include "schema/key.hpp"

namespace bigmap {

/// Is told of every use of a catalogue and its options.
class Watcher {
 public:
  virtual void reads(const Key& key) const = 0;
  virtual void writes(const Key& key) const = 0;
  virtual void uses_option(std::string_view name) const = 0;

 protected:
  ~Watcher() = default;
};

}  // namespace bigmap
