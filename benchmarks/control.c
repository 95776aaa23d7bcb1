/* The least that a bridge can be: each bus writes the newest whole frame. What this loses, the machine has lost.
 *
 * Usage: control PORT PACKETS_A_FRAME WIRE_US DEVICE...
 * It takes one sender's numbered frames as sACN or Art-Net. A write is the frame's first pixel, padded to WIRE_US.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/spi/spidev.h>
#include <netinet/in.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define HZ 4000000
#define BYTE_US 2
#define PIXEL 3
#define ARTNET_SLOTS_AT 18
#define SACN_SYNC_ADDRESS_AT 109
#define SACN_SLOTS_AT 126
#define SACN_SYNC_SIZE 49

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static char newest[PIXEL];
static size_t write_size;

static void *drive(void *path) {
    int bus = open(path, O_WRONLY);
    char *frame = calloc(write_size, 1);
    if (bus < 0 || !frame || ioctl(bus, SPI_IOC_WR_MAX_SPEED_HZ, &(uint32_t){HZ}))
        err(1, "%s", (char *)path);
    for (;;) {
        pthread_mutex_lock(&lock);
        while (!memcmp(frame, newest, PIXEL))
            pthread_cond_wait(&changed, &lock);
        memcpy(frame, newest, PIXEL);
        pthread_mutex_unlock(&lock);
        if (write(bus, frame, write_size) < 0)
            err(1, "%s", (char *)path);
    }
}

int main(int count, char **words) {
    if (count < 5)
        errx(2, "usage: control PORT PACKETS_A_FRAME WIRE_US DEVICE...");
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(atoi(words[1]))};
    int wanted = atoi(words[2]), sock = socket(AF_INET, SOCK_DGRAM, 0);
    write_size = atoi(words[3]) / BYTE_US;
    if (setsockopt(sock, SOL_SOCKET, SO_RCVBUFFORCE, &(int){4 << 20}, sizeof(int)) ||
        bind(sock, (struct sockaddr *)&address, sizeof address))
        err(1, "port %s", words[1]);
    for (int index = 4; index < count; index++)
        if (pthread_create(&(pthread_t){0}, NULL, drive, words[index]))
            errx(1, "cannot start a thread");
    puts("ready");
    fflush(stdout);

    char packet[1500], pixel[PIXEL] = {0};
    for (int heard = 0;;) {
        ssize_t size = recv(sock, packet, sizeof packet, 0);
        int is_artnet = packet[0] == 'A', awaits_sync = 0;
        if (is_artnet || size != SACN_SYNC_SIZE) {
            char *slots = packet + (is_artnet ? ARTNET_SLOTS_AT : SACN_SLOTS_AT);
            heard = memcmp(pixel, slots, PIXEL) ? 1 : heard + 1;
            memcpy(pixel, slots, PIXEL);
            awaits_sync = !is_artnet && (packet[SACN_SYNC_ADDRESS_AT] || packet[SACN_SYNC_ADDRESS_AT + 1]);
        }
        if (heard == wanted && !awaits_sync) {
            pthread_mutex_lock(&lock);
            memcpy(newest, pixel, PIXEL);
            pthread_mutex_unlock(&lock);
            pthread_cond_broadcast(&changed);
        }
    }
}
