"""A day with a BMS: groups and priorities, failures, standby, and the record of it all."""

import pytest
from bms import BACNET, COMMUNICATION_FAILURE, NO_FAULT, UNRELIABLE, Bms
from harness import activity, eventually

pytestmark = pytest.mark.usefixtures("subnet")
WING, FLOOR = "binary-value,90001", "binary-value,90101"
CONDITIONS = ["ok", "asleep", "unreachable", "never_seen", "wrong_model", "wrong_display"]


def start(site, displays):
    groups = {"wing": {"bacnet": 900}, "floor": {"bacnet": 901}, "shop": {"bacnet": 902}}
    defaults = {"poll_interval": "200ms", "pause": "0ms", "timeout": "500ms"}
    bridge = site.bridge(bacnet=BACNET, http={}, defaults=defaults, groups=groups, displays=displays)
    return bridge, site.keep(Bms())


def test_a_groups_command_enters_each_members_priority_array(site):
    boards = [site.simulator("RP6504") for _ in range(3)]
    numbers = [{"bacnet": 1}, {"bacnet": 2}, {}]
    entries = [
        board.entry(key, groups=["wing", "floor"], **more)
        for board, key, more in zip(boards, "abc", numbers, strict=True)
    ]
    bridge, bms = start(site, entries)
    eventually(lambda: bms.read("analog-input,90020") == 3)
    told = bms.mirror(["binary-value,201"])["binary-value,201"]

    def write(name, value, priority):
        """Returns what each display was sent."""
        before = [len(board.sets()) for board in boards]
        assert bms.write(name, value, priority) is None
        for key, board, count in zip("abc", boards, before, strict=True):
            # Commands keep their order, so this one's result comes last.
            site.command(key, {"mute": "OFF"})
            yield "".join("+" if "screen_on" in done else "-" for done in board.sets()[count:] if "power" in done)

    steps = [
        ("binary-value,101", "active", 1, ["+", "", ""]),
        ("binary-value,201", "active", 16, ["", "+", ""]),
        (WING, "inactive", 16, ["", "-", "-"]),
        ("binary-value,101", None, 1, ["-", "", ""]),
        (WING, None, 16, ["", "+", ""]),
        (FLOOR, "active", 8, ["+", "+", "+"]),
        (WING, "inactive", 9, ["", "", ""]),
        ("binary-value,101", "inactive", 8, ["-", "", ""]),
        ("binary-value,101", None, 8, ["+", "", ""]),
        (FLOOR, None, 8, ["-", "-", "-"]),
    ]
    for step, (name, value, priority, expected) in enumerate(steps):
        assert list(write(name, value, priority)) == expected, f"step {step}"
    array = bms.read("binary-value,201", "priority-array")
    assert {place: int(entry.enumerated) for place, entry in enumerate(array, 1) if entry.null is None} == {9: 0, 16: 1}
    eventually(lambda: [value for value, _ in told] == [0, 1, 0, 1, 0])

    keys = ("kind", "value", "priority", "held_at", "status")
    events = [event for event in activity("a") if event.get("via") == "bacnet"]
    assert {event["sender"] for event in events} == {"198.18.0.2:47808"}
    assert [tuple(event.get(key) for key in keys) for event in events[:4]] == [
        ("command", "ON", 1, None, "ok"),
        ("write", "OFF", 16, 1, None),
        ("write", None, 1, 16, None),
        ("command", "OFF", 16, None, "ok"),
    ]
    bridge.said("a: set power to ON via bacnet from 198.18.0.2:47808 at priority 1: ok")
    bridge.said("a: power was written as OFF via bacnet from 198.18.0.2:47808 at priority 16 through the group wing")
    assert (events[1]["group"], events[2]["held_by"], "group" in events[0]) == ("wing", "wing", False)
    assert "write-access-denied" in bms.write(WING, "active", 6)
    bridge.said("of group.wing.power.command from 198.18.0.2:47808 at priority 6")


def test_a_failed_command_and_the_condition_are_shown(site):
    board, sleeper, projector = (site.simulator(model) for model in ("RP6504", "RP6504", "pjlink"))
    entries = [
        board.entry("a", bacnet=1, groups=["wing", "floor"]),
        sleeper.entry("b", bacnet=2, groups=["wing"]),
        projector.entry("c", bacnet=3, groups=["floor"]),
        {
            "id": "d",
            "model": "RP6504",
            "host": "127.0.0.1:1",
            "bacnet": 4,
            "groups": ["wing", "shop"],
            "read_only": True,
        },
    ]
    _, bms = start(site, entries)

    def conditions():
        return [CONDITIONS[bms.read(f"multi-state-input,{number}17") - 1] for number in range(1, 5)]

    def failed():
        return [number for number in (1, 2, 3, 900, 901) if bms.read(f"binary-input,{number}16")]

    assert list(bms.read("multi-state-input,117", "state-text")) == CONDITIONS
    eventually(lambda: conditions() == ["ok", "ok", "ok", "never_seen"] and bms.read("analog-input,90120") == 2)
    told = bms.mirror(["binary-input,116"])["binary-input,116"]
    board.tell("refuse on")
    bms.write("analog-value,103", 40.0)
    eventually(lambda: failed() == [1])
    board.tell("refuse off")
    assert site.command("a", {"volume": 41}) == ["ok"] and failed() == [1], "only the BMS's commands count"
    bms.write("binary-value,104", "active")
    eventually(lambda: told == [(0, False), (1, False), (0, False)])

    sleeper.tell("power standby")
    projector.tell("mains off")
    eventually(lambda: conditions()[:3] == ["ok", "asleep", "unreachable"])
    assert {bms.read(name, "reliability") for name in ("binary-input,316", "multi-state-input,317")} == {NO_FAULT}
    assert bms.read("binary-input,301", "reliability") == COMMUNICATION_FAILURE
    bms.write(WING, "inactive")
    bms.write(FLOOR, "inactive")
    eventually(lambda: activity("b")[-1].get("asleep") and failed() == [3, 901])
    bms.write("binary-value,201", "inactive", 8)
    eventually(lambda: failed() == [2, 3, 901])
    bms.write("binary-value,201", None, 8)
    eventually(lambda: failed() == [3, 901])
    assert "write-access-denied" in bms.write("binary-value,90201", "active"), "its one member is read-only"


@pytest.mark.parametrize("model", ["RP6504", "RM6503A", "PL552", "QM65R", "pjlink"])
def test_standby_raises_no_fault_in_the_evening_after_a_restart_or_in_the_morning(site, model):
    display = site.simulator(model)
    bridge, bms = start(site, [display.entry("a", bacnet=1, power_off="standby")])
    inputs = [str(name) for name in bms.read("device,4660", "object-list") if "input" in str(name)]
    not_fitted = ["analog-input,115"] if model in ("RM6503A", "PL552") else []

    def faulty():
        return [name for name in inputs if bms.read(name, "reliability") != NO_FAULT]

    eventually(lambda: faulty() == not_fitted and bms.read("binary-input,111") == 1)
    evening = bms.mirror(inputs)
    bms.write("binary-value,101", "inactive")
    eventually(lambda: evening["multi-state-input,112"][-1][0] == 4 and evening["binary-input,111"][-1] == (0, False))
    assert faulty() == not_fitted and [bms.read(name, "reliability") for name in not_fitted] in ([], [UNRELIABLE])

    bridge.stop()
    site.bridge()
    eventually(lambda: bms.read("multi-state-input,112") == 4 and faulty() == not_fitted)
    morning = bms.mirror(inputs)
    bms.write("binary-value,101", "active")
    eventually(
        lambda: (
            [morning[name][-1][0] for name in inputs[:2] + inputs[-4:]]
            == [evening[name][0][0] for name in inputs[:2] + inputs[-4:]]
            and morning["binary-input,111"][-1][0] == 1
        )
    )
    for notified in (evening, morning):
        assert [name for name in inputs if any(is_fault for _, is_fault in notified[name])] == not_fitted


def test_a_value_that_is_still_missing_after_the_start_is_a_fault(site):
    display = site.simulator("RP6504")
    _, bms = start(site, [display.entry("a", bacnet=1, power_off="standby")])
    eventually(lambda: bms.read("analog-input,115") == 612)
    bms.write("binary-value,101", "inactive")
    eventually(lambda: bms.read("multi-state-input,112") == 4)
    display.tell("raw signal 7")
    bms.write("binary-value,101", "active")
    eventually(lambda: bms.read("binary-input,111", "reliability") == UNRELIABLE)
