"""What the PICS lists, against what the device reports and does."""

import re

import pytest
from bacpypes3.apdu import confirmed_request_types
from bms import BACNET, BRIDGE, DEVICE, Bms, Peer, identifier
from harness import PROJECT

pytestmark = pytest.mark.usefixtures("subnet")
UNRECOGNIZED_SERVICE = 9


def table(heading):
    """The rows of a section's table, each by its first cell."""
    section = (PROJECT / "docs/bacnet-pics.md").read_text().split(f"\n## {heading}\n")[1].split("\n## ")[0]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines() if line.startswith("|")]
    return {row[0]: row[1:] for row in rows[2:]}


def word(name):
    return re.sub("[^a-z]", "", str(name).lower())


def words(cell):
    return {word(name) for name in cell.split(",")} - {""}


@pytest.fixture
def bms(site):
    site.bridge(bacnet=BACNET | {"bbmd": "198.18.1.1"}, displays=[site.simulator("RP6504").entry("a", bacnet=1)])
    return site.keep(Bms())


def test_the_device_has_the_listed_values(bms):
    for name, (value,) in table("Device").items():
        assert str(bms.read(DEVICE, name.lower().replace("_", "-"))) == value.strip("`"), name


def test_the_listed_services_are_reported_and_executed_and_no_others(site, bms):
    executed = {word(name) for name, (_, executes) in table("Services").items() if executes}
    assert set(map(word, str(bms.read(DEVICE, "protocol-services-supported")).split(";"))) == executed
    peer, answered = site.keep(Peer()), {"whois", "whohas"}
    for service in range(64):
        peer.request(1, service, b"")
        if peer.receive() != bytes([0x60, 1, UNRECOGNIZED_SERVICE]):
            name = confirmed_request_types[service].__name__ if service != 30 else "SubscribeCOVPropertyMultiple"
            answered.add(word(name.removesuffix("Request")))
    assert answered == executed
    assert len(bms.wait(lambda: bms.app.who_is(4660, 4660))) == 1
    found = bms.wait(lambda: bms.app.who_has(object_name="a.volume.command", address=BRIDGE))
    assert [str(answer.objectIdentifier) for answer in found] == ["analog-value,103"]


def test_each_object_has_the_listed_properties_and_only_the_listed_one_can_be_written(bms):
    listed = {word(name): [words(cell) for cell in cells] for name, cells in table("Objects").items()}
    assert set(map(word, str(bms.read(DEVICE, "protocol-object-types-supported")).split(";"))) == set(listed)
    names = list(bms.read(DEVICE, "object-list"))
    assert {word(name[0]) for name in names} == set(listed)
    for name, values in bms.read_all(names).items():
        optional, writable = listed[word(name[0])]
        found = bms.wait(bms.app.read_property_multiple(BRIDGE, [name, ["optional"]]))
        assert {word(property) for _, property, *_ in found} == optional, name
        assert list(map(str, bms.read(name, "property-list"))) == list(values)[3:]
        assert not [key for key, value in values.items() if type(value).__name__ == "ErrorType"]
        taken = {word(key) for key, value in values.items() if bms.write(name, value, property=key) is None}
        assert taken == writable, name


def test_it_announces_itself_at_the_start_and_learns_its_network_number(site):
    listener = site.keep(Peer(("198.18.0.255", 47808))).socket
    site.bridge(bacnet=BACNET, displays=[])
    i_am = bytes.fromhex("810b0019 0120ffff00ff 1000 c4") + identifier(8, 4660) + bytes.fromhex("2205c4 9100 22022b")
    assert listener.recvfrom(2000) == (i_am, ("198.18.0.1", 47808))
    router = site.keep(Peer()).socket
    for message in ("810b000a 0180 13 0007 01", "810a0007 0180 12"):
        router.sendto(bytes.fromhex(message), ("198.18.0.1", 47808))
    assert listener.recv(2000) == bytes.fromhex("810b000a 0180 13 0007 00")
    port = site.keep(Bms()).read_all(["network-port,4194303"]).popitem()[1]
    assert (port["network-number"], str(port["bacnet-ip-mode"])) == (7, "normal")
    assert (port["mac-address"].hex(), port["ip-subnet-mask"].hex()) == ("c6120001bac0", "ffffff00")
