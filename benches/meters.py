"""Ways to measure a process, a fleet and a command."""

import os
import socket
import time
from datetime import datetime
from pathlib import Path


def memory(program, field="VmRSS"):
    """In MiB."""
    status = Path(f"/proc/{program.process.pid}/status").read_text()
    return int(status.split(f"{field}:")[1].split()[0]) / 1024


def cpu(program):
    """Seconds so far, of the user and the kernel, in the threads that it has now."""
    threads = Path(f"/proc/{program.process.pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / 1e9


def descriptors(program):
    return len(os.listdir(f"/proc/{program.process.pid}/fd"))


def gets(*fleets):
    return sum(int(fleet.ask("stats", "gets ").split()[1]) for fleet in fleets)


def percentile(values, share):
    return sorted(values)[min(len(values) - 1, int(len(values) * share))]


def times(lines):
    """When a simulator's lines happened."""
    return [datetime.fromisoformat(line.split()[0]).timestamp() for line in lines]


class Publisher:
    """A bare socket, so that no client library stands between the clock and the broker."""

    def __init__(self):
        self.socket = socket.create_connection(("127.0.0.1", 1883))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.sendall(b"\x10\x0c\0\x04MQTT\x04\x02\0\0\0\0")
        self.socket.recv(4)
        self.volume = 0

    def packet(self, target, leaf="volume", payload=None):
        self.volume = self.volume % 60 + 1
        topic = f"display2mqtt/{target}/set/{leaf}".encode()
        body = bytes([0, len(topic)]) + topic + (payload or str(self.volume)).encode()
        return bytes([0x30, len(body)]) + body

    def latency(self, target, fleet, rest, displays=1):
        """Milliseconds until the last display has the command, or None. It sleeps, to stay off the cores."""
        fleet.lines.clear()
        packet = self.packet(target)
        sent = time.time()
        self.socket.sendall(packet)
        while True:
            time.sleep(rest)
            arrived = [line for line in fleet.lines if line.endswith(f" set volume {self.volume}")]
            if len(arrived) >= displays:
                return (max(times(arrived)) - sent) * 1000
            if time.time() > sent + 3:
                return None

    def wait_until_served(self, target, fleet):
        assert any(self.latency(target, fleet, 0.05) for _ in range(20)), "commands never arrive"

    def stop(self):
        self.socket.close()
