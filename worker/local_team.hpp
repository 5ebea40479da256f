// The workers of one host.
#pragma once

#include <vector>

#include "job/control.hpp"
#include "run/team.hpp"

namespace bigmap {

/// The workers of one host. They share memory, and claim a phase's tasks as they come free.
class LocalTeam : public Team {
 public:
  /// Arrays go in `area` while all private memory stays within `memory`, and then in `scratch`.
  LocalTeam(std::size_t index, File area, File scratch, File journal, std::uint64_t memory);

  bool leads() const override { return index_ == 0; }
  std::size_t size() const override { return control_->workers(); }

  void phase(std::size_t tasks, Writes writes,
             const std::function<void(std::size_t)>& task) override;
  void once(const std::function<void()>& body) override;
  void broadcast(std::string& bytes) override;
  std::shared_ptr<char> share(std::size_t bytes) override;
  std::shared_ptr<char> attach(const File& file, Extent extent, std::size_t filled,
                               bool writable) override;
  Order end_epoch() override { return control_->end_epoch(index_); }
  void show(std::string_view stage, double fraction, double cost) override;
  void tell(std::string_view kind, std::string_view text) override;

 private:
  /// A file that arrays are placed in. Only the first worker keeps its lists.
  struct Arena {
    File file;
    std::vector<Extent> used;
    std::vector<Extent> dropped;
    std::uint64_t stale = 0;  // Up to here, free space may hold old values.
  };
  struct Place {
    std::size_t arena;
    Extent extent;
  };

  void barrier();
  Place place(std::uint64_t bytes);

  std::size_t index_;
  std::shared_ptr<Control> control_;
  std::array<Arena, 2> arenas_;
  File journal_;
  std::uint64_t memory_;
  std::string stage_;
};

}  // namespace bigmap
