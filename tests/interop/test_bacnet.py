"""The objects that a BMS finds, reads and commands."""

import csv
import subprocess

import pytest
from bacpypes3.primitivedata import ObjectIdentifier
from bms import BACNET, COMMUNICATION_FAILURE, DEVICE, MULTI_STATE_FAULT, NO_FAULT, Bms
from harness import eventually

MODELS = ["RM6503A", "RP6504", "PL552", "generic-ifp"]


class Campus:
    """200 displays, numbered from 1, with no broker."""

    def __init__(self, site):
        self.site = site
        self.fleets = [site.simulator(model, "--count", 50) for model in MODELS]
        self.entries = [
            self.fleets[place // 50].entry(f"room{place + 1}", place % 50, bacnet=place + 1) for place in range(200)
        ]
        self.entries[0]["name"] = "=HYPERLINK(1)"
        self.entries[3]["name"] = 'Lab; 65" board'
        for entry in self.entries[:3]:
            entry["groups"] = ["wing"]
        self.configure()
        self.bridge = site.bridge()
        self.bms = site.keep(Bms())
        eventually(lambda: self.bms.read("analog-input,4100020") == 200)

    def configure(self, writable=True):
        self.site.configure(
            bacnet=BACNET | {"writable": writable},
            groups={"all": {"bacnet": 41000}, "wing": {"bacnet": 900}},
            defaults={"poll_interval": "1s", "pause": "0ms", "timeout": "1s"},
            displays=self.entries,
        )

    def sets_since_marker(self, before):
        """Commands keep their order, so whatever was caused before this write has arrived before it."""
        markers = self.fleets[0].sets().count("backlight 1")
        assert self.bms.write("analog-value,105", 1.0) is None
        eventually(lambda: self.fleets[0].sets().count("backlight 1") > markers)
        return [done for done in self.fleets[0].sets() if done != "backlight 1"][before:]


@pytest.fixture
def campus(site, subnet):
    return Campus(site)


def test_the_ede_file_matches_what_a_bms_finds(site, campus):
    bms = campus.bms
    answers = bms.wait(lambda: bms.app.who_is(4660, 4660))
    assert [(str(answer.pduSource), str(answer.iAmDeviceIdentifier)) for answer in answers] == [("198.18.0.1", DEVICE)]
    sockets = subprocess.run(["ss", "-Huanp"], check=True, capture_output=True, text=True).stdout.splitlines()
    bound = {line.split()[3] for line in sockets if f"pid={campus.bridge.process.pid}," in line}
    assert "198.18.0.1:47808" in bound and not [address for address in bound if address.startswith(("0.0.0.0", "*"))]

    # As an importer that knows no quoting would.
    rows = [line.split(";") for line in site.tool("points", "--format", "ede").splitlines()]
    listed = [dict(zip(rows[7], row, strict=True)) for row in rows[8:]]
    texts = {
        row[0]: row[1:]
        for row in csv.reader(site.tool("points", "--format", "ede-state-texts").splitlines(), delimiter=";")
    }
    found = bms.read_all(list(bms.read(DEVICE, "object-list"))[1:])
    assert listed[0]["object-name"] == bms.read(DEVICE, "object-name")
    assert len(found) == len(listed) - 1 == 50 * (19 + 19 + 20 + 14) + 10 + 1
    assert listed[-1]["object-name"] == found[ObjectIdentifier("network-port,1")]["object-name"]
    for row in listed[1:-1]:
        point = found[ObjectIdentifier((int(row["object-type"]), int(row["object-instance"])))]
        description = point["description"].replace('; 65"', ", 65'")
        assert (point["object-name"], description) == (row["object-name"], row["description"].lstrip("'"))
        assert ("priority-array" in point) == (row["settable"] == "Y") == row["object-name"].endswith(".command")
        if row["unit-code"]:
            limits = [str(int(point[key])) if key in point else "" for key in ("min-pres-value", "max-pres-value")]
            assert [str(int(point["units"])), *limits] == [
                row["unit-code"],
                row["min-present-value"],
                row["max-present-value"],
            ]
        else:
            assert (
                list(point.get("state-text") or [point["inactive-text"], point["active-text"]])
                == texts[row["state-text-reference"]]
            )
    assert listed[1]["description"] == "'=HYPERLINK(1): Power"

    names = {
        name: bms.read(name, "object-name")
        for name in ("binary-value,101", "multi-state-input,20012", "analog-input,90021")
    }
    assert list(names.values()) == ["room1.power.command", "room200.power_state", "group.wing.unreachable"]
    eventually(lambda: [bms.read(f"analog-input,{number}") for number in (10113, 10114, 5115)] == [1786, 41, 612])
    assert bms.read("multi-state-input,102", "state-text", bms.read("multi-state-input,102")) == "hdmi1"

    revision = bms.read(DEVICE, "database-revision")
    assert bms.write("analog-value,303", 9.0, 8) is None
    campus.entries[2]["name"] = "Renamed"
    del campus.entries[1]
    campus.configure()
    campus.bridge.reload()
    eventually(lambda: "unknown-object" in str(bms.read("binary-input,201")))
    assert (bms.read("analog-value,303", "object-name"), bms.read("analog-value,303")) == ("room3.volume.command", 9)
    assert bms.read(DEVICE, "object-list", 0) == len(listed) - 19 and bms.read(DEVICE, "database-revision") != revision


def test_only_the_winning_priority_reaches_the_display(site, campus):
    bms, fleet, volume = campus.bms, campus.fleets[0], "analog-value,103"
    steps = [
        (40.0, 10, ["volume 40"]),
        (50.0, 12, []),
        (30.0, 8, ["volume 30"]),
        (None, 12, []),
        (None, 8, ["volume 40"]),
    ]
    sent = 0
    for value, priority, expected in steps:
        assert bms.write(volume, value, priority) is None
        assert campus.sets_since_marker(sent) == expected
        sent += len(expected)
    assert bms.read(volume, "priority-array", 10).real == 40

    fleet.tell("1 volume 5")
    eventually(lambda: bms.read("analog-input,103") == 5)
    assert bms.write(volume, 40.0, 10) is None
    eventually(lambda: bms.read("analog-input,103") == 40)

    refusals = [
        bms.write(volume, 101.0, 1),
        bms.write("multi-state-value,102", 11, 1),
        bms.write("analog-input,103", 1.0),
    ]
    refusals += [bms.write(volume, "x", property="object-name"), bms.write(DEVICE, "x", property="object-name")]
    assert [refusal.split(": ")[-1] for refusal in refusals] == ["value-out-of-range"] * 2 + [
        "write-access-denied"
    ] * 2 + ["service-request-denied"]
    assert [bms.write("multi-state-value,102", 4, 8), bms.write("binary-value,101", "active", 8)] == [None, None]
    assert [
        bms.write(name, None, priority)
        for name, priority in [(volume, 10), ("multi-state-value,102", 8), ("binary-value,101", 8)]
    ] == [None] * 3
    assert campus.sets_since_marker(sent + 1) == ["source hdmi2", "power screen_on"], "relinquishing switches nothing"

    assert bms.write("binary-value,90001", "inactive", 8) is None
    eventually(
        lambda: (
            [bms.read(name) for name in ("analog-input,90020", "binary-input,90001", "analog-input,4100020")]
            == [0, 0, 197]
        )
    )
    before = [fleet.sets() for fleet in campus.fleets]
    campus.bridge.stop()
    campus.configure(writable=False)
    site.bridge()
    eventually(lambda: bms.read("analog-input,4100020") == 197)
    assert "write-access-denied" in bms.write(volume, 1.0, 8)
    assert [fleet.sets() for fleet in campus.fleets] == before, "a restart switches nothing"


def test_changes_and_faults_are_notified(campus):
    bms = campus.bms
    eventually(lambda: bms.read("analog-input,20003") == 25)
    volumes = [bms.watch(f"analog-input,{number}03", confirmed=number % 2 == 0) for number in range(1, 201)]
    fault = bms.watch("binary-input,110")
    for fleet in campus.fleets:
        fleet.tell("volume 44")
    eventually(lambda: all(44 in notified for notified in volumes))

    campus.fleets[0].tell("2 raw source 103")
    eventually(lambda: bms.read("multi-state-input,202", "reliability") == MULTI_STATE_FAULT)
    campus.fleets[0].tell("1 mains off")
    eventually(lambda: 1 in fault and list(volumes[0][-1]) == [0, 1, 0, 0])
    for name in ("binary-input,101", "multi-state-input,102", "analog-input,103"):
        assert (bms.read(name, "reliability"), list(bms.read(name, "status-flags"))) == (
            COMMUNICATION_FAILURE,
            [0, 1, 0, 0],
        )
    eventually(lambda: bms.read("analog-input,90021") == 1)
    campus.fleets[0].tell("1 mains on")
    eventually(lambda: bms.read("analog-input,103", "reliability") == NO_FAULT and bms.read("binary-input,110") == 0)


def test_a_projector_and_the_signage_of_other_makes(site, subnet):
    projector, samsung, viewsonic = displays = [site.simulator(model) for model in ("pjlink", "QM65R", "CDE5530")]
    site.bridge(
        bacnet=BACNET,
        displays=[display.entry(f"room{number}", bacnet=number) for number, display in enumerate(displays, 1)],
    )
    bms = site.keep(Bms())

    kinds = ["rgb", "video", "digital", "storage", "network", "internal"]
    sources = [kind + last for kind in kinds for last in "123456789abcdefghijklmnopqrstuvwxyz"]
    reading, command = "multi-state-input,102", "multi-state-value,102"
    for name, point in zip((reading, command), bms.read_all([reading, command]).values(), strict=True):
        assert point["number-of-states"] == bms.read(name, "state-text", 0) == 210
        assert list(point["state-text"]) == list(bms.read(name, "state-text"))
        assert sorted(point["state-text"]) == sorted(sources)
    states = {text: number for number, text in enumerate(bms.read(reading, "state-text"), 1)}
    eventually(lambda: bms.read(reading) == states["digital1"])
    assert bms.write(command, states["network2"], 8) is None
    eventually(lambda: bms.read(reading) == states["network2"])
    assert projector.sets() == ["source network2"]
    assert "value-out-of-range" in bms.write(command, 211, 8)
    projector.tell("source internalz")
    eventually(lambda: bms.read(reading) == 210)
    assert (bms.read(reading, "state-text", 210), bms.read(reading, "reliability")) == ("internalz", NO_FAULT)
    assert "unknown-object" in bms.read("analog-input,103"), "PJLink has no volume"

    for number, display in [(2, samsung), (3, viewsonic)]:
        assert bms.write(f"analog-value,{number}03", 40.0, 8) is None
        assert bms.write(f"multi-state-value,{number}02", 2, 8) is None
        names = [f"multi-state-input,{number}02", *(f"analog-input,{number}{slot}" for slot in ("03", 13, 14))]
        eventually(lambda names=names: [bms.read(name) for name in names] == [2, 40, 1786, 41])
        assert display.sets() == ["volume 40", "source hdmi2"]
