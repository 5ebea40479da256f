#include "system/file.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <boost/interprocess/mapped_region.hpp>
#include <cerrno>
#include <utility>

#include "errors/error.hpp"
#include "numeric/matrix.hpp"
#include "system/path.hpp"
#include "text/strings.hpp"

namespace bigmap {
namespace {

namespace ipc = boost::interprocess;

/// Lets Boost.Interprocess map a descriptor that is already open.
struct Mappable {
  int descriptor;
  ipc::mapping_handle_t get_mapping_handle() const { return {descriptor, false}; }
};

template <class Call>
auto retrying(Call call) {
  auto result = call();
  while (result < 0 && errno == EINTR) result = call();
  return result;
}

struct stat status_of(const File& file) {
  struct stat status {};
  if (fstat(file.descriptor(), &status) != 0) fail_system(errno, "examine " + file.name());
  return status;
}

/// Workers go on writing a map while it is published. They share its flags with the master, and
/// this one means nothing else to a regular file.
constexpr int getting_name = O_NONBLOCK;

/// A file without a name cannot outlive a power cut, and `publish` syncs before it gives one.
bool needs_syncs(const File& file) {
  return status_of(file).st_nlink > 0 || (fcntl(file.descriptor(), F_GETFL) & getting_name) != 0;
}

std::string own_path(int descriptor) { return fmt::format("/proc/self/fd/{}", descriptor); }

std::string temporary_path(const std::string& folder) {
  timespec now{};
  clock_gettime(CLOCK_REALTIME, &now);
  return fmt::format("{}/.bigmap-{}-{}{}.tmp", folder, getpid(), now.tv_sec, now.tv_nsec);
}

/// Sets `fallback` to a temporary name if the file system has no unnamed files.
int open_unnamed(const std::string& folder, std::string& fallback) {
  int descriptor = ::open(folder.c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666);
  if (descriptor < 0 && (errno == EOPNOTSUPP || errno == EISDIR)) {
    fallback = temporary_path(folder);
    descriptor = ::open(fallback.c_str(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666);
  }
  if (descriptor < 0) fail_system(errno, "create a file in the folder " + folder);
  return descriptor;
}

struct flock range(Extent extent, int type) {
  return {.l_type = static_cast<short>(type),
          .l_whence = SEEK_SET,
          .l_start = static_cast<off_t>(extent.offset),
          .l_len = static_cast<off_t>(extent.size)};
}

}  // namespace

File::File(File&& other) noexcept { *this = std::move(other); }

File& File::operator=(File&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  std::swap(name_, other.name_);
  std::swap(temporary_path_, other.temporary_path_);
  return *this;
}

File::~File() {
  if (!temporary_path_.empty()) unlink(temporary_path_.c_str());
  if (descriptor_ >= 0) close(descriptor_);
}

File File::open(const std::string& path, bool writable) {
  const std::string name = short_path(path);
  const int descriptor = ::open(path.c_str(), (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC);
  if (descriptor < 0) fail_system(errno, "open " + name);
  return {descriptor, name};
}

File File::unnamed(const std::string& folder, std::string name) {
  std::string fallback;
  File file(open_unnamed(folder, fallback), std::move(name));
  if (!fallback.empty()) unlink(fallback.c_str());
  return file;
}

File File::beside(const std::string& path) {
  File file(-1, short_path(path));
  file.descriptor_ = open_unnamed(folder_of(path), file.temporary_path_);
  return file;
}

File File::in_memory(std::string name) {
  const int descriptor = memfd_create("bigmap", MFD_CLOEXEC);
  if (descriptor < 0) fail_system(errno, "create " + name);
  return {descriptor, std::move(name)};
}

File File::reopen(bool writable) const {
  const int flags = (writable ? O_RDWR : O_RDONLY) | O_CLOEXEC;
  const int descriptor = ::open(own_path(descriptor_).c_str(), flags);
  if (descriptor < 0) fail_system(errno, (writable ? "write to " : "read ") + name_);
  return {descriptor, name_};
}

void File::publish(const std::string& path, bool replace) {
  const auto link_as = [&](const std::string& target) {
    return linkat(AT_FDCWD, own_path(descriptor_).c_str(), AT_FDCWD, target.c_str(),
                  AT_SYMLINK_FOLLOW) == 0;
  };
  fcntl(descriptor_, F_SETFL, fcntl(descriptor_, F_GETFL) | getting_name);
  if (fdatasync(descriptor_) != 0) fail_system(errno, "write " + name_);
  if (!temporary_path_.empty() || !link_as(path)) {
    // A link cannot replace a file, but a rename can.
    if (!replace && access(path.c_str(), F_OK) == 0) fail_system(EEXIST, "create " + name_);
    if (temporary_path_.empty()) {
      temporary_path_ = temporary_path(folder_of(path));
      if (!link_as(temporary_path_)) fail_system(errno, "create " + name_);
    }
    if (rename(temporary_path_.c_str(), path.c_str()) != 0) fail_system(errno, "create " + name_);
    temporary_path_.clear();
  }
  const File folder(::open(folder_of(path).c_str(), O_RDONLY | O_CLOEXEC), "");
  if (folder) fsync(folder.descriptor_);
}

std::uint64_t File::size() const { return status_of(*this).st_size; }

std::uint64_t File::free_space() const {
  struct statvfs disk {};
  if (fstatvfs(descriptor_, &disk) != 0 || disk.f_blocks == 0) return UINT64_MAX;
  return disk.f_bavail * disk.f_frsize;
}

std::size_t File::read(std::uint64_t offset, std::span<char> bytes) const {
  std::size_t done = 0;
  while (done < bytes.size()) {
    const auto got = retrying([&] {
      return pread(descriptor_, &bytes[done], bytes.size() - done,
                   static_cast<off_t>(offset + done));
    });
    if (got < 0) fail_system(errno, "read " + name_);
    if (got == 0) break;
    done += got;
  }
  return done;
}

void File::write(std::uint64_t offset, std::string_view bytes) const {
  check_size_limit(offset + bytes.size());
  while (!bytes.empty()) {
    const auto put = retrying([&] {
      return pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    });
    if (put < 0) fail_system(errno, "write " + name_);
    bytes.remove_prefix(put);
    offset += put;
  }
}

void File::start_sync() const {
  if (needs_syncs(*this)) sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);
}

void File::sync() const {
  if (needs_syncs(*this) && fdatasync(descriptor_) != 0) fail_system(errno, "write " + name_);
}

void File::truncate(std::uint64_t size) const {
  check_size_limit(size);
  if (ftruncate(descriptor_, static_cast<off_t>(size)) != 0) fail_system(errno, "resize " + name_);
}

void File::reserve(Extent extent) const {
  if (extent.size == 0) return;
  check_size_limit(extent.end());
  int code = EINTR;
  while (code == EINTR) {
    code = posix_fallocate(descriptor_, static_cast<off_t>(extent.offset),
                           static_cast<off_t>(extent.size));
  }
  if (code != 0) fail_system(code, fmt::format("add {} to {}", in_bytes(extent.size), name_));
}

bool File::release(Extent extent) const {
  return fallocate(descriptor_, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE,
                   static_cast<off_t>(extent.offset), static_cast<off_t>(extent.size)) == 0;
}

std::shared_ptr<char> File::map(Extent extent, bool writable) const {
  if (extent.size == 0) return {};
  try {
    const auto region = std::make_shared<ipc::mapped_region>(
        Mappable{descriptor_}, writable ? ipc::read_write : ipc::read_only, extent.offset,
        extent.size);
    return {region, static_cast<char*>(region->get_address())};
  } catch (const ipc::interprocess_exception& error) {
    fail_system(error.get_native_error(),
                fmt::format("map {} of {} into memory", in_bytes(extent.size), name_));
  }
}

bool File::try_lock(Extent extent, bool exclusive) const {
  struct flock lock = range(extent, exclusive ? F_WRLCK : F_RDLCK);
  // Some network file systems have no locks; maps there must work all the same.
  return fcntl(descriptor_, F_OFD_SETLK, &lock) == 0 || (errno != EAGAIN && errno != EACCES);
}

void File::unlock(Extent extent) const {
  struct flock lock = range(extent, F_UNLCK);
  fcntl(descriptor_, F_OFD_SETLK, &lock);
}

bool File::locked_by_another(Extent extent) const {
  struct flock lock = range(extent, F_WRLCK);
  return fcntl(descriptor_, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
}

// Passing the limit raises SIGXFSZ, which would end a host.
void File::check_size_limit(std::uint64_t end) const {
  rlimit limit{};
  if (getrlimit(RLIMIT_FSIZE, &limit) == 0 && end > limit.rlim_cur) {
    fail(Status::no_resources, "{} would pass the file-size limit of {}; raise it with ulimit -f",
         name_, in_bytes(limit.rlim_cur));
  }
}

std::uint64_t first_fit(std::span<Extent> used, std::uint64_t from, std::uint64_t size) {
  std::sort(used.begin(), used.end());
  for (const Extent& extent : used) {
    if (extent.size == 0) continue;
    if (from + size <= extent.offset) break;
    from = std::max(from, round_up(extent.end(), page_size));
  }
  return from;
}

}  // namespace bigmap
