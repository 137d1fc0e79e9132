// tests/all/faults.rs preloads this library into the command. It counts the calls that change files
// below FAULT_FOLDER, lists them on standard output, and injects a fault at the one numbered
// FAULT_AT. FAULT_KIND chooses the fault:
//   kill   ends the process before the call
//   once   fails the call with an I/O error
//   full   fails every call that needs disk space, from that one on
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

// This finds the C library's function of the same name, which the one here hides.
#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

// A path has at most 4096 bytes on Linux. A line of the list adds the name of a call to it.
enum { MAX_PATH = 4096, MAX_LINE = 4200 };

// This says whether a call would fail on a full disk.
enum space { NEEDS_NO_SPACE, NEEDS_SPACE };

// This counts the calls below FAULT_FOLDER so far, on all threads.
static int call_count;

// Lists a call on standard output. It uses the system call, because `write` is replaced below.
static void list_call(const char *call, const char *path) {
    char line[MAX_LINE];
    int length = snprintf(line, sizeof line, "%s %s\n", call, path);
    syscall(SYS_write, 1, line, length);
}

// Counts and lists a call on `path`, and tells whether it is to fail. If so, it sets errno.
static int fails(const char *call, const char *path, enum space space) {
    if (!strstr(path, getenv("FAULT_FOLDER"))) return 0;

    int number = __sync_fetch_and_add(&call_count, 1);
    int fault_at = atoi(getenv("FAULT_AT"));
    const char *kind = getenv("FAULT_KIND");
    list_call(call, path);

    if (strcmp(kind, "full") == 0) {
        if (number < fault_at || space == NEEDS_NO_SPACE) return 0;
        errno = ENOSPC;
        return 1;
    }

    if (number != fault_at) return 0;
    if (strcmp(kind, "kill") == 0) raise(SIGKILL);
    errno = EIO;
    return 1;
}

// Does what `fails` does, for a call on an open file.
static int fails_on(const char *call, int file, enum space space) {
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);

    // The buffer starts as zeros, because readlink does not end the string.
    char path[MAX_PATH] = "";
    if (readlink(link, path, sizeof path - 1) <= 0) return 0;
    return fails(call, path, space);
}

// Each function below replaces the C library's. It fails if it is told to, and else calls the real
// one.

int open64(const char *path, int flags, ...) {
    // The caller passes a mode only if the call may create a file.
    int creates = flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE;
    va_list rest;
    va_start(rest, flags);
    mode_t mode = creates ? va_arg(rest, mode_t) : 0;
    va_end(rest);

    if (creates && fails("create", path, NEEDS_SPACE)) return -1;
    return REAL(open64)(path, flags, mode);
}

ssize_t write(int file, const void *bytes, size_t count) {
    if (fails_on("write", file, NEEDS_SPACE)) return -1;
    return REAL(write)(file, bytes, count);
}

ssize_t pwrite64(int file, const void *bytes, size_t count, off64_t at) {
    if (fails_on("write", file, NEEDS_SPACE)) return -1;
    return REAL(pwrite64)(file, bytes, count, at);
}

int ftruncate64(int file, off64_t length) {
    if (fails_on("resize", file, NEEDS_SPACE)) return -1;
    return REAL(ftruncate64)(file, length);
}

// The power never fails here, so the disk is spared the real thing.
int fsync(int file) {
    if (fails_on("sync", file, NEEDS_SPACE)) return -1;
    return 0;
}

int mkdir(const char *path, mode_t mode) {
    if (fails("mkdir", path, NEEDS_SPACE)) return -1;
    return REAL(mkdir)(path, mode);
}

int rename(const char *from, const char *to) {
    if (fails("rename", to, NEEDS_SPACE)) return -1;
    return REAL(rename)(from, to);
}

int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags) {
    if (fails("link", to, NEEDS_SPACE)) return -1;
    return REAL(linkat)(from_folder, from, to_folder, to, flags);
}

int unlink(const char *path) {
    if (fails("delete", path, NEEDS_NO_SPACE)) return -1;
    return REAL(unlink)(path);
}

int unlinkat(int folder, const char *path, int flags) {
    int failed = folder == AT_FDCWD ? fails("delete", path, NEEDS_NO_SPACE)
                                    : fails_on("delete", folder, NEEDS_NO_SPACE);
    if (failed) return -1;
    return REAL(unlinkat)(folder, path, flags);
}
