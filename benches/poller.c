// The floor for polling: a bare epoll loop that sends an RP6504 the bridge's five gets every five seconds, each
// behind the last one's answer, and looks at no answer. Takes the displays as HOST:PORT arguments.

#include <arpa/inet.h>
#include <err.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

enum { GETS = 5, GET_LENGTH = 9, TICKS_IN_A_ROUND = 50, TICK_NANOSECONDS = 100000000, MOST_EVENTS = 1024 };
static const char *const FRAMES[GETS] = {"801gl000\r", "801gj000\r", "801gf000\r", "801gg000\r", "801g\"000\r"};

struct display {
    int socket;
    int sent;
};

static int checked(long result, const char *what) {
    if (result < 0) err(1, "%s", what);
    return (int)result;
}

static int connect_to(char *address) {
    struct sockaddr_in peer = {.sin_family = AF_INET, .sin_addr.s_addr = inet_addr(strtok(address, ":"))};
    peer.sin_port = htons(atoi(strtok(NULL, ":")));
    int on = 1, own = checked(socket(AF_INET, SOCK_STREAM, 0), "socket");
    checked(setsockopt(own, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on), "setsockopt");
    checked(connect(own, (struct sockaddr *)&peer, sizeof peer), "connect");
    return own;
}

static void send_next(struct display *display) {
    if (display->sent < GETS) checked(send(display->socket, FRAMES[display->sent++], GET_LENGTH, 0), "send");
}

static void watch(int poller, int descriptor, struct display *display) {
    struct epoll_event event = {.events = EPOLLIN | EPOLLET, .data.ptr = display};
    checked(epoll_ctl(poller, EPOLL_CTL_ADD, descriptor, &event), "epoll_ctl");
}

int main(int argument_count, char **arguments) {
    int count = argument_count - 1, poller = checked(epoll_create1(0), "epoll_create1"), tick = 0;
    struct display *displays = calloc(count, sizeof *displays);
    for (int place = 0; place < count; place++) {
        displays[place].socket = connect_to(arguments[place + 1]);
        watch(poller, displays[place].socket, &displays[place]);
    }
    // Like the bridge, it starts a share of the displays every 100 ms, so that they cost one wake-up.
    int timer = checked(timerfd_create(CLOCK_MONOTONIC, 0), "timerfd_create");
    struct itimerspec period = {.it_interval.tv_nsec = TICK_NANOSECONDS, .it_value.tv_nsec = TICK_NANOSECONDS};
    checked(timerfd_settime(timer, 0, &period, NULL), "timerfd_settime");
    watch(poller, timer, NULL);
    for (;;) {
        struct epoll_event events[MOST_EVENTS];
        char answer[128];
        // It fails when the benchmark has paused it, and is then called again.
        for (int ready = epoll_wait(poller, events, MOST_EVENTS, -1), at = 0; at < ready; at++) {
            struct display *display = events[at].data.ptr;
            if (display) {
                checked(recv(display->socket, answer, sizeof answer, 0), "recv");
                send_next(display);
                continue;
            }
            checked(read(timer, answer, sizeof answer), "read");
            for (int place = tick++ % TICKS_IN_A_ROUND; place < count; place += TICKS_IN_A_ROUND) {
                displays[place].sent = 0;
                send_next(&displays[place]);
            }
        }
    }
}
