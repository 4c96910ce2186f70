"""A BMS that is busy, away, or on another subnet."""

import subprocess
import time

import pytest
from bms import BACNET, BRIDGE, DEVICE, Bms, Peer, identifier
from harness import eventually

pytestmark = pytest.mark.usefixtures("subnet")


def start(site, count):
    fleet = site.simulator("RP6504", "--count", count)
    entries = [fleet.entry(f"room{place}", place, bacnet=place + 1) for place in range(count)]
    defaults = {"poll_interval": "2s", "pause": "0ms", "timeout": "10s"}
    return fleet, site.bridge(bacnet=BACNET, defaults=defaults, groups={"all": {"bacnet": 900}}, displays=entries)


def firewall(rule):
    """Applies to what is sent to the BMS. No rule lifts it."""
    script = "add table ip bms; flush table ip bms; add chain ip bms in { type filter hook input priority 0; };"
    subprocess.run(["nft", script + (f"add rule ip bms in ip daddr 198.18.0.2 {rule}" if rule else "")], check=True)


def test_every_subscriber_ends_up_with_every_value_of_500_displays_also_across_a_gap(site, request):
    request.addfinalizer(lambda: firewall(None))
    fleet, bridge = start(site, 500)
    systems = [site.keep(Bms()), site.keep(Bms(address="198.18.1.2/24"))]
    eventually(lambda: systems[0].read("analog-input,90020") == 500)
    powers, volumes = (
        [f"{kind}-input,{n}0{slot}" for n in range(1, 501)] for kind, slot in [("binary", 1), ("analog", 3)]
    )
    mirrors = [system.mirror(powers + volumes) for system in systems]

    def shown(mirror):
        return [{mirror[name][-1] for name in names} for names in (powers, volumes)]

    assert systems[0].write("binary-value,90001", "inactive") is None
    eventually(lambda: all(shown(mirror) == [{(0, False)}, {(25, False)}] for mirror in mirrors))

    firewall("drop")
    began = time.monotonic()
    assert systems[1].write("binary-value,90001", "active") is None
    for volume in (30, 44):
        fleet.tell(f"volume {volume}")
        eventually(lambda volume=volume: shown(mirrors[1]) == [{(1, False)}, {(volume, False)}])
    bridge.said("subscriber at 198.18.0.2:47808 does not answer")
    eventually(lambda: time.monotonic() > began + 30)
    assert shown(mirrors[0]) == [{(0, False)}, {(25, False)}]
    firewall("numgen inc mod 100 == 0 drop")
    eventually(lambda: shown(mirrors[0]) == [{(1, False)}, {(44, False)}])
    bridge.said("subscriber at 198.18.0.2:47808 answers again")


def test_one_peer_can_have_every_invoke_id_in_flight(site):
    start(site, 40)
    peer = site.keep(Peer())
    element = b"\x0c" + identifier(8, 4660) + b"\x19\x4c\x29\x05"
    many = b"".join(b"\x0c" + identifier(3, number * 100 + 1) + b"\x1e\x09\x55\x1f" for number in range(1, 41))
    for service, body in [(12, element), (14, many * 2)]:
        for invoke_id in range(256):
            peer.request(invoke_id, service, body)
        assert [peer.receive()[:3] for _ in range(256)] == [bytes([0x30, number, service]) for number in range(256)]
    for invoke_id in range(256):
        peer.send(bytes([2, 5, invoke_id, 12]) + element[:-2])
    assert [peer.receive()[:3] for _ in range(256)] == [bytes([0x3C, number, 0]) for number in range(256)]


def test_a_bms_on_another_subnet_finds_the_bridge_through_its_bbmd(site):
    bbmd = site.keep(Bms("--bbmd", "198.18.1.1/32", address="198.18.1.1/24"))
    bms = site.keep(Bms(address="198.18.1.2/24"))
    bridge = site.bridge(bacnet=BACNET | {"bbmd": "198.18.1.1"}, displays=[])
    bridge.said("registered with the BBMD at 198.18.1.1:47808")
    (link,) = bbmd.app.link_layers.values()
    assert [(entry.fdAddress, entry.fdTTL) for entry in link.bbmdFDT] == [(BRIDGE, 60)]
    answers = bms.wait(lambda: bms.app.who_is(4660, 4660))
    assert [(answer.pduSource, str(answer.iAmDeviceIdentifier)) for answer in answers] == [(BRIDGE, DEVICE)]
    port = bms.read_all(["network-port,1"]).popitem()[1]
    assert (str(port["bacnet-ip-mode"]), port["fd-subscription-lifetime"]) == ("foreign", 60)
    assert (bytes(port["fd-bbmd-address"].host.ipAddress), port["fd-bbmd-address"].port) == (b"\xc6\x12\1\1", 47808)


def test_registration_is_tried_until_it_works_and_renewed_in_time(site):
    bbmd = site.keep(Peer(("198.18.1.1", 47809))).socket
    bridge = site.bridge(bacnet=BACNET | {"bbmd": "198.18.1.1:47809"}, displays=[])
    times = []
    for result in (None, b"\0\x30", b"\0\0", b"\0\0"):
        message, sender = bbmd.recvfrom(2000)
        times.append(time.monotonic())
        assert message == b"\x81\x05\0\x06\0\x3c"
        if result:
            bbmd.sendto(b"\x81\0\0\x06" + result, sender)
        if len(times) == 3:
            assert bbmd.recv(2000)[:17] == bytes.fromhex("81090019 0120ffff00ff 1000 c402001234")
    assert times[2] - times[0] < 30 and times[3] - times[2] < 60
    bridge.said("it does not answer")
    bridge.said("it refuses")


def test_a_second_bridge_cannot_take_the_address_and_an_answer_has_its_requests_priority(site):
    site.bridge(bacnet=BACNET, displays=[])
    second = subprocess.run([site.binary, "run"], cwd=site.folder, capture_output=True, text=True, timeout=60)
    assert second.returncode == 1 and "Address already in use" in second.stderr
    peer = site.keep(Peer()).socket
    peer.sendto(bytes.fromhex("810a0011 0107 0005010c 0c02001234 194b"), ("198.18.0.1", 47808))
    assert peer.recv(2000)[4:9] == bytes.fromhex("0103 30010c")
