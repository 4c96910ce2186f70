import shutil
import socket
from urllib.parse import urlsplit

import pytest
from bms import add_subnets
from harness import TARGET, Site
from playwright.sync_api import sync_playwright


def pytest_configure():
    if [name for _, name in socket.if_nameindex()] != ["lo"]:
        pytest.exit("these tests broadcast; start them with tests/interop/run", returncode=2)


@pytest.fixture
def site(tmp_path):
    with Site(tmp_path) as site:
        yield site


@pytest.fixture
def subnet():
    add_subnets()


@pytest.fixture
def page():
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        # Unlike localhost, such a name is no secure context: it stands for a bridge on the LAN.
        names = "--host-resolver-rules=MAP *.test 127.0.0.1"
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=[*quiet, names])
        yield browser.new_context(viewport={"width": 1280, "height": 800}, ignore_https_errors=True).new_page()
        browser.close()


@pytest.fixture
def quiet_console(page):
    """No script fails, and all is asked of one host."""
    errors, hosts = [], set()
    page.context.on("weberror", lambda failure: errors.append(failure.error))
    page.context.on("request", lambda request: hosts.add(urlsplit(request.url).netloc))
    yield
    assert errors == []
    assert len(hosts) <= 1


@pytest.fixture
def screenshots():
    """Where pictures go, for a person to look at."""
    folder = TARGET / "screenshots"
    folder.mkdir(exist_ok=True)
    return folder
