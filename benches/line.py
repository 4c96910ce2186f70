"""A 9600-baud chain of 16 that is asked for more than it can carry, and freshness."""

import random
import time
from collections import Counter

from harness import Program
from meters import Publisher, percentile, times

PAUSE = 20
# The longest exchange is 42 bytes.
LONGEST = 42 / 960 * 1000


def run(site):
    site.mosquitto()
    chain = site.keep(
        Program(
            site.binary,
            *["simulate", "--model", "PL552", "--chain", "16", "--baud", "9600", "--show-gets", "--pty"],
            site.folder / "tty",
        )
    )
    chain.said("ready")
    entries = [
        {"id": f"d{address}", "model": "PL552", "serial": "./tty", "address": address} for address in range(1, 17)
    ]
    bridge = site.bridge(defaults={"poll_interval": "100ms", "pause": f"{PAUSE}ms"}, displays=entries)
    time.sleep(30)
    polls = chain.having(" get ")
    turns = Counter(line.split()[2] for line in polls).values()
    slow = sum(line.split()[4] not in ("0x6C", "0x6A", "0x66", "0x67", "0x22") for line in polls)
    print(
        f"Overloaded chain: {min(turns)} to {max(turns)} turns a display, {slow / len(polls):.0%} of them for settings"
    )
    publisher, waits, jumped = site.keep(Publisher()), [], 0
    for number in range(300):
        waits.append(publisher.latency(f"d{number % 16 + 1}", chain, 0.15 + random.random() / 20))
        jumped += next(place for place, line in enumerate(chain.lines) if " set " in line) > 1
    print(
        f"Wait of a command: median {percentile(waits, 0.5):.0f} ms, 99th percentile {percentile(waits, 0.99):.0f} ms",
        end=", ",
    )
    print(
        f"against {LONGEST + PAUSE:.0f} ms for the longest exchange and the pause;"
        f" {jumped} of 300 let more than one exchange by"
    )
    print(f"Log lines about the overload: {len(bridge.having('cannot carry'))}")
    bridge.stop()

    board = site.simulator("RP6504", "--show-gets")
    site.bridge(defaults={}, displays=[board.entry("a")])
    time.sleep(6)
    board.lines.clear()
    board.tell("volume 3")
    time.sleep(50)
    moments = times(board.having("get 0x66"))
    print(
        "Seconds between polls after a change at the display:",
        *(f"{b - a:.0f}" for a, b in zip(moments, moments[1:], strict=False)),
    )
