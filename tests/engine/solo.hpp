// A team of one, for tests of code that needs phases.
#pragma once

#include "run/run.hpp"

namespace bigmap {

/// A run of one process without a file, for code that needs only phases and working memory.
class Solo : private Team {
 public:
  Run& run() { return run_; }
  Team& team() { return *this; }

 private:
  bool leads() const override { return true; }
  std::size_t size() const override { return 1; }
  void phase(std::size_t tasks, Writes, const std::function<void(std::size_t)>& task) override {
    for (std::size_t index = 0; index < tasks; ++index) task(index);
  }
  void once(const std::function<void()>& body) override { body(); }
  void broadcast(std::string&) override {}
  std::shared_ptr<char> share(std::size_t bytes) override {
    const File memory = File::in_memory("an array");
    memory.reserve({0, bytes});
    return memory.map({0, bytes}, true);
  }
  std::shared_ptr<char> attach(const File&, Extent, std::size_t, bool) override { return {}; }
  Order end_epoch() override { return Order::proceed; }
  void show(std::string_view, double, double) override {}
  void tell(std::string_view, std::string_view) override {}

  Job job_;
  File file_;
  Run run_{*this, job_, file_, {}, false};
};

}  // namespace bigmap
