"""The hand-made flow that the bridge replaces, from core nodes."""

import json

# Power, source, volume, mute and signal.
CODES = '["l", "j", "f", "g", "\\""]'
POLL = f"""
const codes = {CODES};
return [displays.map((display) => ({{ ...display, payload: `801g${{codes[0]}}000\\r` }}))];
"""
PARSE = f"""
const codes = {CODES}, names = ["power", "source", "volume", "mute", "signal"];
const reply = /01r(.)(\\d{{3}})\\r/.exec(msg.payload);
if (!reply) return null;
const place = codes.indexOf(reply[1]), topic = `state/${{msg.id}}/${{names[place]}}`, value = Number(reply[2]);
const changed = context.get(topic) !== value;
if (changed) context.set(topic, value);
const code = codes[place + 1];
const next = code && {{ id: msg.id, host: msg.host, port: msg.port, payload: `801g${{code}}000\\r` }};
return [next || null, changed ? {{ topic, payload: value }} : null];
"""
COMMAND = """
const payload = `801s5${String(msg.payload).padStart(3, "0")}\\r`, target = msg.topic.split("/")[1];
const chosen = target === "group" ? displays : [displays[Number(target.slice(1))]];
return [chosen.map((display) => ({ ...display, payload }))];
"""


def flow(hosts):
    displays = [
        {"id": f"d{place}", "host": host.split(":")[0], "port": host.split(":")[1]} for place, host in enumerate(hosts)
    ]

    def node(key, kind, *wires, **settings):
        return {"id": key, "type": kind, "z": "tab", "x": 1, "y": 1, "wires": [[wire] for wire in wires], **settings}

    def function(key, code, *wires):
        known = 'const displays = context.get("displays");'
        setup = f'context.set("displays", {json.dumps(displays)});'
        return node(key, "function", *wires, func=known + code, initialize=setup, outputs=len(wires))

    return json.dumps(
        [
            {"id": "tab", "type": "tab"},
            {"id": "broker", "type": "mqtt-broker", "broker": "127.0.0.1", "port": "1883", "autoConnect": True},
            node("tick", "inject", "poll", repeat="5", once=True, props=[]),
            function("poll", POLL, "wire"),
            node("wire", "tcp request", "parse", server="", port="", out="sit", ret="string", splitc=" "),
            node("parse", "function", "wire", "state", func=PARSE, outputs=2),
            node("state", "mqtt out", broker="broker", topic="", qos="0", retain="true"),
            node(
                "one",
                "mqtt in",
                "command",
                broker="broker",
                topic="display2mqtt/+/set/volume",
                qos="0",
                datatype="utf8",
            ),
            node(
                "all",
                "mqtt in",
                "command",
                broker="broker",
                topic="display2mqtt/group/all/set/volume",
                qos="0",
                datatype="utf8",
            ),
            function("command", COMMAND, "wire"),
        ]
    )
