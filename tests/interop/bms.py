"""A building management system made of bacpypes3, and a bare socket for what that is too polite to do."""

import asyncio
import socket
import subprocess
import threading

from bacpypes3.apdu import ErrorRejectAbortNack, SimpleAckPDU, SubscribeCOVRequest
from bacpypes3.app import Application
from bacpypes3.argparse import SimpleArgumentParser
from bacpypes3.pdu import Address
from bacpypes3.primitivedata import Null, ObjectIdentifier
from harness import PATIENCE, eventually

BRIDGE = Address("198.18.0.1")
BACNET = {"listen": "198.18.0.1", "device_instance": 4660, "writable": True}
DEVICE = "device,4660"
NO_FAULT, UNRELIABLE, MULTI_STATE_FAULT, COMMUNICATION_FAILURE = 0, 7, 9, 12


def add_subnets():
    """bacpypes3 takes all of 127.0.0.0/8 for itself, so the namespace's loopback gets subnets more."""
    for host in ("0.1", "0.2", "1.1", "1.2"):
        subprocess.run(["ip", "address", "replace", f"198.18.{host}/24", "broadcast", "+", "dev", "lo"], check=True)


class SharingLoop(asyncio.SelectorEventLoop):
    """On one host, both ends listen at the broadcast address. That takes SO_REUSEADDR, which asyncio never sets."""

    async def create_datagram_endpoint(self, factory, local_addr, **_):
        shared = socket.socket(type=socket.SOCK_DGRAM)
        shared.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        shared.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
        shared.bind(local_addr)
        return await super().create_datagram_endpoint(factory, sock=shared)


class Bms:
    """bacpypes3, on a thread of its own."""

    def __init__(self, *arguments, address="198.18.0.2/24"):
        self.arguments = ["--address", address, "--instance", "1", *arguments]
        self.loop = SharingLoop()
        threading.Thread(target=self.loop.run_forever, daemon=True).start()
        self.app = self.wait(self._start())
        self.watchers = []

    async def _start(self):
        app = Application.from_args(SimpleArgumentParser().parse_args(self.arguments))
        # The default of 16 holds the Object_List of some 170 displays.
        app.device_object.maxSegmentsAccepted = 64
        return app

    def wait(self, awaitable):
        async def outcome():
            try:
                return await (awaitable() if callable(awaitable) else awaitable)
            except ErrorRejectAbortNack as refusal:
                return str(refusal)

        return asyncio.run_coroutine_threadsafe(outcome(), self.loop).result(PATIENCE)

    def read(self, name, property="present-value", index=None):
        return self.wait(self.app.read_property(BRIDGE, name, property, index))

    def write(self, name, value, priority=None, property="present-value"):
        """Returns the refusal, if any. None relinquishes."""
        value = Null(()) if value is None else value
        return self.wait(self.app.write_property(BRIDGE, name, property, value, priority=priority))

    def read_all(self, names):
        found = {}
        for start in range(0, len(names), 20):
            request = [part for name in names[start : start + 20] for part in (name, ["all"])]
            for name, property, _, value in self.wait(self.app.read_property_multiple(BRIDGE, request)):
                found.setdefault(name, {})[str(property)] = value
        return found

    def watch(self, name, confirmed=False):
        """Returns a list that grows by each value and each set of flags that is notified."""
        notified = []

        async def follow():
            options = {"issue_confirmed_notifications": confirmed, "lifetime": 600}
            async with self.app.change_of_value(BRIDGE, ObjectIdentifier(name), **options) as subscription:
                while True:
                    notified.append((await subscription.get_value())[1])

        self.watchers.append(asyncio.run_coroutine_threadsafe(follow(), self.loop))
        eventually(lambda: notified)
        return notified

    def mirror(self, names):
        """Subscribes to many objects, confirmed. Returns each one's values and flags so far, which grow."""
        notified = {name: [] for name in names}

        async def take(request):
            value, flags = (entry.value.tagList[1].app_to_object() for entry in request.listOfValues)
            notified[str(request.monitoredObjectIdentifier)].append((value, any(flags)))
            await self.app.response(SimpleAckPDU(context=request))

        self.app.do_ConfirmedCOVNotificationRequest = take
        terms = {"subscriberProcessIdentifier": 1, "issueConfirmedNotifications": True, "lifetime": 600}
        for name in names:
            request = SubscribeCOVRequest(monitoredObjectIdentifier=name, destination=BRIDGE, **terms)
            assert isinstance(self.wait(lambda request=request: self.app.request(request)), SimpleAckPDU)
        eventually(lambda: all(notified.values()))
        return notified

    def stop(self):
        async def close():
            tasks = [task for task in asyncio.all_tasks() if task.get_coro().__name__ == "follow"]
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            self.app.close()

        self.wait(close())
        self.wait(asyncio.sleep(0))
        self.loop.call_soon_threadsafe(self.loop.stop)


class Peer:
    """Sends and receives APDUs as bytes."""

    def __init__(self, address=("198.18.0.2", 0)):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 << 20)
        self.socket.settimeout(PATIENCE)
        self.socket.bind(address)

    def send(self, apdu):
        self.socket.sendto(b"\x81\x0a" + (len(apdu) + 6).to_bytes(2) + b"\x01\x04" + apdu, ("198.18.0.1", 47808))

    def request(self, invoke_id, service, body):
        self.send(bytes([0, 5, invoke_id, service]) + body)

    def receive(self):
        return self.socket.recv(2000)[6:]

    def stop(self):
        self.socket.close()


def identifier(object_type, instance):
    return (object_type << 22 | instance).to_bytes(4)
