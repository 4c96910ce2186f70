import shutil
import socket

import pytest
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
def page():
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        yield browser.new_page(viewport={"width": 1280, "height": 800})
        browser.close()


@pytest.fixture
def screenshots():
    """Where pictures go, for a person to look at."""
    folder = TARGET / "screenshots"
    folder.mkdir(exist_ok=True)
    return folder
