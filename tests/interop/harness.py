"""Programs and a broker to test with. Ports are fixed, since all runs in a namespace of its own."""

import json
import os
import queue
import signal
import socket
import subprocess
import threading
import time
import urllib.request
from pathlib import Path

import paho.mqtt.client as paho

PROJECT = Path(__file__).resolve().parents[2]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target"))
# Another build to test, such as an earlier release.
BINARY = Path(os.environ.get("BINARY", TARGET / "debug/display2mqtt"))
PATIENCE = float(os.environ.get("PATIENCE", 60))


def eventually(check, seconds=PATIENCE):
    """Returns the first true result of `check`. A failed assertion counts as not yet."""
    deadline = time.monotonic() + seconds
    while True:
        late = time.monotonic() > deadline
        try:
            if found := check():
                return found
            assert not late, f"never true: {check.__code__}"
        except AssertionError:
            if late:
                raise
        time.sleep(0.02)


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def activity(display):
    """Oldest first, from a bridge with a bare `http`."""
    with urllib.request.urlopen(f"http://127.0.0.1:8080/api/activity?display={display}") as answer:
        return json.load(answer)[::-1]


class Program:
    def __init__(self, *arguments, **options):
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        self.process = subprocess.Popen([str(part) for part in arguments], text=True, **pipes, **options)
        self.lines = []
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self):
        for line in self.process.stdout:
            self.lines.append(line.rstrip("\n"))

    def having(self, part):
        return [line for line in self.lines if part in line]

    def said(self, part, times=1):
        def found():
            assert len(self.having(part)) >= times, f"no {part!r} in {self.lines[-20:]}"
            return self.having(part)[times - 1]

        return eventually(found)

    def ask(self, line, answer):
        before = len(self.having(answer))
        print(line, file=self.process.stdin, flush=True)
        return self.said(answer, before + 1)

    def reload(self):
        before = len(self.having("reloaded"))
        self.process.send_signal(signal.SIGHUP)
        self.said("reloaded", before + 1)

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)


class Simulator(Program):
    def __init__(self, binary, model, *more, listen="127.0.0.1:0", warm_up="1s"):
        common = ["--listen", listen, "--wake-listen", "127.0.0.1:0", "--warm-up", warm_up]
        super().__init__(binary, "simulate", "--model", model, *common, *more)
        self.said("ready")
        self.model = model
        self.hosts = [line.split()[1] for line in self.having("listening ")]
        self.wake_address = self.said("waking ").split()[1]

    def entry(self, key, place=0, **more):
        return {"id": key, "model": self.model, "host": self.hosts[place], "wake_address": self.wake_address, **more}

    def tell(self, line):
        self.ask(line, "done")

    def sets(self):
        """Every set so far, such as `volume 30`. What came before a line's answer is printed before it."""
        self.tell("noise 0")
        return [line.split(" set ")[1] for line in self.having(" set ")]


class Mqtt:
    def __init__(self, *filters):
        self.heard = []
        self.client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        subscribed = queue.Queue()
        self.client.on_message = lambda _, __, message: self.heard.append((message.topic, message.payload.decode()))
        self.client.on_connect = lambda client, *_: client.subscribe([(topic, 0) for topic in filters])
        self.client.on_subscribe = lambda *_: subscribed.put(True)
        self.client.connect("127.0.0.1")
        self.client.loop_start()
        subscribed.get(timeout=60)

    def history(self, wanted):
        return [payload for topic, payload in self.heard if topic == wanted]

    def sees(self, topic, payload):
        def latest():
            assert self.history(topic)[-1:] == [payload], f"{topic} has {self.history(topic)}"
            return True

        eventually(latest)

    def stop(self):
        self.client.disconnect()
        self.client.loop_stop()


class Site:
    """Starts things in one folder, and stops them all at the end."""

    def __init__(self, folder, binary=BINARY):
        self.folder, self.binary, self.started = folder, binary, []

    def keep(self, thing):
        self.started.append(thing)
        return thing

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        while self.started:
            self.started.pop().stop()

    def mosquitto(self, more=""):
        config = self.folder / "mosquitto.conf"
        config.write_text(f"user root\nset_tcp_nodelay true\nallow_anonymous true\nlistener 1883 127.0.0.1\n{more}")
        broker = self.keep(Program("mosquitto", "-c", config))
        eventually(lambda: listens(1883))
        return broker

    def simulator(self, model, *more, **options):
        return self.keep(Simulator(self.binary, model, *more, **options))

    def mqtt(self, *filters):
        return self.keep(Mqtt(*filters))

    def configure(self, **config):
        common = {"bridge": {"state_dir": "state"}, "mqtt": {"url": "127.0.0.1"}}
        common["defaults"] = {"poll_interval": "500ms", "pause": "0ms"}
        (self.folder / "config.yaml").write_text(json.dumps(common | config, ensure_ascii=False))

    def bridge(self, **config):
        if config:
            self.configure(**config)
        bridge = self.keep(Program(self.binary, "run", cwd=self.folder))
        bridge.said("is running")
        return bridge

    def tool(self, *arguments):
        return subprocess.run(
            [self.binary, *arguments], cwd=self.folder, check=True, capture_output=True, text=True
        ).stdout

    def command(self, display, values):
        """Over the API of a bridge with a bare `http`. Returns the statuses."""
        url, headers = f"http://127.0.0.1:8080/api/displays/{display}/set", {"Content-Type": "application/json"}
        with urllib.request.urlopen(urllib.request.Request(url, json.dumps(values).encode(), headers)) as answer:
            return [result["status"] for result in json.load(answer)]

    def node_red(self, flow):
        settings = ["-D", "uiHost=127.0.0.1", "-D", "telemetry.enabled=false"]
        program = self.keep(Program("node-red", "--userDir", self.folder / "node-red", *settings, flow))
        program.said("Connected to broker")
        return program
