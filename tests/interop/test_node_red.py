import json
import shutil
import urllib.request

from harness import PROJECT, eventually


def test_the_example_flow_starts_a_room_and_raises_an_alert(site):
    broker, board = site.mosquitto("log_type all"), site.simulator("RP6504")
    mqtt = site.mqtt("rooms/#", "alerts/#", "display2mqtt/#")
    board.tell("power screen_off")
    site.bridge(displays=[board.entry("boardroom", timeout="500ms")])
    mqtt.sees("display2mqtt/boardroom/power", "OFF")
    site.node_red(shutil.copy(PROJECT / "examples/node-red.json", site.folder))
    broker.said(" 0 display2mqtt/+/result")

    def start_room(number):
        mqtt.client.publish("display2mqtt/boardroom/set", '{"mute": false, "transaction": "another"}')
        urllib.request.urlopen("http://127.0.0.1:1880/inject/d2m-start", data=b"").close()
        report = json.loads(eventually(lambda: mqtt.history("rooms/started")[number:])[0])
        return report["ok"], [(result["property"], result["status"]) for result in report["results"]]

    assert start_room(0) == (True, [("power", "ok"), ("source", "ok"), ("volume", "ok")])
    assert [done for done in board.sets() if "mute" not in done] == ["power screen_on", "source hdmi2", "volume 20"]
    assert mqtt.history("alerts/displays") == []

    board.tell("refuse on")
    assert start_room(1) == (False, [("power", "rejected"), ("source", "rejected"), ("volume", "rejected")])
    board.tell("mains off")
    mqtt.sees("alerts/displays", "Display boardroom is offline")
