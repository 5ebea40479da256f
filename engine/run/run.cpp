#include "run/run.hpp"

#include <algorithm>
#include <array>
#include <chrono>
#include <cstring>

#include "schema/progress_keys.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

/// Has the workers sum the whole blocks that are new, which leaves a commit only each last one.
void sum_new_blocks(Team& team, const File& file, Catalogue& catalogue) {
  for (auto& entry : catalogue.sections) {
    Section& section = entry.second;
    // The last sum may be that of a part of its block.
    const std::size_t first = std::max<std::size_t>(section.checksums.size(), 1) - 1;
    const std::size_t last = section.filled * section.row_bytes() / block_size;
    if (last <= first + 1) continue;
    const Extent extent{section.offset + first * block_size, (last - first) * block_size};
    const auto bytes = team.attach(file, extent, extent.size, false);
    const auto memory = team.share((last - first) * sizeof(std::uint64_t));
    const std::span sums(reinterpret_cast<std::uint64_t*>(memory.get()), last - first);
    team.phase(sums.size(), std::array{Written(sums)}, [&](std::size_t block) {
      sums[block] = checksum({bytes.get() + block * block_size, block_size});
    });
    section.checksums.resize(first);
    section.checksums.insert(section.checksums.end(), sums.begin(), sums.end());
    section.sealed = last * block_size;
  }
}

}  // namespace

Run::Run(Team& team, const Job& job, const File& file, Catalogue catalogue, bool writable)
    : team_(team), job_(job), file_(file), catalogue_(std::move(catalogue)) {
  for (const auto& [name, section] : catalogue_.sections) unchecked_.insert(name);
  if (writable && team.leads()) store_.emplace(file, catalogue_);
}

void Run::check(std::string_view name, const char* memory) {
  const auto unchecked = unchecked_.find(name);
  if (unchecked == unchecked_.end()) return;
  const Section& section = catalogue_.sections.find(name)->second;
  const std::string_view bytes(memory, section.filled * section.row_bytes());
  phase(section.checksums.size(), {}, [&](std::size_t block) {
    check_block(file_, name, section, block, bytes.substr(block * block_size, block_size));
  });
  unchecked_.erase(unchecked);
}

std::shared_ptr<char> Run::attach(std::string_view name, bool writable) {
  const Section& section = catalogue_.sections.find(name)->second;
  auto memory =
      team_.attach(file_, section.extent(), section.filled * section.row_bytes(), writable);
  check(name, memory.get());
  return memory;
}

std::shared_ptr<char> Run::open(const SectionKey& key, Type type) {
  const std::string_view name = key.name();
  const Type stored = catalogue_.section(key).type;
  if (stored != type) {
    fail(Status::damaged, "\"{}\" in {} holds {}, not {}", name, file_.name(), name_of(stored),
         name_of(type));
  }
  return attach(name, false);
}

std::vector<std::string> Run::open_text(const SectionOf<char>& key) {
  const auto text = open(key);
  return unpack({text.data, text.rows});
}

void Run::verify() {
  for (const auto& [name, section] : catalogue_.sections) attach(name, false);
}

std::shared_ptr<char> Run::create(const SectionKey& key, Type type, std::size_t rows,
                                  std::size_t columns, bool in_parts) {
  const std::string name(key.name());
  if (in_parts && catalogue_.sections.contains(name)) return attach(name, !has(key));
  lead([&](Store& store) { store.allocate(key, type, rows, columns).filled = 0; });
  unchecked_.erase(name);
  auto memory = attach(name, true);
  if (!in_parts) catalogue_.entry(key).filled = rows;
  return memory;
}

std::shared_ptr<char> Run::keep(const SectionKey& key, Type type, std::size_t rows,
                                std::size_t columns, std::vector<std::string> header) {
  const Section shape{.type = type, .rows = rows, .columns = columns, .header = std::move(header)};
  auto memory = team_.share(shape.extent().size);
  if (has(key)) {
    const auto saved = open(key, type);
    const std::size_t size = std::min(shape.extent().size, catalogue_.section(key).extent().size);
    once([&] { std::copy_n(saved.get(), size, memory.get()); });
  }
  std::erase_if(kept_, [&](const Kept& kept) { return kept.key == key; });
  kept_.push_back({key, shape, memory});
  return memory;
}

void Run::save_kept(Store& store) const {
  for (const auto& [key, shape, memory] : kept_) {
    store.put_bytes(key, shape.type, shape.rows, shape.columns, memory.get()).header = shape.header;
  }
}

void Run::blocks(std::size_t count, std::size_t size, std::initializer_list<Written> writes,
                 const Block& block) {
  phase(ceil_div(count, size), writes,
        [&](std::size_t task) { block(task * size, std::min(count, (task + 1) * size)); });
}

void Run::lead(const std::function<void(Store&)>& body) {
  lead([&](Store& store, Team&) { body(store); }, [](Team&) {});
}

void Run::lead(const std::function<void(Store&, Team&)>& body,
               const std::function<void(Team&)>& help) {
  // The first broadcast waits for anyone who still reads a section that `body` replaces.
  std::string json;
  team_.broadcast(json);
  if (team_.leads()) {
    body(store_.value(), *team_.beside_lead());
    json = catalogue_.to_json();
  } else if (Team* const host = team_.beside_lead()) {
    help(*host);
  }
  team_.broadcast(json);
  if (!team_.leads()) {
    // In place, so that references to sections stay good here as they do in the lead.
    Catalogue next = Catalogue::from_json(json);
    std::erase_if(catalogue_.sections,
                  [&](auto& old) { return !next.sections.contains(old.first); });
    for (auto& [name, section] : next.sections) catalogue_.sections[name] = std::move(section);
    catalogue_.facts = std::move(next.facts);
    catalogue_.options.given = std::move(next.options.given);
    catalogue_.options.settled = std::move(next.options.settled);
  }
}

void Run::epochs(const Fact<std::size_t>& done, std::size_t count, const Task& epoch,
                 const std::function<void()>& before_commit) {
  for (std::size_t next = catalogue_.get(done); next < count;) {
    epoch(next);
    catalogue_.set(done, ++next);
    show(static_cast<double>(next) / static_cast<double>(count));
    end_epoch(before_commit);
  }
}

// How many tasks make an epoch follows the clock, which cannot change what any of them writes.
void Run::fill(const SectionKey& key, char* memory, std::size_t size, const Block& block) {
  using Clock = std::chrono::steady_clock;
  const Section shape = catalogue_.entry(key);
  std::size_t tasks = 8 * workers();
  for (std::size_t first = shape.filled, last = 0; first < shape.rows; first = last) {
    last = std::min(shape.rows, first + tasks * size);
    const auto start = Clock::now();
    const std::span written(memory + first * shape.row_bytes(), (last - first) * shape.row_bytes());
    blocks(last - first, size, {written},
           [&](std::size_t from, std::size_t to) { block(first + from, first + to); });
    std::string quick(Clock::now() - start < std::chrono::milliseconds(100) ? "yes" : "");
    team_.broadcast(quick);
    if (!quick.empty()) tasks *= 2;
    catalogue_.entry(key).filled = last;
    show(static_cast<double>(last) / static_cast<double>(shape.rows));
    end_epoch();
  }
}

void Run::end_epoch(const std::function<void()>& before_commit) {
  const Order order = team_.end_epoch();
  if (order == Order::proceed) return;
  if (before_commit) before_commit();
  sum_new_blocks(team_, file_, catalogue_);
  lead([&](Store& store) {
    save_kept(store);
    order == Order::stop ? store.finish() : store.commit();
  });
  if (order == Order::stop) fail(Status::cancelled, "stopped");
  tell(told::committed, "");
}

void Run::begin_stage(std::string_view name) {
  stage_ = name;
  part_ = {0, 1};
  cost = std::numeric_limits<double>::quiet_NaN();
  show(0);
}

void Run::end_stage() {
  std::erase_if(kept_, [](const Kept& kept) { return kept.key.name().starts_with(partial); });
  catalogue_.drop_partial();
  if (!kept_.empty()) lead([&](Store& store) { save_kept(store); });
  kept_.clear();
  std::erase_if(unchecked_, [&](const auto& name) { return !catalogue_.sections.contains(name); });
  sum_new_blocks(team_, file_, catalogue_);
  if (store_) store_->write_behind();
}

void Run::accept() {
  lead([](Store& store) {
    store.commit();
    store.wait();
  });
  tell(told::accepted, "");
}

void Run::finish() {
  // A stage that ends the run itself has no more to do, and nothing more to be held to.
  catalogue_.options.watcher = nullptr;
  if (!has(fact::done(stage_))) catalogue_.set(fact::done(stage_), 0);
  catalogue_.set(fact::finished, "true");
  lead([](Store& store) { store.finish(); });
}

void Run::show(double fraction) {
  if (team_.leads())
    team_.show(stage_, part_.first + fraction * (part_.second - part_.first), cost);
}

void Run::tell(std::string_view kind, std::string_view text) {
  if (team_.leads()) team_.tell(kind, text);
}

}  // namespace bigmap
