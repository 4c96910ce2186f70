"""The add-on, under a stand-in for Home Assistant's Supervisor. Its behaviour follows the Supervisor's source."""

import asyncio
import contextlib
import http.client
import json
import os
import subprocess
import threading
import tomllib

import aiohttp
import pytest
import yaml
from aiohttp import web
from browsing import answer, tile
from harness import PROJECT, Program, eventually, listens
from playwright.sync_api import expect

# On the host's network an add-on has the gateway's address.
GATEWAY, SUPERVISOR, NEIGHBOUR = "172.30.32.1", "172.30.32.2", "172.30.33.4"
INGRESS_PORT, TOKEN, PREFIX = 62345, "0123abcd" * 14, "/api/hassio_ingress/Zm9v-_YmFy"
HOME = "http://homeassistant.test:8123"
LOGIN = {"username": "addons", "password": "a: #b $c \"d' @e/"}
MANIFEST = yaml.safe_load((PROJECT / "addon/config.yaml").read_text())
INGRESS_HEADERS = {
    "X-Ingress-Path": PREFIX,
    "X-Forwarded-Prefix": PREFIX,
    "X-Hass-Source": "core.ingress",
    "X-Remote-User-Id": "1f2e",
    "X-Remote-User-Display-Name": "Zoë",
}


def without(headers, *more):
    dropped = {"content-length", "content-encoding", "transfer-encoding", *more}
    return {name: value for name, value in headers.items() if name.lower() not in dropped}


class Supervisor:
    """Its API, and one proxy that does what Home Assistant and then the Supervisor do to an ingress request."""

    def __init__(self):
        self.broker, self.asked = None, []
        self.loop = asyncio.new_event_loop()
        threading.Thread(target=self.loop.run_forever, daemon=True).start()
        asyncio.run_coroutine_threadsafe(self._start(), self.loop).result()

    async def _start(self):
        connector = aiohttp.TCPConnector(local_addr=(SUPERVISOR, 0))
        self.client = aiohttp.ClientSession(connector=connector, timeout=aiohttp.ClientTimeout())
        api, home = web.Application(), web.Application()
        api.router.add_get("/{path:.*}", self._api)
        home.router.add_get("/", self._panel)
        home.router.add_route("*", PREFIX + "/{path:.*}", self._ingress)
        self.runners = [web.AppRunner(app, handler_cancellation=True, shutdown_timeout=0.1) for app in (api, home)]
        for runner, address in zip(self.runners, [(SUPERVISOR, 80), ("127.0.0.1", 8123)], strict=True):
            await runner.setup()
            await web.TCPSite(runner, *address).start()

    async def _api(self, request):
        self.asked.append(request.path)
        if request.headers.get("Authorization") != f"Bearer {TOKEN}":
            raise web.HTTPUnauthorized
        if request.path == "/addons/self/info":
            data = MANIFEST | {"ip_address": GATEWAY, "ingress_port": INGRESS_PORT}
        elif request.path != "/services/mqtt" or "mqtt:want" not in MANIFEST["services"]:
            raise web.HTTPForbidden
        elif not (data := self.broker):
            return web.json_response({"result": "error", "message": "Service not enabled"}, status=400)
        return web.json_response({"result": "ok", "data": data})

    async def _panel(self, _):
        frame = f'<iframe name="addon" src="{PREFIX}/" width="1200" height="750"></iframe>'
        return web.Response(text=frame, content_type="text/html")

    async def _ingress(self, request):
        # `Host`, `Origin` and cookies pass unchanged, and the prefix is cut from the path.
        headers = without(request.headers, "accept-encoding") | INGRESS_HEADERS
        headers["X-Forwarded-For"] = f"{request.remote}, {GATEWAY}"
        headers |= {"X-Forwarded-Host": request.host, "X-Forwarded-Proto": request.scheme}
        # Such a body is sent in chunks, with no length.
        is_streamed = request.method == "POST" and MANIFEST["ingress_stream"]
        url = f"http://{GATEWAY}:{INGRESS_PORT}/{request.match_info['path']}"
        options = {"params": request.query, "allow_redirects": False, "skip_auto_headers": ["Content-Type"]}
        body = request.content if is_streamed else await request.read()
        try:
            reply = await self.client.request(request.method, url, headers=headers, data=body, **options)
        except aiohttp.ClientError:
            raise web.HTTPBadGateway from None
        async with reply:
            # The type loses its charset.
            added = {"Content-Type": reply.content_type, "X-Content-Type-Options": "nosniff"}
            added |= {"X-Frame-Options": "SAMEORIGIN", "Referrer-Policy": "no-referrer"}
            kept = without(reply.headers, *map(str.lower, added))
            response = web.StreamResponse(status=reply.status, headers=kept | added)
            with contextlib.suppress(aiohttp.ClientError, ConnectionError):
                await response.prepare(request)
                async for chunk in reply.content.iter_any():
                    await response.write(chunk)
            return response

    async def _stop(self):
        for runner in self.runners:
            await runner.cleanup()
        await self.client.close()

    def offer_broker(self):
        self.broker = {"host": "localhost", "port": 1884, "ssl": False, "protocol": "3.1.1", "addon": "core_mosquitto"}
        self.broker |= LOGIN

    def stop(self):
        asyncio.run_coroutine_threadsafe(self._stop(), self.loop).result()
        self.loop.call_soon_threadsafe(self.loop.stop)


@pytest.fixture
def supervisor(site):
    def addresses(verb):
        for address in (GATEWAY, SUPERVISOR, NEIGHBOUR):
            subprocess.run(["ip", "address", verb, f"{address}/32", "dev", "lo"], check=True)

    addresses("add")
    yield site.keep(Supervisor())
    site.stop()
    addresses("delete")


@pytest.fixture
def mqtt(site):
    """Hears a broker whose port 1884 needs the login."""
    passwords = site.folder / "passwords"
    subprocess.run(["mosquitto_passwd", "-c", "-b", passwords, *LOGIN.values()], check=True)
    config = site.folder / "mosquitto.conf"
    config.write_text(
        "user root\nper_listener_settings true\n"
        f"listener 1884 127.0.0.1\npassword_file {passwords}\n"
        "listener 1885 127.0.0.1\nallow_anonymous true\n"
    )
    site.keep(Program("mosquitto", "-c", config))
    eventually(lambda: listens(1885))
    return site.keep(Program("mosquitto_sub", "-h", "127.0.0.1", "-p", 1885, "-v", "-t", "#"))


def environment(site):
    return os.environ | {"SUPERVISOR_TOKEN": TOKEN, "DISPLAY2MQTT_HEALTH_SOCKET": str(site.folder / "health")}


def addon(site, config=None, **options):
    data, own = site.folder / "data", site.folder / "config"
    for folder in (data, own):
        folder.mkdir(exist_ok=True)
    assert options.keys() <= MANIFEST["schema"].keys()
    (data / "options.json").write_text(json.dumps(options))
    if config:
        (own / "config.yaml").write_text(json.dumps(config))
    flags = ["--data", data, "--config-dir", own, "--supervisor", f"{SUPERVISOR}:80"]
    return site.keep(Program(site.binary, "addon", *flags, env=environment(site)))


def is_healthy(site):
    return subprocess.run([site.binary, "health"], env=environment(site), capture_output=True).returncode == 0


def status(source, method="GET", path="/", body=None, headers=None, port=INGRESS_PORT):
    with contextlib.closing(http.client.HTTPConnection(GATEWAY, port, source_address=(source, 0))) as connection:
        connection.request(
            method, path, body and json.dumps(body), {"Content-Type": "application/json"} | (headers or {})
        )
        return connection.getresponse().status


def test_the_manifest_agrees_with_the_project():
    assert MANIFEST["version"] == tomllib.loads((PROJECT / "Cargo.toml").read_text())["package"]["version"]
    translated = yaml.safe_load((PROJECT / "addon/translations/en.yaml").read_text())["configuration"]
    assert translated.keys() == MANIFEST["schema"].keys()
    assert all(kind.endswith("?") for kind in MANIFEST["schema"].values()), "there must be nothing to type"


def test_it_waits_for_the_broker_and_logs_in(site, supervisor, mqtt):
    bridge = addon(site)
    assert "Mosquitto" in bridge.said("Service not enabled")
    eventually(lambda: supervisor.asked.count("/services/mqtt") > 1)
    assert is_healthy(site)
    supervisor.offer_broker()
    mqtt.said("display2mqtt/bridge/main/availability online")
    assert is_healthy(site)
    assert bridge.stop() == 0
    assert not is_healthy(site)
    assert len(bridge.having("Service not enabled")) == 1
    assert bridge.having(TOKEN) + bridge.having(LOGIN["password"]) == []


def test_the_page_says_what_it_waits_for_until_that_has_come(site, supervisor, mqtt, page):
    addon(site).said("Service not enabled")
    page.goto(HOME)
    page.frame("addon").get_by_text("waiting for an MQTT broker").wait_for()
    supervisor.offer_broker()
    page.frame("addon").get_by_label("Subnet or address").wait_for()


def test_it_stops_while_it_waits(site, supervisor):
    bridge = addon(site)
    bridge.said("Service not enabled")
    assert bridge.stop() == 0


@pytest.mark.parametrize("place", ["options", "config"])
def test_another_broker_replaces_the_supervisors(site, supervisor, mqtt, place):
    settings = {"url": "mqtt://127.0.0.1:1884", **LOGIN}
    options = {f"mqtt_{key}": value for key, value in settings.items()}
    addon(site, **options if place == "options" else {"config": {"mqtt": settings}})
    mqtt.said("display2mqtt/bridge/main/availability online")
    assert "/services/mqtt" not in supervisor.asked


@pytest.mark.usefixtures("quiet_console")
def test_the_page_in_a_frame_adds_a_display_that_outlasts_a_restart(site, supervisor, mqtt, page):
    supervisor.offer_broker()
    board, bridge, asked = site.simulator("RP6504", listen="127.0.0.2:4660"), addon(site), []
    bridge.said("is running")
    page.context.on("request", lambda request: asked.append(request.url))
    page.goto(HOME)
    frame = page.frame("addon")
    frame.get_by_label("Subnet or address").fill("127.0.0.2")
    frame.get_by_role("button", name="Scan", exact=True).click()
    frame.get_by_role("group", name=" at 127.0.0.2").get_by_label("Name", exact=True).fill("Café")
    frame.get_by_role("button", name="Add 1 display").click()
    frame.get_by_role("link", name="Show the displays").click()
    mqtt.said("homeassistant/")
    board.tell("volume 44")
    expect(tile(frame, "cafe")).to_contain_text("Volume 44")

    assert bridge.stop() == 0
    board.tell("volume 45")
    addon(site)
    # With no reload: the stream comes back after the proxy's 502.
    expect(tile(frame, "cafe")).to_contain_text("Volume 45")
    mqtt.said("display2mqtt/cafe/volume 45")
    tile(frame, "cafe").get_by_role("link").click()
    frame.get_by_role("switch", name="Mute").click()
    eventually(lambda: [line.lower() for line in board.sets()] == ["mute on"])
    frame.get_by_role("button", name="Remove Café").click()
    answer(frame, "Remove Café?", "Remove")
    expect(frame.get_by_role("heading", name="Add your first display")).to_be_visible()
    assert {url for url in asked if not url.startswith(f"{HOME}{PREFIX}/")} <= {f"{HOME}/", f"{HOME}/favicon.ico"}


@pytest.mark.parametrize("token", [None, "sesame"])
def test_only_the_supervisors_address_is_trusted(site, supervisor, mqtt, token):
    supervisor.offer_broker()
    addon(site, token and {"http": {"listen": "0.0.0.0:8080", "token": token}}).said("is running")
    entry = site.simulator("PL552").entry("a")
    forged = INGRESS_HEADERS | {"X-Forwarded-For": SUPERVISOR, "X-Real-IP": SUPERVISOR, "Host": "localhost"}
    forged |= {"Forwarded": f"for={SUPERVISOR}", "Authorization": f"Bearer {TOKEN}", "X-Requested-With": "display2mqtt"}
    requests = [("GET", "/", None), ("GET", "/api/events", None), ("GET", "/metrics", None)]
    for source in (GATEWAY, NEIGHBOUR, "127.0.0.1"):
        for request in [*requests, ("POST", "/api/displays", entry)]:
            assert {status(source, *request), status(source, *request, forged)} == {401 if token else 403}
    assert status(SUPERVISOR, "POST", "/api/displays", entry, {"Origin": "http://elsewhere.test"}) == 403
    assert status(SUPERVISOR, "POST", "/api/displays", entry) == 201
    assert not listens(INGRESS_PORT), "it must keep to the address that the Supervisor gave"
    if token:
        bearer = {"Authorization": f"Bearer {token}"}
        assert [status(NEIGHBOUR, headers=bearer, port=port) for port in (INGRESS_PORT, 8080)] == [200, 200]
        assert status(SUPERVISOR, headers=INGRESS_HEADERS, port=8080) == 401
