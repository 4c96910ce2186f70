"""The bridge, Node-RED and the floor, in turn on one broker and one fleet."""

import os
import time
from statistics import median

import node_red
from harness import TARGET, Program
from meters import Publisher, cpu, gets, memory

# On shared cores, one round of the group command can be 40% off either way.
ROUNDS = int(os.environ.get("ROUNDS", 7))
FIGURES = {
    "one": ("Publish to first byte, median (ms)", "floor", 1.1),
    "group": ("Group command to the last of 1,000 (ms)", "floor", 1.1),
    "cpu": ("CPU per poll exchange, 1,000 displays (µs)", "Node-RED", 0.25),
    "small": ("Resident memory, 1 display (MiB)", "Node-RED", 0.1),
    "large": ("Resident memory, 1,000 displays (MiB)", "Node-RED", 0.1),
}


def start(site, name, fleet, count):
    if name == "floor":
        return site.keep(Program(TARGET / "release/relay", *fleet.hosts[:count]))
    if name == "bridge":
        return site.bridge(
            defaults={"pause": "0ms"}, displays=[fleet.entry(f"d{place}", place) for place in range(count)]
        )
    (site.folder / "flow.json").write_text(node_red.flow(fleet.hosts[:count]))
    return site.node_red(site.folder / "flow.json")


def measure(site, name, fleet, publisher):
    program = start(site, name, fleet, 1)
    publisher.wait_until_served("d0", fleet)
    time.sleep(1)
    latencies = [publisher.latency("d0", fleet, 0.02) for _ in range(300)]
    figures = {"one": median(latencies[50:]), "small": memory(program)}
    program.stop()

    program = start(site, name, fleet, 1000)
    time.sleep(2 if name == "floor" else 12)
    if name != "floor":
        before = cpu(program), gets(fleet)
        time.sleep(30)
        figures["cpu"] = (cpu(program) - before[0]) / (gets(fleet) - before[1]) * 1e6
        figures["large"] = memory(program)
    figures["group"] = median(publisher.latency("group/all", fleet, 0.45, 1000) for _ in range(21))
    program.stop()
    return figures


def run(site):
    fleet = site.simulator("RP6504", "--count", 1000)
    runs = {"floor": [], "Node-RED": [], "bridge": []}
    for _ in range(ROUNDS):
        for name, results in runs.items():
            # One broker at a time, and an empty one, so that nobody is sent what another has retained.
            broker = site.mosquitto()
            results.append(measure(site, name, fleet, site.keep(Publisher())))
            broker.stop()
    print("| Figure | Floor | Node-RED | Bridge | Ratio | Target |\n|---|---|---|---|---|---|")
    for key, (label, rival, target) in FIGURES.items():
        medians = {
            name: median(result[key] for result in results)
            for name, results in runs.items()
            if name != "floor" or rival == "floor"
        }
        cells = " | ".join(f"{medians[name]:.3g}" if name in medians else "" for name in runs)
        print(f"| {label} | {cells} | {medians['bridge'] / medians[rival]:.2f} × {rival} | {target} |")
