#include "worker/mpi/pass_file.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <array>
#include <cstring>
#include <random>

#include "errors/error.hpp"
#include "formats/streams/file_address.hpp"

namespace bigmap {
namespace {

struct SocketName {
  sockaddr_un address{AF_UNIX, {}};
  socklen_t size = sizeof(sockaddr_un);

  sockaddr* plain() { return reinterpret_cast<sockaddr*>(&address); }
};

/// A datagram of one word and one descriptor.
struct Parcel {
  Parcel() = default;
  Parcel(const Parcel&) = delete;

  std::uint64_t word = 0;
  iovec body{&word, sizeof word};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
  msghdr header{.msg_iov = &body,
                .msg_iovlen = 1,
                .msg_control = control.data(),
                .msg_controllen = control.size()};

  cmsghdr* rights() { return CMSG_FIRSTHDR(&header); }
};

void send_file(const File& socket, SocketName to, std::uint64_t secret, int descriptor) {
  Parcel parcel;
  parcel.word = secret;
  parcel.header.msg_name = to.plain();
  parcel.header.msg_namelen = to.size;
  cmsghdr* const rights = parcel.rights();
  rights->cmsg_len = CMSG_LEN(sizeof descriptor);
  rights->cmsg_level = SOL_SOCKET;
  rights->cmsg_type = SCM_RIGHTS;
  std::memcpy(CMSG_DATA(rights), &descriptor, sizeof descriptor);
  sendmsg(socket.descriptor(), &parcel.header, MSG_DONTWAIT);
}

/// Anyone may write to the socket, so only what comes with the `secret` counts.
File receive_file(const File& socket, std::uint64_t secret, const std::string& name) {
  for (;;) {
    Parcel parcel;
    if (recvmsg(socket.descriptor(), &parcel.header, MSG_DONTWAIT | MSG_CMSG_CLOEXEC) < 0)
      return {};
    int descriptor = -1;
    if (const cmsghdr* rights = parcel.rights()) {
      std::memcpy(&descriptor, CMSG_DATA(rights), sizeof descriptor);
    }
    File file(descriptor, name);
    if (parcel.word == secret) return file;
  }
}

/// Sends the descriptor itself to each rank that `needs` it, which takes only a common network
/// namespace. The others get no file, as does one that cannot be reached.
File pass_by_socket(const Group& host, const File& file, bool needs, const std::string& name) {
  const File own(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), "a socket");
  SocketName own_name;
  // With no name, bind chooses one that is in no folder.
  if (!own || bind(own.descriptor(), own_name.plain(), sizeof(sa_family_t)) != 0 ||
      getsockname(own.descriptor(), own_name.plain(), &own_name.size) != 0 || !needs) {
    own_name.size = 0;
  }
  std::random_device random;
  std::uint64_t secret = std::uniform_int_distribution<std::uint64_t>()(random);
  host.broadcast(bytes_of(secret));
  const std::vector<char> names = host.gather(bytes_of(own_name));
  for (std::size_t at = 0; at < names.size(); at += sizeof(SocketName)) {
    SocketName to;
    std::memcpy(bytes_of(to).data(), &names[at], sizeof to);
    if (to.size > 0) send_file(own, to, secret, file.descriptor());
  }
  host.combined(0, MPI_MAX);  // All has been sent.
  return receive_file(own, secret, name);
}

}  // namespace

File pass_file(const Group& host, const File& file, const std::string& name) {
  FileAddress address = host.rank() == 0 ? FileAddress(file) : FileAddress();
  host.broadcast(bytes_of(address));
  File opened;
  try {
    opened = File(fcntl(address.open(true)->descriptor(), F_DUPFD_CLOEXEC, 0), name);
  } catch (const Error&) {
    // There is another way.
  }
  if (host.combined(opened ? 0 : 1, MPI_MAX) == 0) return opened;

  // Ranks in containers of their own cannot look at each other's descriptors.
  const File sent = pass_by_socket(host, file, !opened && host.rank() > 0, name);
  if (opened) return opened;
  if (host.rank() == 0 || sent) return (sent ? sent : file).reopen(true);
  fail(Status::failed,
       "cannot share {} between the ranks of a host: they can reach neither each other's "
       "descriptors nor each other's local sockets; start them in one network namespace, or in one "
       "container",
       name);
}

}  // namespace bigmap
