/* Prints when a core stood still: a start and an end on each line, in nanoseconds of the monotonic clock.
 *
 * A hypervisor may stop the bridge's core and leave the control's running, so every core has a thread here. They have
 * real-time priority, so that no amount of work by the bridge can make them late and pass for a stall.
 */
#define _GNU_SOURCE
#include <err.h>
#include <inttypes.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#define SECOND_NS 1000000000ull
#define TICK_NS 1000000
#define LATE_NS 500000

static uint64_t now_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return now.tv_sec * SECOND_NS + now.tv_nsec;
}

static void *watch(void *core) {
    cpu_set_t only;
    CPU_ZERO(&only);
    CPU_SET((intptr_t)core, &only);
    if (sched_setaffinity(0, sizeof only, &only))
        err(1, "cannot keep to one core");
    for (uint64_t woke_ns = now_ns();;) {
        uint64_t due_ns = woke_ns + TICK_NS;
        struct timespec due = {due_ns / SECOND_NS, due_ns % SECOND_NS};
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
        if ((woke_ns = now_ns()) > due_ns + LATE_NS)
            dprintf(STDOUT_FILENO, "%" PRIu64 " %" PRIu64 "\n", due_ns, woke_ns);
    }
}

int main(int count, char **words) {
    cpu_set_t cores;
    if (count != 2)
        errx(2, "usage: stalls FILE");
    if (!freopen(words[1], "a", stdout))
        err(1, "%s", words[1]);
    if (sched_getaffinity(0, sizeof cores, &cores) || sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){1}))
        err(1, "cannot have real-time priority");
    for (intptr_t core = 0; core < CPU_SETSIZE; core++)
        if (CPU_ISSET(core, &cores) && pthread_create(&(pthread_t){0}, NULL, watch, (void *)core))
            errx(1, "cannot start a thread");
    pause();
}
