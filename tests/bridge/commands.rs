use crate::support::*;

const GUARDED: &str = "picture_reset, sound_reset, factory_reset";

/// Values to set, each with the state that must come back.
fn trials(name: &str, about: &Json, address: u8) -> Vec<(String, Option<String>)> {
    let same = |value: &Json| value.as_str().map_or(value.to_string(), str::to_owned);
    let values: Vec<String> = match (about["kind"].as_str().unwrap(), about["options"].as_array()) {
        _ if name == "clock" => return vec![("2030-01-31T08:30".into(), None), ("now".into(), None)],
        _ if name == "monitor_id" => vec!["98".into(), address.to_string()],
        (_, Some(keys)) if name == "key" => return vec![(same(&keys[2]), None)],
        ("action", _) => return vec![("PRESS".into(), None)],
        (_, Some(options)) => vec![same(&options[1]), same(&options[0])],
        ("switch", _) => vec!["OFF".into(), "ON".into()],
        ("number", _) => vec![same(&about["min"]), same(&about["max"])],
        _ => vec!["mon-fri 13:00-18:13 vga".into(), "disabled".into()],
    };
    values.into_iter().map(|value| (value.clone(), Some(value))).collect()
}

fn set_everything(mqtt: &Mqtt, id: &str, address: u8) -> usize {
    mqtt.sees(&format!("d/{id}/availability"), "online");
    let info = mqtt.json_when(&format!("d/{id}/info"), |_| true);
    let writable: Vec<_> =
        info["properties"].as_object().unwrap().iter().filter(|(_, about)| about["writable"] == true).collect();
    let mut results = 0;
    let mut set = |name: &str, value: &str| {
        mqtt.publish(&format!("d/{id}/set/{name}"), value);
        let result: Json = serde_json::from_str(&mqtt.nth(&format!("d/{id}/result"), results)).unwrap();
        assert_eq!(
            (result["property"].as_str(), result["status"].as_str()),
            (Some(name), Some("ok")),
            "{id}: {result}"
        );
        results += 1;
    };
    for (name, about) in &writable {
        for (value, state) in trials(name, about, address) {
            set(name, &value);
            state.inspect(|state| mqtt.sees(&format!("d/{id}/{name}"), state));
        }
        if ["screen_off", "standby", "reboot"].contains(&name.as_str()) {
            mqtt.sees(&format!("d/{id}/power_state"), if *name == "reboot" { "starting" } else { name });
            set("power", "ON");
        }
    }
    writable.len()
}

#[test]
fn every_writable_property_of_every_profile_comes_back() {
    let (site, mqtt) = Site::new();
    let boards = format!("{GUARDED}, screen_reset");
    let signage = format!("{GUARDED}, monitor_id");
    let models = [("RM6503A", &*boards), ("RP6504", &boards), ("PL552", &signage), ("generic-ifp", "")];
    let simulators = models.map(|(model, _)| Simulator::lan(&format!("{model} --wake-listen 127.0.0.1:0")));
    let chain = Simulator::new(&format!("--model PL552 --chain 3 --pty {}", site.path("tty").display()));
    let mut config = "displays:\n".to_owned();
    for ((model, allow), simulator) in models.iter().zip(&simulators) {
        let (host, wake) = (&simulator.addresses[0], simulator.program.after("waking"));
        config += &format!(
            "- {{id: {model}, model: {model}, host: '{host}', allow: [{allow}], wake_address: '{wake}', mac: '02:00:00:00:00:01'}}\n"
        );
    }
    (1..=3).for_each(|address| {
        config +=
            &format!("- {{id: w{address}, model: PL552, serial: ./tty, address: {address}, allow: [{GUARDED}]}}\n")
    });
    let bridge = site.bridge(&config);

    let displays = [("RM6503A", 1), ("RP6504", 1), ("PL552", 1), ("generic-ifp", 1), ("w1", 1), ("w2", 2), ("w3", 3)];
    let mqtt = &mqtt;
    let counts = std::thread::scope(|scope| {
        displays
            .map(|(id, address)| scope.spawn(move || set_everything(mqtt, id, address)))
            .map(|thread| thread.join().unwrap())
    });
    assert_eq!(counts, [52, 41, 49, 22, 48, 48, 48]);

    chain.tell("2 volume 17");
    simulators[3].tell("source tv");
    mqtt.sees("d/w2/volume", "17");
    mqtt.json_when("d/generic-ifp", |state| {
        state["source"] == "tv" && state["power"] == "ON" && state["balance"] == 100
    });
    assert!(!mqtt.history("d/w1/volume").contains(&"17".into()));
    for (topic, value) in [
        ("RP6504/co2", "612"),
        ("w3/temperature_main", "41"),
        ("w3/ip_address", "192.0.2.13"),
        ("RM6503A/operating_hours", "1786"),
    ] {
        mqtt.sees(&format!("d/{topic}"), value);
    }
    assert_eq!(bridge.lines("WARN").len(), 1, "{:?}", bridge.lines("WARN"));
    bridge.said("PL552: the display has moved to address 98");
}

#[test]
fn a_bad_command_gets_one_invalid_and_no_byte_goes_out() {
    let ((site, mqtt), display) = (Site::new(), Simulator::lan("PL552"));
    let bridge = site.bridge(&format!("displays: [{}]", display.entry("a", "PL552")));
    mqtt.sees("d/a/availability", "online");
    let large = "9".repeat(20_000);
    let commands = [
        ("set/volume", "61"),
        ("set/volume", ""),
        ("set", "ON"),
        ("set/volume", &large),
        ("set/factory_reset", "PRESS"),
        ("set", r#"{"mute": null}"#),
    ];
    mqtt.publish("d/nobody/set/power", "OFF");
    commands.iter().for_each(|(leaf, payload)| mqtt.publish(&format!("d/a/{leaf}"), *payload));
    assert_eq!(mqtt.set("a", "mute", true), "ok");
    let results: Vec<Json> =
        mqtt.history("d/a/result").iter().map(|text| serde_json::from_str(text).unwrap()).collect();
    assert_eq!(
        results[0],
        json!({"property": "volume", "status": "invalid", "error": "volume takes a whole number from 0 to 60"})
    );
    assert!(results[1].get("property").is_none() && results[2]["error"].as_str().unwrap().contains("16 KiB"));
    assert!(results.len() == 6 && results[..5].iter().all(|result| result["status"] == "invalid"));
    assert_eq!((display.sets(), mqtt.history("d/nobody/result").len()), (vec!["mute ON".into()], 0));
    bridge.said("no such display");
}

#[test]
fn one_json_command_starts_a_room_in_order() {
    let ((site, mqtt), display) = (Site::new(), Simulator::lan("RM6503A --gateway"));
    display.tell("power standby");
    let _bridge =
        site.bridge(&format!("displays: [{{id: a, model: RM6503A, serial: 'socket://{}'}}]", display.addresses[0]));
    mqtt.sees("d/a/power_state", "standby");
    let results = mqtt.command("a", json!({"volume": 20, "source": "HDMI 2", "power": "on"}), 3);
    let ok = |property: &str, value: Json| json!({"property": property, "status": "ok", "value": value});
    assert_eq!(results, [ok("power", json!("ON")), ok("source", json!("hdmi2")), ok("volume", json!(20))]);
    assert_eq!(display.sets(), ["power wake", "source hdmi2", "volume 20"]);
    assert_eq!(mqtt.history("d/a/power"), ["OFF", "ON"]);
}

#[test]
fn info_and_discovery_describe_the_display() {
    let ((site, mqtt), display) = (Site::new(), Simulator::lan("PL552"));
    let _bridge = site.bridge(&format!(
        "displays: [{{id: a, name: Café, model: pl552, host: '{}', groups: [g]}}]",
        display.addresses[0]
    ));
    let mut info = mqtt.json_when("d/a/info", |_| true);
    let properties = info.as_object_mut().unwrap().shift_remove("properties").unwrap();
    assert_eq!(
        info,
        json!({"id": "a", "name": "Café", "model": "PL552", "profile": "benq-pl", "bridge": "main", "groups": ["g"]})
    );
    assert_eq!(properties["bass"], json!({"kind": "number", "readable": true, "writable": true, "min": -8, "max": 8}));
    assert_eq!(
        (&properties["monitor_id"]["writable"], properties.get("factory_reset"), properties.get("co2")),
        (&json!(false), None, None)
    );
    mqtt.json_when("d/bridge/main/info", |info| {
        info["displays"] == json!(["a"]) && info["groups"] == json!(["all", "g"])
    });

    let config = mqtt.json_when("homeassistant/device/d/a/config", |config| config["device"]["sw_version"] == "1.02");
    let power = &config["components"]["power_switch"];
    assert_eq!((&config["device"]["identifiers"], &power["unique_id"]), (&json!(["d:a"]), &json!("d:a:power")));
    assert_eq!(power["availability"], json!([{"topic": "d/bridge/main/availability"}]));
    assert_eq!(config["components"]["key_up_button"]["payload_press"], "up");

    display.tell("raw source 103");
    mqtt.sees("d/a/source", "code_103");
    let first = mqtt
        .everything()
        .into_iter()
        .find(|(topic, payload)| !topic.ends_with("info") && topic != "d/a" && payload.contains("code_103"));
    assert_eq!(first.unwrap().0, "homeassistant/device/d/a/config", "the option goes before its use");
}

#[test]
fn a_get_and_a_birth_message_publish_again() {
    let ((site, mqtt), display) = (Site::new(), Simulator::lan("PL552"));
    let _bridge = site.bridge(&format!("displays: [{}]", display.entry("a", "PL552")));
    mqtt.sees("d/a/contrast", "50");
    display.tell("brightness 9");
    for (topic, payload) in [("d/a/get/contrast", ""), ("d/a/get", "x"), ("homeassistant/status", "online")] {
        let before = mqtt.history("d/a/contrast").len();
        mqtt.publish(topic, payload);
        assert_eq!(mqtt.nth("d/a/contrast", before), "50");
    }
    mqtt.sees("d/a/brightness", "9");
}

#[test]
fn sync_clock_sets_the_display_to_the_configured_zone() {
    let ((site, mqtt), display) = (Site::new(), Simulator::lan("PL552"));
    let entry = format!("{{id: a, model: PL552, host: '{}', sync_clock: yes}}", display.addresses[0]);
    site.bridge(&format!("bridge: {{timezone: Asia/Tokyo}}\ndisplays: [{entry}]")).said("a: clock set to local time");
    assert!(display.sets().iter().any(|set| set.starts_with("clock.hour")));
    let _in_utc = site.bridge(&format!("displays: [{}]", display.entry("b", "PL552")));
    mqtt.json_when("d/b", |state| state["clock_offset"].as_i64().is_some_and(|minutes| (539..=541).contains(&minutes)));
}
