#include "errors/error.hpp"

#include <cerrno>
#include <new>
#include <system_error>

namespace bigmap {
namespace {

Status status_of(int code) {
  switch (code) {
    case ENOENT:
    case ENOTDIR:
    case EISDIR:
    case EEXIST:
    case ENAMETOOLONG:
    case ELOOP:
      return Status::bad_input;
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
    case ENOMEM:
    case EACCES:
    case EPERM:
    case EROFS:
    case EMFILE:
    case ENFILE:
    case EAGAIN:
      return Status::no_resources;
    default:
      return Status::failed;
  }
}

}  // namespace

std::string Error::encode() const { return std::to_string(static_cast<int>(status)) + what(); }

Error Error::decode(const std::string& text) {
  return {static_cast<Status>(text.at(0) - '0'), text.substr(1)};
}

void fail_system(int code, std::string_view action) {
  fail(status_of(code), "cannot {}: {}", action, std::generic_category().message(code));
}

Error current_error() {
  try {
    throw;
  } catch (const Error& error) {
    return error;
  } catch (const std::bad_alloc&) {
    return {Status::no_resources, "out of memory; free some, or lower --workers or --memory"};
  } catch (const std::system_error& error) {
    return {status_of(error.code().value()), error.what()};
  } catch (const std::exception& error) {
    return {Status::failed, error.what()};
  } catch (...) {
    return {Status::failed, "unknown failure"};
  }
}

}  // namespace bigmap
