//! `http.manage`: finding, adding, changing and removing displays over the API.

use std::net::SocketAddr;
use std::os::unix::fs::PermissionsExt;

use crate::http::ask;
use crate::support::*;

const FILE: &str = "state/d.main.managed.json";

struct Api(SocketAddr);

impl Api {
    fn start(site: &Site, rest: &str) -> (Self, Program) {
        let page = free_address();
        (Self(page), site.bridge(&format!("http: {{listen: '{page}', manage: true}}\n{rest}")))
    }

    fn ask(&self, request: &str, body: Json) -> (u16, Json) {
        let (status, _, body) = ask(self.0, request, &[], &body.to_string());
        (status, serde_json::from_str(&body).unwrap())
    }

    fn ids(&self) -> Vec<String> {
        let displays = self.ask("GET /api/displays", Json::Null).1;
        displays.as_array().unwrap().iter().map(|display| display["id"].as_str().unwrap().to_owned()).collect()
    }

    fn scan(&self, target: &str) -> Json {
        assert_eq!(self.ask("POST /api/scan", json!({"target": target})).0, 202);
        eventually(
            || "the scan's end".into(),
            || Some(self.ask("GET /api/scan", Json::Null).1).filter(|scan| scan["running"] == false),
        )
    }
}

fn unplugged(id: &str, port: u16) -> Json {
    json!({"id": id, "model": "PL552", "host": format!("127.0.0.1:{port}")})
}

#[test]
fn a_display_is_found_added_changed_kept_and_removed() {
    let ((site, mqtt), host) = (Site::new(), free_address().ip());
    let display = Simulator::new(&format!("--model RP6504 --listen {host}:4660"));
    let (api, bridge) = Api::start(&site, "");
    let (config, scan) = (std::fs::read(site.path("config.yaml")).unwrap(), api.scan(&format!("{host}/29")));
    let mut entry = scan["found"][0]["entry"].clone();
    assert_eq!((&entry["model"], &entry["host"], &scan["done"]), (&json!("RP6504"), &json!(host), &scan["total"]));
    assert_eq!(display.sets(), [""; 0]);

    (entry["id"], entry["name"], entry["groups"]) = (json!("a"), json!("Room"), json!(["east"]));
    assert_eq!(api.ask("POST /api/displays", entry.clone()), (201, entry.clone()));
    mqtt.sees("d/a/availability", "online");
    assert_eq!(api.ask("POST /api/groups/east/set", json!({"volume": 7})).1[0]["ok"], 1);
    assert_eq!(api.ask("GET /api/scan", Json::Null).1["found"], json!([]));
    for target in [format!("{host}/29"), host.to_string(), format!("{host}:4660")] {
        assert!(api.scan(&target)["notes"][0].as_str().unwrap().contains("polls it already"));
    }

    entry["name"] = "Hall".into();
    assert_eq!(api.ask("PUT /api/displays/a", entry).0, 200);
    bridge.reload();
    drop(bridge);
    assert_eq!(std::fs::read(site.path("config.yaml")).unwrap(), config);
    assert!(site.tool("check").1.contains("Hall"));
    let (api, _bridge) = Api::start(&site, "");
    assert_eq!(api.ask("GET /api/displays/a", Json::Null).1["name"], "Hall");
    assert_eq!([(); 2].map(|()| api.ask("DELETE /api/displays/a", Json::Null).0), [200, 404]);
    mqtt.sees("d/a/availability", "");
}

#[test]
fn a_wrong_request_is_refused_with_its_cause_and_changes_nothing() {
    let site = Site::without_broker();
    let (api, _bridge) = Api::start(&site, &format!("displays: [{}]", unplugged("own", 1)));
    assert_eq!(api.ask("POST /api/displays", unplugged("a", 2)).0, 201);
    let stored = std::fs::read(site.path(FILE)).unwrap();
    let with = |key: &str, value: Json| {
        let mut entry = unplugged("b", 3);
        entry[key] = value;
        entry
    };
    let serial = |path: &str| json!({"id": "b", "model": "PL552", "serial": path});
    let cases = [
        ("POST /api/displays", json!([]), 400, "JSON object"),
        ("POST /api/displays", with("id", Json::Null), 400, "no `id`"),
        ("POST /api/displays", with("id", "a/#".into()), 400, "part of a topic"),
        ("POST /api/displays", with("model", "XY".into()), 400, "XY"),
        ("POST /api/displays", with("nmae", "x".into()), 400, "`name`"),
        ("POST /api/displays", with("password_file", "/etc/hostname".into()), 400, "cannot name a file"),
        ("POST /api/displays", with("password", "!secret x".into()), 400, "cannot name a file"),
        ("POST /api/displays", unplugged("b", 1), 400, "`own` and `b`"),
        ("POST /api/displays", unplugged(" a ", 3), 409, "already"),
        ("POST /api/displays", unplugged("own", 3), 409, "already"),
        ("POST /api/displays", serial("/etc/passwd"), 400, "no serial port"),
        ("POST /api/displays", serial("/dev/null"), 400, "no serial port"),
        ("POST /api/displays", serial("/dev/tty"), 400, "no serial port"),
        ("POST /api/displays", serial("./config.yaml"), 400, "no serial port"),
        ("PUT /api/displays/a", unplugged("b", 3), 400, "id cannot be changed"),
        ("PUT /api/displays/own", unplugged("own", 3), 409, "in the config"),
        ("PUT /api/displays/b", unplugged("b", 3), 404, "no such display"),
        ("DELETE /api/displays/own", Json::Null, 409, "in the config"),
        ("POST /api/scan", json!({"target": "127.0.0.0/21"}), 400, "1,024"),
        ("POST /api/scan", json!({"target": "127.0.0.1/99"}), 400, "write it as"),
        ("POST /api/scan", json!({"target": "/dev/null"}), 400, "no serial port"),
    ];
    for (request, body, status, cause) in cases {
        let answer = api.ask(request, body.clone());
        assert!(
            answer.0 == status && answer.1["error"].as_str().unwrap().contains(cause),
            "{request} {body}: {answer:?}"
        );
    }
    assert_eq!(ask(api.0, "DELETE /api/displays/a", &["Origin: http://other.example"], "").0, 403);

    site.configure("config", "http: {manage: true}\ndispalys: []");
    assert_eq!(api.ask("DELETE /api/displays/a", Json::Null).0, 409, "the config is being edited");
    site.configure("config", "http: {manage: true}");
    std::fs::create_dir(site.path(FILE).with_extension("new")).unwrap();
    assert_eq!(api.ask("POST /api/displays", unplugged("b", 3)).0, 500);
    assert_eq!((std::fs::read(site.path(FILE)).unwrap(), api.ids()), (stored, vec!["own".into(), "a".into()]));
}

#[test]
fn the_routes_need_the_key_and_the_token() {
    let (site, page) = (Site::without_broker(), free_address());
    let routes = [
        "POST /api/displays",
        "PUT /api/displays/a",
        "DELETE /api/displays/a",
        "GET /api/managed",
        "POST /api/scan",
        "GET /api/scan",
    ];
    for (keys, status) in [("manage: false", 403), ("manage: true, token: x", 401)] {
        let _bridge = site.bridge(&format!("http: {{listen: '{page}', {keys}}}\ndisplays: []"));
        assert_eq!(routes.map(|route| ask(page, route, &[], &unplugged("a", 1).to_string()).0), [status; 6]);
    }
}

#[test]
fn the_stored_format_opens_and_a_password_is_kept_and_never_shown() {
    let site = Site::without_broker();
    std::fs::create_dir(site.path("state")).unwrap();
    std::fs::copy(project_file("tests/state/1.managed.json"), site.path(FILE)).unwrap();
    let (api, bridge) = Api::start(&site, &format!("displays: [{}]", unplugged("lobby", 2)));
    bridge.said("`lobby` was added on the page, and is left out");
    let listed = api.ask("GET /api/managed", Json::Null).1["displays"].take();
    assert!(
        listed[0]["problem"].is_string()
            && listed[1]["has_password"] == true
            && !listed.to_string().contains("Hunter2")
    );

    assert_eq!(api.ask("PUT /api/displays/hall", listed[1]["entry"].clone()).0, 200);
    let read = |path| serde_json::from_slice::<Json>(&std::fs::read(path).unwrap()).unwrap();
    assert_eq!(read(site.path(FILE)), read(project_file("tests/state/1.managed.json")));
    assert_eq!(site.path(FILE).metadata().unwrap().permissions().mode() & 0o777, 0o600);
    drop(bridge);

    site.configure("config", "");
    assert!(site.tool("check").1.contains("2 displays"), "they stay when `manage` is turned off");
    site.write(FILE, "{\"version\": 1, \"displ");
    site.configure("config", "displays: []");
    for (status, _, error) in ["run", "check"].map(|command| site.tool(command)) {
        assert!(status == 78 && error.contains("managed.json: holds the displays"), "{error}");
    }
}

#[test]
fn a_crash_in_the_middle_of_writes_loses_no_display_that_was_acknowledged() {
    let (site, mut acknowledged) = (Site::without_broker(), Vec::new());
    for round in 0..8 {
        let (api, bridge) = Api::start(&site, "");
        let ids = api.ids();
        assert!(acknowledged.iter().all(|id| ids.contains(id)), "round {round}: {ids:?}");
        let add = |port: u16| {
            let (id, page) = (format!("d{port}"), api.0);
            // It panics once the bridge is gone.
            std::thread::spawn(move || {
                (ask(page, "POST /api/displays", &[], &unplugged(&id, port).to_string()).0 == 201).then_some(id)
            })
        };
        let requests: Vec<_> = (1..=20).map(|place| add(round * 20 + place)).collect();
        bridge.said_times("added over HTTP", usize::from(round) + 2);
        drop(bridge);
        acknowledged.extend(requests.into_iter().filter_map(|request| request.join().ok()?));
    }
    assert!(acknowledged.len() >= 8);
}

#[test]
fn one_scan_runs_at_a_time_and_can_be_stopped() {
    let (site, silent) = (Site::without_broker(), std::net::TcpListener::bind(free_address()).unwrap());
    let (api, _bridge) = Api::start(&site, "");
    let request = json!({"target": silent.local_addr().unwrap(), "addresses": "0-253"});
    assert_eq!([(); 2].map(|()| api.ask("POST /api/scan", request.clone()).0), [202, 409]);
    let (mut connection, _) = silent.accept().unwrap();
    assert_eq!(api.ask("DELETE /api/scan", Json::Null).1["running"], false);
    // It returns once the bridge has hung up, in whatever way.
    std::io::copy(&mut connection, &mut std::io::sink()).ok();
    assert_eq!(api.ask("POST /api/scan", request).0, 202);
}

#[test]
fn a_state_folder_that_cannot_be_entered_stops_the_bridge_and_no_tool() {
    let site = Site::without_broker();
    site.configure("config", "http: {manage: true}\nschedules: [{id: s, at: '19:00', display: a, set: {power: OFF}}]");
    std::fs::create_dir(site.path("own")).unwrap();
    std::fs::set_permissions(site.path("own"), PermissionsExt::from_mode(0o000)).unwrap();
    let [run, check] = ["run", "check"].map(|command| {
        site.command_without_root(command, "config.yaml").env("STATE_DIRECTORY", site.path("own")).output().unwrap()
    });
    std::fs::set_permissions(site.path("own"), PermissionsExt::from_mode(0o700)).unwrap();
    assert_eq!((run.status.code(), check.status.code()), (Some(78), Some(0)));
    let notes = String::from_utf8(check.stdout).unwrap();
    assert!(notes.contains("the schedule `s` is left out") && notes.contains("run as its owner"), "{notes}");
}

#[test]
fn a_schedule_waits_for_its_displays_and_a_polled_one_is_not_scanned_by_another_name() {
    let (site, display) = (Site::without_broker(), Simulator::new("--model PL552 --listen 127.0.0.1:0"));
    let (api, _bridge) = Api::start(&site, "schedules: [{id: s, at: '19:00', group: all, set: {power: OFF}}]");
    let schedules = || api.ask("GET /api/schedules", Json::Null).1.as_array().unwrap().len();
    let port = display.addresses[0].parse::<SocketAddr>().unwrap().port();
    assert_eq!((schedules(), api.ask("POST /api/displays", unplugged("a", port)).0, schedules()), (0, 201, 1));
    for host in ["localhost", "[::ffff:127.0.0.1]"] {
        assert!(api.scan(&format!("{host}:{port}"))["notes"][0].as_str().unwrap().contains("polls it already"));
    }
    assert_eq!((api.ask("DELETE /api/displays/a", Json::Null).0, schedules()), (200, 0));
}
