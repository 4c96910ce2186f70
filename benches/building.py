"""1,000 displays on BACnet and Modbus: the time to read them and to hear of a change, and what that costs MQTT."""

import multiprocessing
import random
import socket
import time
from statistics import median

from bms import BACNET, Bms, Peer, add_subnets, identifier
from harness import eventually
from meters import Publisher, memory, percentile, times

DISPLAYS = 1000
# Modbus has room for 654 numbers on one bridge.
ON_MODBUS = 654
READ_PROPERTY, READ_MULTIPLE, SUBSCRIBE = 12, 14, 5
ANALOG_INPUT = 0


def exchange(peer, service, bodies, in_flight):
    """Sends every request, and checks that each is acknowledged."""
    waiting = 0
    for place, body in enumerate([*bodies, None]):
        while waiting >= (in_flight if body else 1):
            answer = peer.receive()
            assert answer[0] == 0x30, answer
            waiting -= 1
        if body:
            peer.request(place % 256, service, body)
            waiting += 1


def bacnet_requests(objects):
    singly = [b"\x0c" + name + b"\x19\x55" for name in objects]
    each = [b"\x0c" + name + b"\x1e\x09\x55\x09\x6f\x1f" for name in objects]
    return singly, [b"".join(each[start : start + 50]) for start in range(0, len(each), 50)]


def read_modbus(connection, numbers=range(1, ON_MODBUS + 1)):
    """Returns the last block's registers."""
    for number in numbers:
        connection.sendall(bytes.fromhex("0001 0000 0006 01 03") + (number * 100).to_bytes(2) + b"\0\x12")
        answer = connection.recv(45, socket.MSG_WAITALL)
        assert answer[7] == 3
    return [int.from_bytes(answer[place : place + 2]) for place in range(9, 45, 2)]


def connect():
    return socket.create_connection(("127.0.0.1", 5020))


def timed(label, action, rounds=7):
    spans = []
    for _ in range(rounds):
        began = time.perf_counter()
        action()
        spans.append(time.perf_counter() - began)
    print(f"{label}: {median(spans) * 1000:.0f} ms")


def report(label, delays):
    print(f"{label}: median {median(delays):.2f} ms, 99th percentile {percentile(delays, 0.99):.1f} ms")


def flat_out(kind, requests, is_going):
    peer, connection = Peer(), connect()
    is_going.set()
    while True:
        exchange(peer, READ_MULTIPLE, requests, 255) if kind == "BACnet" else read_modbus(connection)


def changes(fleet, objects):
    """One display at a time, at moments that have nothing to do with its polls."""
    peer, connection = Peer(), connect()
    confirmed = {}

    def acknowledge():
        notification = peer.receive()
        if notification[0] == 0:
            peer.send(bytes([0x20, notification[2], 1]))
            confirmed[notification[12:16]] = time.time()

    for name in objects:
        peer.request(0, SUBSCRIBE, b"\x09\x01\x1c" + name + b"\x29\x01\x39\x00")
        while name not in confirmed:
            acknowledge()
    delays = []
    for number in random.sample(range(2, ON_MODBUS), 40):
        name = identifier(ANALOG_INPUT, number * 100 + 3)
        del confirmed[name]
        began = time.time()
        fleet.tell(f"{number} volume 77")
        while name not in confirmed:
            acknowledge()
        delays.append((confirmed[name] - began) * 1000)
        assert read_modbus(connection, [number])[3] == 77
    report("From a change at a display to its confirmed notification", delays)

    publisher, delays = Publisher(), []
    name = identifier(ANALOG_INPUT, 103)
    for _ in range(200):
        del confirmed[name]
        fleet.lines.clear()
        publisher.socket.sendall(publisher.packet("d1", payload=str(len(delays) % 2 + 1)))
        while name not in confirmed:
            acknowledge()
        time.sleep(0.03)
        delays.append((confirmed[name] - times(fleet.having(" set volume"))[0]) * 1000)
    report("From a display's taking a value to its confirmed notification", delays)

    confirmed.clear()
    began = time.time()
    fleet.tell("volume 78")
    while len(confirmed) < DISPLAYS:
        acknowledge()
    print(f"From a change at all {DISPLAYS} to the last notification: {(time.time() - began) * 1000:.0f} ms")


def run(site):
    add_subnets()
    site.mosquitto()
    fleet = site.simulator("RP6504", "--count", DISPLAYS)
    numbers = [{"bacnet": n} | ({"modbus": n} if n <= ON_MODBUS else {}) for n in range(1, DISPLAYS + 1)]
    entries = [fleet.entry(f"d{place + 1}", place, **own) for place, own in enumerate(numbers)]
    modbus = {"listen": "127.0.0.1:5020"}
    bridge = site.bridge(bacnet=BACNET, modbus=modbus, defaults={"pause": "0ms"}, displays=entries)
    bms = site.keep(Bms())
    eventually(lambda: bms.read(f"analog-input,{DISPLAYS}13") == 1786)
    rows = [line.split(";") for line in site.tool("points", "--format", "ede").splitlines()[9:-1]]
    objects = [identifier(int(row[3]), int(row[4])) for row in rows]
    singly, by_fifty = bacnet_requests(objects)
    time.sleep(10)

    peer, connection = site.keep(Peer()), connect()
    print(f"{len(objects)} objects, {memory(bridge):.0f} MiB")
    timed("ReadProperty, one at a time", lambda: exchange(peer, READ_PROPERTY, singly, 1))
    timed("ReadProperty, 255 in flight", lambda: exchange(peer, READ_PROPERTY, singly, 255))
    timed("ReadPropertyMultiple of 50 values with their flags", lambda: exchange(peer, READ_MULTIPLE, by_fifty, 1))
    timed(f"Modbus, {ON_MODBUS} blocks one at a time", lambda: read_modbus(connection))

    publisher = site.keep(Publisher())
    report("An MQTT command with no reader", [publisher.latency("d1", fleet, 0.02) for _ in range(300)])
    for kind in ("BACnet", "Modbus"):
        is_going = multiprocessing.Event()
        reader = multiprocessing.Process(target=flat_out, args=(kind, by_fifty, is_going))
        reader.start()
        is_going.wait()
        report(f"While {kind} is read flat out", [publisher.latency("d1", fleet, 0.02) for _ in range(300)])
        assert reader.is_alive()
        reader.terminate()

    changes(fleet, objects)
    print(f"With a subscription to every object: {memory(bridge):.0f} MiB")
