"""1,000 and 10,000 displays with discovery on and the default intervals, on good days and bad."""

import time
from statistics import mean

from harness import Program
from meters import Publisher, cpu, descriptors, gets, memory, percentile


def start(site, count):
    # Two simulators, since each display takes two of a process's descriptors.
    fleets = [site.simulator("RP6504", "--count", count // 2, listen=f"127.0.0.{host}:10000") for host in (2, 3)]
    entries = [fleets[place % 2].entry(f"d{place}", place // 2) for place in range(count)]
    return fleets, {"defaults": {"pause": "0ms"}, "displays": entries}


def listen(site, topic, form="%t"):
    return site.keep(Program("mosquitto_sub", "-h", "127.0.0.1", "-t", topic, "-F", form))


def report(label, latencies):
    arrived = [latency for latency in latencies if latency is not None]
    print(f"{label}: median {percentile(arrived, 0.5):.1f} ms, worst {max(arrived):.0f} ms", end=", ")
    print(f"{len(arrived)} of {len(latencies)} arrived")


def good_day(site, count):
    fleets, config = start(site, count)
    online, discovered = (
        listen(site, "display2mqtt/+/availability", "%p"),
        listen(site, "homeassistant/device/display2mqtt/#"),
    )
    began = time.monotonic()
    bridge = site.bridge(**config)
    while online.lines.count("online") < count:
        time.sleep(0.2)
    print(f"{count} displays: all online in {time.monotonic() - began:.0f} s", end=", ")
    while len(set(discovered.lines)) < count:
        time.sleep(0.2)
    print(f"all discovered in {time.monotonic() - began:.0f} s")
    time.sleep(5)
    before, counts = cpu(bridge), []
    began = time.monotonic()
    while time.monotonic() < began + 30:
        counts.append((time.monotonic(), gets(*fleets)))
        time.sleep(0.2)
    rates = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in zip(counts, counts[1:], strict=False)]
    print(
        f"  {(cpu(bridge) - before) / (time.monotonic() - began):.1%} of a core,"
        f" {memory(bridge):.0f} MiB, at most {memory(bridge, 'VmHWM'):.0f} MiB"
    )
    print(f"  {mean(rates):.0f} exchanges a second, and in the busiest 0.2 s {max(rates) / mean(rates):.2f} × the mean")
    return fleets, bridge


def bad_days(site, broker, fleets, bridge):
    publisher = site.keep(Publisher())
    report("Commands on a good day", [publisher.latency("d0", fleets[0], 0.02) for _ in range(300)])

    broker.stop()
    # By default Mosquitto drops what a subscriber is 1,000 messages behind on, and a flood would not all arrive.
    site.mosquitto("max_queued_messages 0")
    last, publisher = listen(site, "homeassistant/device/display2mqtt/d9999/config"), site.keep(Publisher())
    listen(site, "display2mqtt/bridge/main/availability", "%p").said("online")
    latencies = []
    while not last.lines:
        latencies.append(publisher.latency("d0", fleets[0], 0.02))
    report("While a broker restart is republished", latencies)

    results, began = listen(site, "display2mqtt/+/result", "%U"), time.time()
    time.sleep(1)
    before = memory(bridge)
    publisher.socket.sendall(b"".join(publisher.packet(f"d{number % 10000}") for number in range(100_000)))
    while len(results.lines) < 100_000 and time.time() < began + 60:
        time.sleep(0.5)
    print(
        f"A flood of 100,000 commands: {len(results.lines)} results in {float(results.lines[-1]) - began - 1:.0f} s",
        end=", ",
    )
    print(f"{before:.0f} MiB before, {memory(bridge):.0f} MiB after, at most {memory(bridge, 'VmHWM'):.0f} MiB")

    def poll_rate():
        before = gets(fleets[0])
        time.sleep(10)
        return (gets(fleets[0]) - before) / 10

    time.sleep(5)
    rate = poll_rate()
    fleets[1].tell("mains off")
    latencies = []
    while len(bridge.having("unreachable")) < 5000 or len(latencies) < 1500:
        latencies.append(publisher.latency("d0", fleets[0], 0.02))
    report("While half the fleet is lost", latencies)
    print(f"  the other half has {poll_rate():.0f} exchanges a second, and had {rate:.0f}")


def run(site):
    site.mosquitto()
    good_day(site, 1000)
    site.stop()
    broker = site.mosquitto()
    bad_days(site, broker, *good_day(site, 10_000))


def soak(site):
    """Twenty minutes at 1,000 displays. Every minute has commands, a power cut and a broker restart."""
    broker = site.mosquitto()
    fleets, config = start(site, 1000)
    bridge = site.bridge(**config)
    for fault in ("lose 20", "late 50 3s", "noise 10", "repeat 20"):
        fleets[0].tell(fault)
    for minute in range(1, 21):
        publisher = site.keep(Publisher())
        fleets[1].tell("mains off")
        for second in range(55):
            publisher.socket.sendall(
                b"".join(publisher.packet(f"d{(second * 20 + place) % 1000}") for place in range(20))
            )
            if second in (10, 30):
                publisher.socket.sendall(publisher.packet("group/all", "power", "OFF" if second == 10 else "ON"))
            if second == 28:
                fleets[1].tell("mains on")
            time.sleep(1)
        print(f"Minute {minute}: {memory(bridge):.1f} MiB, {descriptors(bridge)} descriptors")
        broker.stop()
        broker = site.mosquitto()
        time.sleep(5)
