// The workers of several hosts.
#pragma once

#include <vector>

#include "options/options.hpp"
#include "worker/local_team.hpp"
#include "worker/mpi/dealer.hpp"
#include "worker/mpi/hosts.hpp"

namespace bigmap {

/// The ranks of several hosts. Each host holds one copy of every array, and its ranks work on that
/// as a LocalTeam. After a phase the hosts merge what their tasks wrote.
class MpiTeam : public Team {
 public:
  /// `master` is the lead's line to its master, and null in other ranks.
  MpiTeam(const Hosts& hosts, const Options& options, Team* master);

  bool leads() const override { return master_ != nullptr; }
  std::size_t size() const override { return hosts_.fullest; }
  Team* beside_lead() override { return on_lead_host() ? &here_ : nullptr; }

  void phase(std::size_t tasks, Writes writes,
             const std::function<void(std::size_t)>& task) override;
  void once(const std::function<void()>& body) override { here_.once(body); }
  void broadcast(std::string& bytes) override;
  std::shared_ptr<char> share(std::size_t bytes) override;
  /// On the other hosts `file` is a scratch file, which this makes match the lead's in `extent`.
  std::shared_ptr<char> attach(const File& file, Extent extent, std::size_t filled,
                               bool writable) override;
  Order end_epoch() override;
  void show(std::string_view stage, double fraction, double cost) override;
  void tell(std::string_view kind, std::string_view text) override { master_->tell(kind, text); }

  /// The lead's count of what the hosts exchanged in each stage, in words.
  std::string traffic() const;

 private:
  struct Shared {
    std::weak_ptr<char> memory;
    std::size_t size;
  };
  struct Traffic {
    std::string stage;
    std::uint64_t bytes = 0;
    std::uint64_t exchanges = 0;
  };

  bool on_lead_host() const { return hosts_.ranks_before == 0; }
  /// Runs this host's tasks and merges the `size` bytes written. Returns the tasks' seconds.
  double deal(std::size_t tasks, Writes writes, std::size_t size,
              const std::function<void(std::size_t)>& task);
  std::span<char> exchange_buffer(std::size_t size);
  void mirror(std::span<char> bytes);
  void compare_hosts();
  void count(std::size_t bytes);

  Hosts hosts_;
  Team* master_;
  LocalTeam here_;
  Dealer dealer_;  // Only the lead's is heeded.
  std::vector<Shared> shared_;
  std::shared_ptr<char> buffer_;
  std::size_t buffer_size_ = 0;
  std::vector<Traffic> traffic_{1};
};

}  // namespace bigmap
