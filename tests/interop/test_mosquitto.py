import json
import subprocess

import jsonschema
import pytest
import yaml
from harness import PROJECT, Program


def shell(site, line):
    return subprocess.run(line, shell=True, cwd=site.folder, check=True, capture_output=True, text=True).stdout


def test_the_lines_that_the_demo_prints_work(site):
    demo = site.keep(Program(site.binary, "demo"))
    demo.said("Ctrl-C")
    listener = site.keep(Program("sh", "-c", f"exec {demo.said('mosquitto_sub')}"))
    listener.said("lobby/power ON")
    for line in demo.having("mosquitto_pub"):
        shell(site, line)
    listener.said("lobby/volume 30")
    listener.said("lobby/power OFF")


@pytest.mark.parametrize("qos", [0, 1, 2])
def test_a_login_and_every_qos(site, qos):
    shell(site, "mosquitto_passwd -c -b passwords bridge sesame")
    site.mosquitto(f"password_file {site.folder}/passwords")
    mqtt, display = site.mqtt("display2mqtt/#"), site.simulator("PL552")
    login = {"url": "127.0.0.1", "username": "bridge", "qos": qos}
    site.bridge(mqtt=login | {"password": "wrong"}, displays=[]).said("it refused the login")
    bridge = site.bridge(mqtt=login | {"password": "sesame"}, displays=[display.entry("a")])
    mqtt.sees("display2mqtt/a/mac_address", "02:00:00:00:00:01")
    assert site.tool("set", "a", "volume=9") == "volume 9: ok\n"
    assert bridge.stop() == 0
    mqtt.sees("display2mqtt/bridge/main/availability", "offline")


@pytest.mark.parametrize(
    "make",
    [
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out cert.pem",
        "openssl req -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key.pem -out request.pem"
        " && openssl x509 -req -in request.pem -key key.pem -out cert.pem",
    ],
    ids=["self-signed", "x509-v1"],
)
def test_a_home_made_certificate_works_by_its_fingerprint(site, make):
    shell(site, make)
    site.mosquitto(f"listener 8883 127.0.0.1\ncertfile {site.folder}/cert.pem\nkeyfile {site.folder}/key.pem")
    site.bridge(mqtt={"url": "mqtts://localhost", "tls": {"ca_file": "cert.pem"}}, displays=[]).said(
        "`tls.fingerprint`"
    )
    fingerprint = shell(site, "openssl x509 -noout -fingerprint -sha256 -in cert.pem").strip()
    site.bridge(mqtt={"url": "mqtts://localhost", "tls": {"fingerprint": fingerprint}}, displays=[]).said(
        "connected to the broker"
    )


def test_the_schema_takes_the_example_and_refuses_a_mistake():
    schema = json.loads((PROJECT / "config.schema.json").read_text())
    example = yaml.safe_load((PROJECT / "config.example.yaml").read_text())
    jsonschema.validate(example | {"x-anchor": 1, "defaults": {"poll_interval": 5}}, schema)
    with pytest.raises(jsonschema.ValidationError, match="hots"):
        jsonschema.validate(example | {"defaults": {"hots": "a"}}, schema)
