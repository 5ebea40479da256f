/* Preloaded into bigmap by the durability tests, so that the product needs no test hooks.
 *
 * Each change to a map file is an event, which appends one letter to the file $FAULT_LOG:
 *   w  about to write data      h  about to write a header
 *   s  about to sync            S  has synced
 *   t  about to truncate        f  about to reserve or release blocks
 * With $FAULT_COPIES, event N copies the map to the file N in that folder. With $FAULT_FREEZE=N the
 * process stops itself at event N, or $FAULT_DELAY microseconds later, for the test to kill.
 *
 * $FAULT_SCRATCH names a file to which each hole in any other file appends that file's size.
 * With $FAULT_NO_HOLES the hole is then refused, as by some network file systems. */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { page = 4096 };

static long setting(const char* name) {
  const char* value = getenv(name);
  return value == NULL ? -1 : strtol(value, NULL, 10);
}

static int has_magic(int file, off_t offset) {
  char bytes[8];
  return pread(file, bytes, 8, offset) == 8 && memcmp(bytes, "\211BIGMAP\n", 8) == 0;
}

static void copy(int file, const char* folder, long event) {
  char path[page];
  char bytes[16 * page];
  snprintf(path, sizeof path, "%s/%ld", folder, event);
  const int target = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  ssize_t size = 0;
  for (off_t offset = 0; (size = pread(file, bytes, sizeof bytes, offset)) > 0; offset += size) {
    if (write(target, bytes, size) != size) abort();
  }
  close(target);
}

static void* freeze_later(void* unused) {
  usleep(setting("FAULT_DELAY"));
  raise(SIGSTOP);
  return unused;
}

static void record(int file, char letter) {
  const char* log_path = getenv("FAULT_LOG");
  if (log_path == NULL || !(has_magic(file, 0) || has_magic(file, page))) return;
  const int log = open(log_path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
  if (write(log, &letter, 1) != 1) abort();
  const long event = lseek(log, 0, SEEK_CUR) - 1;
  close(log);

  const char* folder = getenv("FAULT_COPIES");
  if (folder != NULL) copy(file, folder, event);
  if (event != setting("FAULT_FREEZE")) return;
  pthread_t timer;
  if (setting("FAULT_DELAY") <= 0) {
    raise(SIGSTOP);
  } else if (pthread_create(&timer, NULL, freeze_later, NULL) == 0) {
    pthread_detach(timer);
  }
}

ssize_t pwrite(int file, const void* bytes, size_t size, off_t offset) {
  record(file, offset < 2L * page ? 'h' : 'w');
  return syscall(SYS_pwrite64, file, bytes, size, offset);
}

/* The tests model what reaches the disk themselves, so the real sync would only cost time. */
int fdatasync(int file) {
  record(file, 's');
  record(file, 'S');
  return 0;
}

int fsync(int file) { return fdatasync(file); }

int ftruncate(int file, off_t size) {
  record(file, 't');
  return (int)syscall(SYS_ftruncate, file, size);
}

int fallocate(int file, int mode, off_t offset, off_t size) {
  record(file, 'f');
  const char* log_path = getenv("FAULT_SCRATCH");
  if (log_path != NULL && !has_magic(file, 0)) {
    const int log = open(log_path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    dprintf(log, "%ld\n", (long)lseek(file, 0, SEEK_END));
    close(log);
    if (setting("FAULT_NO_HOLES") > 0) {
      errno = EOPNOTSUPP;
      return -1;
    }
  }
  return (int)syscall(SYS_fallocate, file, mode, offset, size);
}
