"""`init`, answered in a terminal."""

import os
import pty
import re
import subprocess
import termios
import threading

import yaml
from harness import Program, eventually


def test_the_questions_lead_to_a_config_that_runs(site):
    passwords = site.folder / "passwords"
    subprocess.run(["mosquitto_passwd", "-b", "-c", passwords, "bridge", "Hunter2"], check=True)
    site.mosquitto(f"password_file {passwords}")
    site.simulator("RP6504", listen="127.0.0.2:4660")
    site.simulator("PL552", listen="127.0.0.3:4660")
    site.simulator("pjlink", "--password", "Sesame", listen="127.0.0.4:4352")
    ours, theirs = pty.openpty()
    init = subprocess.Popen([site.binary, "init"], cwd=site.folder, stdin=theirs, stdout=theirs, stderr=theirs)
    shown = bytearray()

    def read():
        while True:
            shown.extend(os.read(ours, 4096))

    threading.Thread(target=read, daemon=True).start()
    dialogue = [
        *[("broker's address", ""), ("user name", "bridge"), ("password", "wrong")],
        *[("cannot connect.*broker's address", ""), ("user name", "bridge"), ("password", "Hunter2")],
        ("takes the login.*A subnet", "127.0.1.0/30"),
        ("no display answered.*A subnet", "127.0.0.0/29"),
        *[("Add the RP6504 at 127.0.0.2", ""), ("name", "Room 1: Süd"), ("area", "Annex")],
        *[("groups", "first floor"), ("cannot name a group.*groups", "east, floor1")],
        ("Add the PL552", "n"),
        *[("Add the pjlink", "y"), ("name", "Room 1 Sud"), ("area", ""), ("groups", ""), ("password", "Sesame")],
        *[("A subnet", ""), ("status page", "")],
    ]

    def end_of(pattern, start):
        def found():
            assert (match := re.compile(pattern, re.S).search(shown, start)), shown[start:]
            return match.end()

        return eventually(found)

    start = 0
    for prompt, answer in dialogue:
        start = end_of(prompt.encode(), start)
        # What is typed before the terminal has left its line mode is echoed, or thrown away.
        eventually(lambda: not termios.tcgetattr(ours)[3] & termios.ECHO)
        os.write(ours, answer.encode() + b"\r")
        # An answer is shown again behind its prompt.
        start = end_of(rb"\x1b\[2K[^\n]*\n", start)
    assert init.wait(60) == 0
    assert b"Hunter2" not in shown and b"Sesame" not in shown

    config = yaml.safe_load((site.folder / "config.yaml").read_text())
    assert [list(display.values()) for display in config["displays"]] == [
        ["room-1-sud", "RP6504", "127.0.0.2", "Room 1: Süd", "Annex", ["east", "floor1"]],
        ["room-1-sud-2", "pjlink", "127.0.0.4", "Room 1 Sud", "Annex", "Sesame"],
    ]
    site.keep(Program(site.binary, "run", cwd=site.folder, env={"STATE_DIRECTORY": site.folder})).said("connected to")
    assert site.command("room-1-sud-2", {"mute": "ON"}) == ["ok"]
