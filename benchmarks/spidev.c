/* Makes an ordinary file act as a Pi 5's spidev device, for a program started with LD_PRELOAD.
 *
 * A descriptor becomes a bus at its first SPI ioctl. From then on each transfer appends a header and its bytes
 * to the file, and returns when the last bit would have left the wire. recording.py reads the file.
 */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <linux/spi/spidev.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#define SOURCE_HZ 200000000u
#define SECOND_NS 1000000000ull
#define DESCRIPTORS 4096

/* What each descriptor has asked for; 0 if it is no bus. */
static uint32_t asked_hz[DESCRIPTORS];

static int in_table(int fd) { return fd >= 0 && fd < DESCRIPTORS; }

static ssize_t clock_out(int fd, const void *bytes, size_t count, uint32_t hz) {
    struct timespec at;
    clock_gettime(CLOCK_MONOTONIC, &at);
    /* The controller divides by an even number, and is never faster than asked. */
    uint64_t divider = 2 * ((SOURCE_HZ + 2ull * hz - 1) / (2ull * hz));
    uint64_t start_ns = at.tv_sec * SECOND_NS + at.tv_nsec, wire_ns = 8 * count * divider * (SECOND_NS / SOURCE_HZ);
    uint64_t header[] = {start_ns, wire_ns, count};
    struct iovec record[] = {{header, sizeof header}, {(void *)bytes, count}};
    if (writev(fd, record, 2) != (ssize_t)(sizeof header + count)) {
        errno = EIO;
        return -1;
    }
    at = (struct timespec){(start_ns + wire_ns) / SECOND_NS, (start_ns + wire_ns) % SECOND_NS};
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &at, NULL) == EINTR)
        continue;
    return count;
}

ssize_t write(int fd, const void *bytes, size_t count) {
    if (in_table(fd) && asked_hz[fd])
        return clock_out(fd, bytes, count, asked_hz[fd]);
    return syscall(SYS_write, fd, bytes, count);
}

int close(int fd) {
    if (in_table(fd))
        asked_hz[fd] = 0;
    return syscall(SYS_close, fd);
}

int ioctl(int fd, unsigned long request, ...) {
    va_list rest;
    va_start(rest, request);
    void *value = va_arg(rest, void *);
    va_end(rest);
    if (_IOC_TYPE(request) != SPI_IOC_MAGIC || !in_table(fd))
        return syscall(SYS_ioctl, fd, request, value);
    if (!asked_hz[fd]) {
        asked_hz[fd] = SOURCE_HZ / 2;
        fcntl(fd, F_SETFL, O_APPEND);
    }
    if ((uint32_t)request == SPI_IOC_MESSAGE(1)) {
        struct spi_ioc_transfer *one = value;
        return clock_out(fd, (void *)(uintptr_t)one->tx_buf, one->len, one->speed_hz ? one->speed_hz : asked_hz[fd]);
    }
    if ((uint32_t)request == SPI_IOC_WR_MAX_SPEED_HZ)
        asked_hz[fd] = *(uint32_t *)value;
    else if (_IOC_DIR(request) == _IOC_READ)
        memset(value, 0, _IOC_SIZE(request));
    return 0;
}
