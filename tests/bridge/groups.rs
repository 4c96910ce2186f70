use crate::support::*;

#[test]
fn one_publish_reaches_the_members_on_two_bridges() {
    let ((site, mqtt), [board, wall, other]) = (Site::new(), ["RP6504", "PL552", "RM6503A"].map(Simulator::lan));
    let member = |simulator: &Simulator, id: &str, model| {
        simulator.entry(&format!("{id}, groups: [g], allow: [factory_reset]"), model)
    };
    site.configure(
        "east",
        &format!(
            "bridge: {{id: east}}\ndisplays: [{}, {}]",
            member(&board, "board", "RP6504"),
            member(&wall, "wall", "PL552")
        ),
    );
    site.configure("west", &format!("bridge: {{id: west}}\ndisplays: [{}]", member(&other, "other", "RM6503A")));
    let bridges = ["east", "west"].map(|name| site.run(name));
    mqtt.json_when("d/bridge/east/group/g", |counts| *counts == json!({"members": 2, "on": 2, "unreachable": 0}));
    mqtt.json_when("d/bridge/west/group/all", |counts| counts["on"] == 1);
    let by_bridge = |command: Json| {
        let mut results = mqtt.command("group/g", command, 2);
        results.sort_by_key(|result| result["bridge"].to_string());
        results
    };

    let results = by_bridge(json!({"volume": 80}));
    assert_eq!(
        (&results[0]["status"], &results[0]["ok"], &results[0]["failed"]),
        (&json!("partial"), &json!(1), &json!({"wall": "invalid"}))
    );
    assert_eq!(results[1], json!({"bridge": "west", "property": "volume", "status": "ok", "ok": 1, "failed": {}}));
    assert!(by_bridge(json!({"factory_reset": "PRESS"})).iter().all(|result| result["status"] == "failed"));

    assert_eq!(mqtt.set("board", "power", "OFF"), "ok");
    by_bridge(json!({"power": "toggle"}));
    ["board", "wall", "other"].iter().for_each(|id| mqtt.sees(&format!("d/{id}/power"), "OFF"));
    wall.tell("mains off");
    mqtt.json_when("d/bridge/east/group/g", |counts| *counts == json!({"members": 2, "on": 0, "unreachable": 1}));
    let device = mqtt.json_when("homeassistant/device/d-bridge-east/group-g/config", |_| true);
    assert_eq!(device["components"]["power_switch"]["unique_id"], "d:bridge:east:group:g:power");

    let (status, said, _) = site.tool("set group/g mute=on --config west.yaml");
    assert!(
        status == 1 && said.contains("mute: ok, 1 done on bridge west") && said.contains("  wall: unreachable"),
        "{said}"
    );
    assert!(bridges[1].lines("WARN").is_empty(), "another bridge's display is no cause for complaint");
    let [east, _west] = bridges;
    east.stop();
    mqtt.sees("d/bridge/east/availability", "offline");
    let (status, _, error) = site.tool("set group/g mute=off --config west.yaml");
    assert!(status == 1 && error.contains("\"east\" is not running"), "{error}");
}

#[test]
fn stagger_holds_back_all_but_the_first_and_off_cancels_them() {
    let ((site, mqtt), displays) = (Site::new(), [(); 3].map(|()| Simulator::lan("RP6504")));
    displays[1..].iter().for_each(|display| display.tell("power screen_off"));
    let entries: Vec<_> =
        displays.iter().enumerate().map(|(id, display)| display.entry(&format!("d{id}"), "RP6504")).collect();
    let _bridge = site.bridge(&format!("groups: {{all: {{stagger: 1h}}}}\ndisplays: [{}]", entries.join(", ")));
    [("d0", "ON"), ("d1", "OFF"), ("d2", "OFF")]
        .iter()
        .for_each(|(id, power)| mqtt.sees(&format!("d/{id}/power"), power));
    mqtt.publish("d/group/all/set/power", "ON");
    mqtt.sees("d/d1/power", "ON");
    assert_eq!(
        (mqtt.set("group/all", "power", "OFF"), displays[2].sets()),
        ("ok".into(), vec!["power screen_off".into()])
    );
    assert!(mqtt.nth("d/group/all/result", 0).contains(r#""failed":{"d2":"superseded"}"#));
}
