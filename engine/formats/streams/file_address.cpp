#include "formats/streams/file_address.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

#include "errors/error.hpp"

namespace bigmap {

FileAddress::FileAddress(const File& file) : process(getpid()), descriptor(file.descriptor()) {
  struct stat status {};
  if (fstat(descriptor, &status) != 0) fail_system(errno, "examine " + file.name());
  device = status.st_dev;
  inode = status.st_ino;
}

bool FileAddress::is_at(const std::string& path) const {
  struct stat status {};
  return stat(path.c_str(), &status) == 0 && status.st_dev == device && status.st_ino == inode;
}

std::shared_ptr<const File> FileAddress::open(bool writable) const {
  const std::string path = fmt::format("/proc/{}/fd/{}", process, descriptor);
  if (!is_at(path)) fail(Status::failed, "cannot reach {}", path);
  return std::make_shared<const File>(File::open(path, writable));
}

std::shared_ptr<const File> duplicate(const File& file) {
  const int descriptor = fcntl(file.descriptor(), F_DUPFD_CLOEXEC, 0);
  if (descriptor < 0) fail_system(errno, "read " + file.name());
  return std::make_shared<const File>(descriptor, file.name());
}

}  // namespace bigmap
