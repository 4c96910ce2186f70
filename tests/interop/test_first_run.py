"""From an empty site to displays in Home Assistant, on the page alone."""

import json
import socket

import pytest
from browsing import answer, free_port, serve, tile, violations
from harness import Program, eventually
from playwright.sync_api import expect
from test_home_assistant import HomeAssistant
from test_page_proxy import nginx

pytestmark = pytest.mark.usefixtures("quiet_console")
URL, SUBNET = "http://127.0.0.1:8080/", "127.0.0.0/29"
MARKUP = "<img src=x onerror=alert(1)>"


def start(site, page, **config):
    bridge = site.bridge(http={"manage": True}, **config)
    page.goto(URL)
    return bridge


def entries(page):
    return {each["entry"]["id"]: each for each in page.request.get(f"{URL}api/managed").json()["displays"]}


def add(page, entry):
    assert page.request.post(f"{URL}api/displays", data=entry).status == 201


def scan(page, target):
    page.get_by_label("Subnet or address").fill(target)
    page.get_by_role("button", name="Scan", exact=True).click()


def find(page, where):
    return page.get_by_role("group", name=f" at {where}")


def fill(form, **fields):
    for label, text in fields.items():
        form.get_by_label(label, exact=True).fill(text)


def press(part, name):
    part.get_by_role("button", name=name, exact=True).click()


def test_the_whole_way_to_home_assistant_and_through_a_restart(site, page):
    site.mosquitto()
    board, core = site.simulator("RP6504", listen="127.0.0.2:4660"), HomeAssistant(site).start()
    (site.folder / "state").mkdir()
    bridge = start(site, page)
    config = (site.folder / "config.yaml").read_text()
    expect(page.get_by_role("heading", name="Add your first display")).to_be_visible()
    scan(page, SUBNET)
    expect(page.locator("#scan-status")).to_have_text(f"Found 1 display at {SUBNET}.")
    fill(find(page, "127.0.0.2"), Name="Salle d'été 1", Area="First floor", Groups="teaching, East wing")
    press(page, "Add 1 display")
    expect(page.locator("#scan-status")).to_contain_text("has been added")
    page.get_by_role("link", name="Show the displays").click()
    expect(tile(page, "salle-d-ete-1")).to_contain_text("On · HDMI 1 · Volume 25")
    assert entries(page)["salle-d-ete-1"]["entry"]["groups"] == ["teaching", "east-wing"]
    core.shows("switch.salle_d_ete_1_power", "on")
    assert {device["name"]: device["area_id"] for device in core.ask("devices")}["Salle d'été 1"] == "first_floor"
    assert board.sets() == []

    bridge.stop()
    core.shows("switch.salle_d_ete_1_power", "unavailable")
    board.tell("volume 31")
    site.bridge()
    page.reload()
    expect(tile(page, "salle-d-ete-1")).to_contain_text("Volume 31")
    core.shows("switch.salle_d_ete_1_power", "on")
    core.call("turn_off", "switch.salle_d_ete_1_power")
    expect(tile(page, "salle-d-ete-1")).to_contain_text("Screen off")
    assert (site.folder / "config.yaml").read_text() == config

    tile(page, "salle-d-ete-1").get_by_role("link").click()
    press(page, "Remove Salle d'été 1")
    answer(page, "Remove Salle d'été 1?", "Remove")
    expect(page.get_by_role("heading", name="Add your first display")).to_be_visible()
    eventually(lambda: not [name for name in core.entities() if "salle" in name])
    assert core.complaints() == []


def test_a_daisy_chain_on_a_serial_port(site, page):
    port = site.folder / "tty"
    site.keep(Program(site.binary, "simulate", "--model", "PL552", "--pty", port, "--chain", 3)).said("ready")
    start(site, page)
    page.get_by_text("Serial port", exact=True).click()
    fill(page, Port=str(port))
    page.get_by_text("Several displays on one cable?", exact=True).click()
    page.get_by_label("Addresses on the daisy chain").fill("1-3")
    press(page, "Probe")
    expect(page.locator("#scan-status")).to_contain_text("Found 3 displays")
    first, second, third = page.locator(".find").all()
    second.get_by_role("checkbox").uncheck()
    first.get_by_label("Name").press_sequentially("Wall\n")
    expect(third.get_by_label("Name")).to_be_focused()
    page.keyboard.type("Wall\n")
    expect(page.locator("#added-list .status")).to_contain_text(["Volume 25"] * 2)
    expect(page.locator(".find")).to_have_count(1)
    assert {key: each["entry"].get("address", 1) for key, each in entries(page).items()} == {"wall": 1, "wall-2": 3}


def test_a_scan_that_is_refused_finds_nothing_or_is_stopped(site, page):
    start(site, page)
    scan(page, "127.0.0.0/16")
    expect(page.locator("#scan-complaint")).to_contain_text("024")
    expect(page.get_by_label("Subnet or address")).to_have_value("127.0.0.0/16")
    scan(page, SUBNET)
    expect(page.locator("#scan-status")).to_have_text(f"Found no display at {SUBNET}.")
    expect(page.get_by_text("Switch LAN control on")).to_be_visible()
    expect(page.locator("#scan-complaint")).to_be_hidden()
    with socket.create_server(("127.0.0.3", 4660)):
        # So many silent addresses keep it running.
        page.get_by_text("Several displays on one cable?", exact=True).click()
        page.get_by_label("Addresses on the daisy chain").fill("1-98")
        scan(page, SUBNET)
        expect(page.get_by_role("progressbar")).to_be_visible()
        page.reload()
        press(page, "Stop")
        expect(page.locator("#scan-status")).to_contain_text("Stopped.")
        scan(page, "127.0.0.3:4660")
        expect(page.locator("#scan-notes")).to_contain_text("127.0.0.3")


def test_a_refusal_stands_beside_its_entry_and_loses_nothing(site, page):
    site.simulator("generic-ifp", listen="127.0.0.2:4664")
    site.simulator("pjlink", "--password", "sesame", listen="127.0.0.3:4352")
    start(site, page)
    scan(page, SUBNET)
    board, projector = find(page, "127.0.0.2"), find(page, "127.0.0.3")
    fill(board, Name="Bridge", Area="Annex", Groups="set")
    fill(projector, Name="会议室 1")
    press(page, "Add 2 displays")
    expect(board.get_by_role("alert")).to_contain_text("set")
    expect(projector.get_by_role("alert")).to_have_text("This one asks for a password.")
    expect(board.get_by_label("Name")).to_be_focused()
    fill(projector, Password="sesame")
    press(page, "Add 2 displays")
    expect(page.locator("#added-list .status")).to_contain_text("On · Digital 1")
    expect(board.get_by_label("Area")).to_have_value("Annex")
    # It cannot name its model, so that is asked for.
    fill(board, Groups="", Model="LG TR3DJ")
    press(page, "Add 1 display")
    expect(page.locator("#added-list h3")).to_have_text(["Bridge", "会议室 1"])
    models = {key: each["entry"]["model"] for key, each in entries(page).items()}
    assert models == {"bridge-2": "LG TR3DJ", "display-127-0-0-3": "pjlink"}
    assert "sesame" not in json.dumps(entries(page))


def test_by_hand_with_hostile_names(site, page):
    board = site.simulator("PL552")
    start(site, page)
    press(page, "Add by hand")
    form = page.get_by_role("dialog")
    fill(form, Name=MARKUP, Area=MARKUP, Groups=MARKUP, Host=board.hosts[0], Model=MARKUP)
    press(form, "Add")
    expect(form.get_by_role("alert")).to_contain_text(MARKUP)
    assert page.locator("dialog img").count() == 0
    fill(form, Model="PL552")
    press(form, "Add")
    page.locator("#added-list").get_by_role("link", name=MARKUP).click()
    press(page.locator("#panel"), f"Remove {MARKUP}")
    expect(page.get_by_role("alertdialog").get_by_role("heading")).to_have_text(f"Remove {MARKUP}?")
    assert page.locator("main img, dialog img, #toast img").count() == 0
    assert list(entries(page)) == ["img-src-x-onerror-alert-1"]


def test_a_change_keeps_the_rest_and_the_configs_displays_have_none(site, page):
    board, projector = site.simulator("PL552"), site.simulator("pjlink", "--password", "sesame")
    start(site, page, displays=[board.entry("fixed")])
    entry = {"id": "hall", "model": "pjlink", "host": projector.hosts[0], "poll_interval": "1s"}
    add(page, entry | {"area": "Annex", "password": "sesame"})
    panel, form = page.locator("#panel"), page.locator(".editor")
    tile(page, "hall").get_by_role("link").click()
    press(panel, "Change hall")
    fill(form, Name="Great hall", Area="")
    press(form, "Save")
    expect(page.locator("#panel-name")).to_have_text("Great hall")
    assert entries(page)["hall"] == {"entry": entry | {"name": "Great hall"}, "has_password": True, "problem": None}
    press(panel, "Close")
    tile(page, "fixed").get_by_role("link").click()
    expect(panel.get_by_role("slider", name="Volume")).to_be_visible()
    expect(panel.get_by_role("button", name="Remove")).to_have_count(0)
    press(panel, "Close")

    page.get_by_role("link", name="Add displays").click()
    press(page, "Change Great hall")
    form.get_by_label("Remove the password").check()
    press(form, "Save")
    expect(page.locator("#added-list .fault:visible")).to_contain_text("password")
    press(page, "Remove Great hall")
    answer(page, "Remove Great hall?", "Cancel")
    assert not entries(page)["hall"]["has_password"]
    press(page, "Remove Great hall")
    answer(page, "Remove Great hall?", "Remove")
    expect(page.locator("#added")).to_be_hidden()
    assert entries(page) == {}


def test_without_manage_none_of_it_shows(site, page):
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    url = serve(site, displays=[])
    page.goto(f"{url}#add")
    expect(page.get_by_text("The config has no displays yet.")).to_be_visible()
    expect(page.get_by_text("Add ").filter(visible=True)).to_have_count(0)
    assert not [url for url in asked if url.endswith(("api/managed", "api/scan"))]


def test_in_a_frame_under_a_prefix(site, page):
    site.simulator("RP6504", listen="127.0.0.2:4660")
    site.bridge(http={"manage": True})
    port = free_port()
    frame = (
        "location = / { default_type text/html; return 200 '<iframe src=/in/gress/ width=900 height=700></iframe>'; }"
    )
    # Who may frame the page is the bridge's matter, and this is about the page.
    proxy = f"location /in/gress/ {{ proxy_pass {URL}; proxy_hide_header Content-Security-Policy; }}"
    nginx(site, port, f"server {{ listen 127.0.0.1:{port}; {frame} {proxy} }}")
    page.goto(f"http://127.0.0.1:{port}/")
    inner = page.frame_locator("iframe")
    scan(inner, "127.0.0.2")
    fill(find(inner, "127.0.0.2"), Name="Lobby")
    press(inner, "Add 1 display")
    inner.get_by_role("link", name="Show the displays").click()
    expect(tile(inner, "lobby")).to_contain_text("Volume 25")


@pytest.mark.parametrize("scheme", ["light", "dark"])
@pytest.mark.parametrize("width", [1200, 360])
def test_every_step_fits_the_screen_and_passes_axe(site, page, subnet, screenshots, width, scheme):
    def judge(name):
        page.screenshot(path=screenshots / f"first-{name}-{width}-{scheme}.png", full_page=True)
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert violations(page) == []

    site.mosquitto()
    board = site.simulator("RP6504", listen="127.0.0.2:4660")
    site.simulator("pjlink", "--password", "sesame", listen="127.0.0.3:4352")
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(color_scheme=scheme, reduced_motion="reduce")
    bridge = start(site, page)
    expect(page.get_by_label("Subnet or address")).not_to_have_value("")
    press(page, "198.18.1.0/24")
    expect(page.get_by_label("Subnet or address")).to_have_value("198.18.1.0/24")
    judge("empty")
    scan(page, "127.0.0.8/29")
    expect(page.get_by_text("Switch LAN control on")).to_be_visible()
    judge("nothing")
    # A port that opens and stays silent keeps the scan running.
    with socket.create_server(("127.0.0.4", 4660)):
        scan(page, SUBNET)
        expect(page.get_by_role("progressbar")).to_be_visible()
        judge("running")
    expect(page.locator("#scan-status")).to_contain_text("Found 2 displays")
    fill(find(page, "127.0.0.2"), Name="Boardroom", Area="First floor", Groups="Meeting rooms")
    judge("found")
    press(page, "Add 2 displays")
    expect(page.locator("#outcome")).to_contain_text("Added 1 display.")
    judge("added")

    # The config takes the id, so the entry that was added is left out.
    site.configure(http={"manage": True}, displays=[board.entry("boardroom")])
    add(page, site.simulator("PL552").entry("lobby", name="Lobby"))
    bridge.reload()
    page.get_by_role("link", name="Show the displays").click()
    expect(tile(page, "lobby")).to_be_visible()
    judge("site")
    page.get_by_role("link", name="1 left out").click()
    expect(page.locator(".left-out")).to_contain_text("Boardroom")
    expect(page.locator(".left-out")).to_be_in_viewport()
    judge("problem")
    page.get_by_role("link", name="Lobby").click()
    page.get_by_role("dialog").get_by_role("button", name="Change Lobby").scroll_into_view_if_needed()
    judge("panel")
    press(page.get_by_role("dialog"), "Change Lobby")
    page.get_by_text("Password and more").click()
    judge("editor")
