#include "jomega/output_file.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <climits>
#include <cstdio>
#include <cstring>
#include <utility>

#include "support/fail.h"

namespace jomega {
namespace {

bool same_file(const struct stat& a, const struct stat& b) {
  return a.st_dev == b.st_dev && a.st_ino == b.st_ino;
}

/// With its final slash; empty for a bare name.
std::string folder_of(const std::string& path) { return path.substr(0, path.rfind('/') + 1); }

/// Renaming onto a link would replace the link, not the file that it names.
std::string follow_links(std::string path) {
  constexpr int most_links = 40;
  std::array<char, PATH_MAX> buffer;
  for (int k = 0; k < most_links; ++k) {
    const ssize_t length = readlink(path.c_str(), buffer.data(), buffer.size());
    if (length <= 0) break;
    path = (buffer[0] == '/' ? "" : folder_of(path)) + std::string(buffer.data(), length);
  }
  return path;
}

}  // namespace

OutputFile::OutputFile(std::string path, std::span<const std::string> inputs)
    : path_(std::move(path)) {
  struct stat existing{}, other{};
  const bool standard = path_ == "-";
  const bool exists = !standard && stat(path_.c_str(), &existing) == 0;
  if (!standard && !exists && (errno != ENOENT || path_.empty())) refuse();
  for (const std::string& input : inputs) {
    if (exists && S_ISREG(existing.st_mode) && stat(input.c_str(), &other) == 0 &&
        same_file(existing, other)) {
      fail("{}: this file is an input, so it is not overwritten", path_);
    }
  }
  if (standard || (exists && fstat(STDOUT_FILENO, &other) == 0 && same_file(existing, other))) {
    descriptor_ = STDOUT_FILENO;
    owned_ = false;
  } else if (exists && !S_ISREG(existing.st_mode)) {
    descriptor_ = open(path_.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY);
    if (descriptor_ < 0) refuse();
  } else {
    if (exists && access(path_.c_str(), W_OK) != 0) refuse();
    open_partial();
    if (exists) fchmod(descriptor_, existing.st_mode & 0777);
  }
}

OutputFile::~OutputFile() {
  if (owned_ && descriptor_ >= 0) close(descriptor_);
  if (!partial_.empty()) unlink(partial_.c_str());
}

void OutputFile::open_partial() {
  target_ = follow_links(path_);
  for (int attempt = 0; descriptor_ < 0; ++attempt) {
    partial_ = fmt::format("{}.jomega-{}-{}.partial", folder_of(target_), getpid(), attempt);
    descriptor_ = open(partial_.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor_ < 0 && errno != EEXIST) refuse();
  }
}

void OutputFile::write(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(descriptor_, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes.remove_prefix(written);
    } else if (errno == EAGAIN) {
      pollfd ready{.fd = descriptor_, .events = POLLOUT};
      poll(&ready, 1, -1);
    } else if (errno == EPIPE && !owned_) {
      throw ClosedPipe("standard output was closed");
    } else if (errno != EINTR) {
      refuse();
    }
  }
}

void OutputFile::commit() {
  if (owned_ && close(std::exchange(descriptor_, -1)) != 0) refuse();
  if (!partial_.empty() && std::rename(partial_.c_str(), target_.c_str()) != 0) refuse();
  partial_.clear();
}

void OutputFile::refuse() const {
  const char* const cause = std::strerror(errno);
  fail("{}: cannot write: {}", path_ == "-" ? "standard output" : path_, cause);
}

}  // namespace jomega
