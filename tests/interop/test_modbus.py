"""pymodbus as a controller. No broker runs."""

import csv
import socket

import pytest
from harness import PATIENCE, activity, eventually, listens
from pymodbus.client import ModbusTcpClient

UNKNOWN = 0xFFFF
READ = bytes.fromhex("0001 0000 0006 01 03 0065 0001")


class Controller:
    def __init__(self):
        self.client = ModbusTcpClient("127.0.0.1", port=5020, timeout=PATIENCE, retries=0)
        assert self.client.connect()

    def read(self, address, count=1, **more):
        """The registers, or the exception's number."""
        holding = self.client.read_holding_registers(address, count=count, **more)
        return holding.exception_code if holding.isError() else holding.registers

    def write(self, address, values):
        """Returns the exception's number, or 0."""
        write = self.client.write_registers if isinstance(values, list) else self.client.write_register
        return write(address, values).exception_code

    def stop(self):
        self.client.close()


def start(site, displays, writable=True):
    modbus = {"listen": "127.0.0.1:5020", "writable": writable}
    defaults = {"poll_interval": "200ms", "pause": "0ms", "timeout": "500ms"}
    bridge = site.bridge(modbus=modbus, http={}, defaults=defaults, groups={"all": {"modbus": 654}}, displays=displays)
    controller = site.keep(Controller())
    eventually(lambda: controller.read(65420) == [len(displays)] and controller.read(102) != [UNKNOWN])
    return bridge, controller


def test_reading(site):
    board, projector = site.simulator("RP6504"), site.simulator("pjlink")
    _, controller = start(site, [board.entry("a", modbus=1), projector.entry("b", modbus=2)], writable=False)
    for line in ("volume 44", "source hdmi2", "mute on"):
        board.tell(line)
    expected = [UNKNOWN, 1, 3, 44, 1, 50, 1, *[UNKNOWN] * 3, 0, 1, 1, 1786, 0x8000, 612, 0, 1, UNKNOWN]

    def has_all():
        assert controller.read(100, 19) == expected
        return True

    eventually(has_all)
    assert controller.client.read_input_registers(100, count=19).registers == expected
    assert [controller.read(103, device_id=unit) for unit in (0, 1, 247, 255)] == [[44]] * 4
    assert controller.read(199, 125)[2:5] + controller.read(214) == [1, 19, UNKNOWN, 0x8000]
    assert controller.read(65401, 21)[::5] == [1, UNKNOWN, UNKNOWN, 0, 0]
    assert [controller.read(*span) for span in [(99, 2), (300, 1), (65499, 38)]] == [2, 2, 2]
    assert controller.read(65499, 37) == [UNKNOWN] * 37
    assert controller.client.read_coils(101).exception_code == 1
    assert [controller.write(103, 1), controller.write(103, [1]), controller.write(1, 1)] == [1, 1, 1]

    listed = list(csv.DictReader(site.tool("points", "--format", "modbus").splitlines()))
    assert {int(row["address"]) for row in listed} & set(range(200)) == {
        address for address, value in enumerate(expected, 100) if value not in (UNKNOWN, 0x8000)
    }
    assert all(int(row["register"]) == 400001 + int(row["address"]) and row["access"] == "read" for row in listed)
    assert (listed[1]["name"], listed[1]["states"].split()[2]) == ("a.source", "3=hdmi2")

    board.tell("raw source 103")
    eventually(lambda: controller.read(102) == [UNKNOWN])
    board.tell("mains off")
    eventually(lambda: controller.read(110) == [1])
    assert controller.read(103, 3) + controller.read(111, 7) == [44, 1, 50, UNKNOWN, 5, 1786, 0x8000, UNKNOWN, 0, 2]
    assert (controller.read(65420, 2), board.sets()) == ([1, 1], [])


def test_a_temperature_and_standby(site):
    _, controller = start(site, [site.simulator("PL552").entry("a", modbus=1, power_off="standby")])
    eventually(lambda: controller.read(110, 8) == [0, 1, 1, 1786, 41, UNKNOWN, 0, 1])
    assert controller.write(101, 0) == 0
    eventually(lambda: controller.read(110, 8) == [0, 0, 4, 1786, 0x8000, UNKNOWN, 0, 1])


def test_writing(site):
    board, other = site.simulator("RP6504"), site.simulator("RP6504")
    bridge, controller = start(site, [board.entry("a", modbus=1), other.entry("b", modbus=2, read_only=True)])
    refused = [
        (103, 101),
        (102, 0),
        (101, 2),
        (103, [9, 1, 101]),
        (103, [9, 1, 50, 1, 1]),
        (110, 0),
        (203, 9),
        (300, 1),
    ]
    assert [controller.write(*write) for write in refused] == [3, 3, 3, 3, 2, 2, 2, 2]
    bridge.said("from 127.0.0.1 to address 103: a.volume takes 0 to 100, not 101")

    for _ in range(20):
        assert controller.write(102, [3, 40, 1]) == 0
    eventually(lambda: controller.read(102, 3) == [3, 40, 1])
    board.tell("volume 5")
    eventually(lambda: controller.read(103) == [5])
    assert controller.write(102, [3, 40, 0]) == 0
    eventually(lambda: controller.read(102, 3) == [3, 5, 0])
    assert board.sets() == ["source hdmi2", "volume 40", "mute ON", "mute OFF"]
    assert {(event["via"], event["sender"]) for event in activity("a") if "via" in event} == {("modbus", "127.0.0.1")}

    board.tell("refuse on")
    assert controller.write(103, 41) == 0
    eventually(lambda: controller.read(116) == [1])
    board.tell("refuse off")
    # The controller goes on writing its output, and after a minute that is sent again.
    eventually(lambda: controller.write(103, 41) == 0 and controller.read(103) == [41], PATIENCE + 60)
    eventually(lambda: controller.read(116) == [0])
    assert [event["status"] for event in activity("a") if event.get("value") == 41] == ["rejected", "ok"]

    assert controller.write(65401, 0) == 0
    eventually(lambda: controller.read(65420) == [1] and activity("a")[-1].get("property") == "power")
    assert (controller.read(65416), other.sets()) == ([0], [])


def test_a_reload_moves_the_registers(site):
    board = site.simulator("RP6504")
    bridge, controller = start(site, [board.entry("a", modbus=1)])
    site.configure(modbus={"listen": "127.0.0.1:5020"}, displays=[board.entry("a", modbus=3)])
    bridge.reload()
    assert [controller.read(address) for address in (101, 301, 65401)] == [2, [1], 2]
    bridge.said("`modbus` has changed, which takes a restart")


def is_closed(connection):
    try:
        return connection.recv(100) == b""
    except ConnectionResetError:
        return True


@pytest.mark.parametrize(
    "frame", ["0001 0001 0006 01", "0001 0000 00ff 01", "0001 0000 0005 01 03 0065 00", "474554202f20"]
)
def test_a_bad_frame_closes_that_connection_alone(site, frame):
    bridge, controller = start(site, [site.simulator("RP6504").entry("a", modbus=1)])
    with socket.create_connection(("127.0.0.1", 5020), PATIENCE) as connection:
        for byte in READ * 2:
            connection.send(bytes([byte]))
        assert connection.makefile("rb").read(22) == bytes.fromhex("0001 0000 0005 01 03 02 0001") * 2
        connection.sendall(bytes.fromhex(frame))
        assert is_closed(connection)
    bridge.said("it sent a malformed frame")
    assert controller.read(101) == [1]


def test_connections_are_limited(site):
    bridge, controller = start(site, [site.simulator("RP6504").entry("a", modbus=1)])
    others = [socket.create_connection(("127.0.0.1", 5020), PATIENCE) for _ in range(64)]
    assert is_closed(others[63]) and controller.read(101) == [1]
    others[62].sendall(READ)
    assert len(others[62].recv(100)) == 11
    bridge.said("there are 64 already")
    for connection in others:
        connection.close()

    def is_served():
        with socket.create_connection(("127.0.0.1", 5020), PATIENCE) as connection:
            connection.sendall(READ)
            return not is_closed(connection)

    eventually(is_served)


def test_it_is_off_without_its_block(site):
    site.bridge(displays=[site.simulator("RP6504").entry("a", modbus=1)])
    assert not listens(502)
