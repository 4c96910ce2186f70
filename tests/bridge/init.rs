//! `init` with flags, and `health`. `tests/interop/test_init.py` answers the questions.

use std::os::unix::fs::PermissionsExt;

use crate::http::ask;
use crate::support::*;

#[test]
fn init_tries_the_login_finds_displays_and_writes_a_config_that_runs() {
    let (site, display, page) = (Site::without_broker(), Simulator::lan("RP6504"), free_address());
    let (broker, password) = (site.address, "p#: \"x\" !y");
    site.write("broker.yaml", json!({"mqtt": {"url": broker, "embedded": true, "username": "null", "password": password, "base_topic": "x"}, "displays": []}).to_string());
    let _broker = site.run("broker");
    let init = format!(
        "init --broker {broker} --username null --password-file secret --listen {page} --scan {0} --scan {0}",
        display.addresses[0]
    );

    site.write("secret", "wrong\n");
    let (status, _, error) = site.tool(&init);
    assert!(status == 1 && error.contains("password") && !site.path("config.yaml").exists(), "{error}");
    site.write("secret", format!("{password}\n"));
    let (status, output, error) = site.tool(&init);
    assert!(status == 0 && output.contains("Wrote config.yaml, with 1 display."), "{output}{error}");
    assert_eq!(
        (site.path("config.yaml").metadata().unwrap().permissions().mode() & 0o777, display.sets()),
        (0o600, vec![])
    );

    let written = std::fs::read_to_string(site.path("config.yaml")).unwrap();
    let (status, _, error) = site.tool("init --embedded");
    assert!(status == 1 && error.contains("exists"), "{error}");
    assert_eq!(std::fs::read_to_string(site.path("config.yaml")).unwrap(), written);

    let bridge = site.run("config");
    bridge.said("connected to the broker");
    assert_eq!(site.tool("set group/all volume=9").0, 0);
    assert_eq!(ask(page, "GET /api/managed", &[], "").0, 200);
}

#[test]
fn init_gives_a_page_on_the_network_a_token_of_its_own() {
    let site = Site::without_broker();
    let tokens = ["a", "b"].map(|name| {
        assert_eq!(site.tool(&format!("init --embedded --listen 192.0.2.2 --config {name}.yaml")).0, 0);
        assert_eq!(site.tool(&format!("check --config {name}.yaml")).0, 0);
        std::fs::read_to_string(site.path(&format!("{name}.yaml"))).unwrap().split_once("  token: ").unwrap().1[..32]
            .to_owned()
    });
    assert_ne!(tokens[0], tokens[1]);
    assert_eq!([site.tool("init --broker http://x").0, site.tool("init --embedded --scan 127.0.0.1:1").0], [2, 1]);
    assert!(!site.path("config.yaml").exists());
}

#[test]
fn health_fails_unless_a_bridge_is_making_progress() {
    let site = Site::without_broker();
    site.configure("config", "displays: []");
    let command = |arguments| {
        let mut command = site.command(arguments);
        command.env("DISPLAY2MQTT_HEALTH_SOCKET", "health.sock");
        command
    };
    let is_healthy = || command("health").output().unwrap().status.success();
    for _ in 0..2 {
        assert!(!is_healthy());
        let bridge = Program::spawn(command("run"));
        bridge.said("is running");
        assert!(is_healthy());
        bridge.signal("STOP");
        assert!(!is_healthy());
    }
}
