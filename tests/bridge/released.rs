//! The public surface, as snapshots. Programs are written against it, so a change may only add to these.
//!
//! After an addition, `INSTA_UPDATE=always cargo test released` rewrites them. Read the diff.

use std::fmt::Write;

use crate::http::ask;
use crate::support::*;

/// A line for each value at `depth`, so that an addition is a new line.
fn lines(name: &str, json: &Json, depth: usize) -> String {
    match json.as_object().filter(|members| depth > 0 && !members.is_empty()) {
        Some(members) => members.iter().map(|(key, value)| lines(&format!("{name}.{key}"), value, depth - 1)).collect(),
        None => format!("{name} = {json}\n"),
    }
}

fn assert_released(name: &str, text: &str) {
    let text = text.replace(&format!("\"{}\"", env!("CARGO_PKG_VERSION")), "\"VERSION\"");
    insta::with_settings!({prepend_module_to_snapshot => false, omit_expression => true}, {
        insta::assert_snapshot!(name, text);
    });
}

fn output(site: &Site, arguments: &str) -> String {
    let (status, output, error) = site.tool(arguments);
    assert_eq!(status, 0, "{arguments}: {error}");
    output
}

/// Waits until the display has been read in full, and Home Assistant has been told all of it.
fn wait_for_everything(mqtt: &Mqtt, last_read: &str) {
    let values = mqtt.json_when("d/a", |values| !values[last_read].is_null());
    mqtt.json_when("d/a/info", |info| info["properties"].get("co2").is_some() == values.get("co2").is_some());
    mqtt.json_when("homeassistant/device/d/a/config", |discovery| {
        discovery["device"]["serial_number"] == values["serial_number"]
            && (values["firmware"].is_null() || discovery["components"].get("firmware_sensor").is_some())
            && discovery["components"].get("co2_sensor").is_some() == values.get("co2").is_some()
    });
    mqtt.json_when("d/bridge/main/group/all", |counts| counts["on"] == 1);
}

/// On a LAN link, with every guarded property allowed. The point lists are of a serial link with none.
fn check_profile(profile: &str, model: &str, guarded: &str) {
    let ((site, mqtt), display, page) = (Site::new(), Simulator::lan(model), free_address());
    let (host, common) = (&display.addresses[0], format!("id: a, name: Room, area: Floor, model: {model}"));
    let _bridge = site
        .bridge(&format!("http: {{listen: '{page}'}}\ndisplays: [{{{common}, host: '{host}', allow: [{guarded}]}}]"));
    let last_read = match profile {
        "generic-ifp" => "language",
        "maxhub" => "dynamic_contrast",
        "avocor" => "hdmi_out",
        "benq-generic" => "mac_address",
        "pjlink" => "firmware",
        _ => "clock_offset",
    };
    wait_for_everything(&mqtt, last_read);
    // The minute can turn between reading the display's clock and comparing it.
    let steady = |text: &str| text.replace("\"clock_offset\":-1", "\"clock_offset\":0").replace(host, "HOST");
    let parse = |text: &str| serde_json::from_str::<Json>(&steady(text)).unwrap();

    let mut topics = mqtt.retained("d/a");
    let discovery = parse(&topics.remove("homeassistant/device/d/a/config").unwrap());
    let (info, values) = (parse(&topics.remove("d/a/info").unwrap()), parse(&topics.remove("d/a").unwrap()));
    let detail = parse(&topics.remove("d/a/availability/detail").unwrap());
    assert_eq!(detail.as_object().unwrap().keys().collect::<Vec<_>>(), ["condition", "since", "last_seen", "fault"]);
    let topics: String = topics.iter().map(|(topic, payload)| format!("{topic} = {payload}\n")).collect();
    let topics = topics.replace("clock_offset = -1", "clock_offset = 0") + &lines("d/a", &values, 1);
    assert_released(&format!("{profile}-topics"), &topics);
    assert_released(&format!("{profile}-info"), &lines("d/a/info", &info, 2));
    assert_released(&format!("{profile}-discovery"), &lines("config", &discovery, 2));

    let api = |path: &str| parse(&ask(page, &format!("GET /api/{path}"), &[], "").2);
    let (mut all, mut one) = (api("displays"), api("displays/a"));
    assert_eq!([all[0]["state"].take(), one["state"].take()], [values.clone(), values]);
    for summary in [&mut all[0], &mut one] {
        assert!(summary["since"].take().is_string() && summary["last_seen"].take().is_string());
    }
    assert_released(&format!("{profile}-api"), &(lines("displays[0]", &all[0], 1) + &lines("displays/a", &one, 2)));

    let bacnet = "bacnet: {listen: 192.0.2.2, device_instance: 7, writable: true}\n\
                  modbus: {listen: 192.0.2.2, writable: true}\ngroups: {all: {bacnet: 900, modbus: 654}}";
    let link = if profile == "pjlink" { "host: 192.0.2.1" } else { "serial: /dev/ttyUSB0" };
    site.configure("points", &format!("{bacnet}\ndisplays: [{{{common}, {link}, bacnet: 1, modbus: 1}}]"));
    let list = |format: &str| output(&site, &format!("points --config points.yaml --format {format}"));
    let objects = list("ede");
    let undated = objects.lines().filter(|line| !line.starts_with("TIMESTAMP"));
    let objects: String = undated.map(|line| format!("{line}\n")).collect();
    assert_released(&format!("{profile}-bacnet"), &(objects + &list("ede-state-texts")));
    assert_released(&format!("{profile}-modbus"), &list("modbus"));
    assert_released(&format!("{profile}-points"), &list("csv"));
}

#[test]
fn benq_rm03a() {
    check_profile("benq-rm03a", "RM6503A", "picture_reset, sound_reset, screen_reset, factory_reset");
}

#[test]
fn benq_rp04() {
    check_profile("benq-rp04", "RP6504", "picture_reset, sound_reset, screen_reset, factory_reset");
}

#[test]
fn benq_pl() {
    check_profile("benq-pl", "PL552", "monitor_id, picture_reset, sound_reset, factory_reset");
}

#[test]
fn generic_ifp() {
    check_profile("generic-ifp", "generic-ifp", "");
}

#[test]
fn benq_rm03() {
    check_profile("benq-rm03", "RM6503", "picture_reset, sound_reset, screen_reset, factory_reset");
}

#[test]
fn benq_generic() {
    check_profile("benq-generic", "RP6503", "");
}

#[test]
fn maxhub() {
    check_profile("maxhub", "maxhub", "");
}

#[test]
fn avocor() {
    check_profile("avocor", "AVH-6520", "");
}

#[test]
fn viewsonic() {
    check_profile("viewsonic", "CDE8631", "factory_reset");
}

#[test]
fn samsung_mdc() {
    check_profile("samsung-mdc", "QM65R", "picture_reset, sound_reset, screen_reset, factory_reset");
}

#[test]
fn pjlink() {
    check_profile("pjlink", "pjlink", "");
}

#[test]
fn the_bridge_its_groups_and_its_results() {
    let ((site, mqtt), display, page) = (Site::new(), Simulator::lan("PL552"), free_address());
    let _bridge = site.bridge(&format!("http: {{listen: '{page}'}}\ndisplays: [{}]", display.entry("a", "PL552")));
    mqtt.json_when("d/bridge/main/group/all", |counts| counts["on"] == 1);
    mqtt.nth("homeassistant/device/d-bridge-main/group-all/config", 0);
    let mut text = String::new();
    for (topic, payload) in mqtt.retained("d/bridge/").into_iter().chain(mqtt.retained("d-bridge-")) {
        text += &lines(&topic, &serde_json::from_str(&payload).unwrap_or(json!(payload)), 2);
    }
    for (target, route) in [("a", "displays/a"), ("group/all", "groups/all")] {
        for command in [json!({"volume": 7}), json!({"volume": 700})] {
            let results = json!(mqtt.command(target, command.clone(), 1));
            let answer = ask(page, &format!("POST /api/{route}/set"), &[], &command.to_string()).2;
            assert_eq!(serde_json::from_str::<Json>(&answer).unwrap(), results);
            writeln!(text, "{target} {command} gives {results}").unwrap();
        }
    }
    assert_released("bridge", &text);

    mqtt.json_when("d/a", |values| values["operating_hours"].is_number());
    let metrics = ask(page, "GET /metrics", &[], "").2;
    let names = metrics.lines().filter(|line| !line.starts_with("# HELP")).map(|line| match line.rsplit_once(' ') {
        Some((series, _value)) if !line.starts_with('#') => format!("{series}\n"),
        _ => format!("{line}\n"),
    });
    assert_released("metrics", &names.collect::<std::collections::BTreeSet<_>>().into_iter().collect::<String>());
}

#[test]
fn the_help_of_every_command() {
    let site = Site::without_broker();
    let mut text = output(&site, "--help");
    let listed = text.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed.map(|line| line.split_whitespace().next().unwrap().to_owned()).collect();
    for command in commands.iter().filter(|command| *command != "help") {
        write!(text, "\n== {command}\n{}", output(&site, &format!("{command} --help"))).unwrap();
    }
    assert_released("help", &text);
}

#[test]
fn the_config_schema() {
    let mut schema: Json = serde_json::from_str(&output(&Site::without_broker(), "schema")).unwrap();
    let definitions = schema.as_object_mut().unwrap().shift_remove("$defs").unwrap_or_default();
    assert_released("schema", &(lines("schema", &schema, 2) + &lines("$defs", &definitions, 3)));
}
