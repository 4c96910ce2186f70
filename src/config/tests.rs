use super::*;

pub fn parse(text: &str) -> Result<Config, String> {
    Config::parse(&Source::new("config.yaml", text), &|_| None).map_err(|error| error.to_string())
}

/// Loads the first of some files, from a folder that has them all.
pub(super) fn load(files: &[(&str, &[u8])]) -> Result<Config, String> {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, bytes)| std::fs::write(folder.path().join(name), bytes).unwrap());
    Config::parse(&Source::open(&folder.path().join(files[0].0)).map_err(|error| error.to_string())?, &|_| None)
        .map_err(|error| error.to_string())
}

fn encodings(text: &str) -> [Vec<u8>; 7] {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let (marked, crlf) = (format!("\u{FEFF}{text}"), text.replace('\n', "\r\n"));
    let windows = encoding_rs::WINDOWS_1252.encode(&crlf).0.into();
    [
        text.into(),
        marked.clone().into(),
        crlf.into(),
        windows,
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ]
}

const CLEAN: &str = r#"displays:
  - {id: "101", name: Café – Süd, model: RP6504, host: board.example, port: 4661, address: 1, read_only: false,
     sync_clock: true, poll_interval: 7s, mac: "00:00:5e:00:53:01", groups: [a, b]}
"#;

#[test]
fn a_config_as_people_save_it_equals_a_clean_one() {
    let typed = "x-board: &board\n  model: BenQ rp6504\n  read_only: no\n  poll_interval: 1\ndisplays:\n- <<: *board\n  id: 101\n  \
        name: Café – Süd\n  host: Board.Example:4661\n  port: \"4661\"\n  address: 01\n  sync_clock: on\n  poll_interval: 7\n  \
        mac: !secret mac\n  groups: a, b\n";
    for bytes in encodings(typed) {
        let config = load(&[("config.yaml", &bytes), ("secrets.yaml", b"mac: 00-00-5E-00-53-01")]).unwrap();
        assert_eq!(config.displays, parse(CLEAN).unwrap().displays);
    }
}

#[test]
fn an_inventory_as_spreadsheets_save_it_equals_a_clean_config() {
    let table = "Displays, building 7|||\n\n ID |Name|MODEL|Host|Port|Asset tag|Read only|sync_clock|Poll interval|MAC|Groups\n||||\n\
        101|Café – Süd|rp6504|board.example|4661.0|X1|FALSE|yes|7|00005E005301|\"a, b\"\n\n";
    for bytes in [",", ";", "\t"].into_iter().flat_map(|separator| encodings(&table.replace('|', separator))) {
        let config = load(&[("config.yaml", b"displays_file: site.csv"), ("site.csv", &bytes)]).unwrap();
        assert_eq!(config.displays, parse(CLEAN).unwrap().displays);
        let (ignored, others) = config.notes.split_last().unwrap();
        assert_eq!(ignored, r#"site.csv: ignoring the column "Asset tag""#);
        let is_windows_1252 = bytes.windows(3).any(|part| part == b"f\xE9 ");
        assert_eq!(others.iter().any(|note| note.contains("read as Windows-1252")), is_windows_1252);
    }
}

#[test]
fn each_make_has_its_own_addresses_port_and_password() {
    let table = "id,model,host,address,password\na,QM65R,h1,,x\nb,QM65R,h1,253,\nc,IFP110,h2,,\nd,pjlink,h3,0,0123\ne,pjlink,h4,,\n";
    let config = load(&[
        ("config.yaml", b"defaults: {password: usual}\ndisplays_file: site.csv"),
        ("site.csv", table.as_bytes()),
    ])
    .unwrap();
    let found = config.displays.iter().map(|display| {
        format!("{} {} {:?}", display.link, display.address, display.password.as_ref().map(Secret::expose))
    });
    let expected = [
        "h1:1515 0 None",
        "h1:1515 253 None",
        "h2:7142 1 None",
        "h3:4352 1 Some(\"0123\")",
        "h4:4352 1 Some(\"usual\")",
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);
    assert!(inventory("id,model,host,password\na,pjlink,h1,!secret x\n").unwrap_err().contains("use `password_file`"));
}

#[test]
fn what_a_make_cannot_do_is_refused_with_the_remedy() {
    let cases = [
        ("{id: a, model: QM65R, host: h, address: 254}", "must be 0 to 253"),
        ("{id: a, model: CDE8631, host: h, address: 0}", "must be 1 to 98"),
        ("{id: a, model: pjlink, host: h, address: 99}", "has no addresses"),
        ("{id: a, model: pjlink, serial: /dev/ttyS0}", "over LAN alone"),
        ("{id: a, model: pjlink, host: h, power_off: screen_off}", "use standby"),
        ("{id: a, model: pjlink, host: h, password: x, password_file: y}", "keep one"),
        ("{id: a, model: pjlink, host: h}, {id: b, model: pjlink, host: h, address: 2}", "its own `host`"),
        ("{id: a, model: RP6503, host: h, power_off: standby}", "never sends standby"),
        ("{id: a, model: PL552, serial: /dev/ttyS0}, {id: b, model: QM65R, serial: /dev/ttyS0}", "different protocols"),
    ];
    for (entries, hint) in cases {
        let error = parse(&format!("displays: [{entries}]")).unwrap_err();
        assert!(error.contains(hint), "{error}");
    }
}

#[test]
fn a_bad_cell_is_named() {
    let cases = [
        ("b,PL552,192.0.2.2,many", "cell D5: `port`"),
        ("b,PL55,192.0.2.2,", "cell B5: unknown model"),
        ("a,PL552,192.0.2.2,", "cell A5: `a` is the id"),
        (",PL552,192.0.2.2,", "cell A5: this display has no `id`"),
        ("b,\"PL552,192.0.2.2,", "cell B5: the quote that opens this cell is not closed"),
    ];
    for (row, hint) in cases {
        let table = format!("Title\nid,model,host,port\na,PL552,192.0.2.1,\n\n{row}\n");
        let error = inventory(&table).unwrap_err();
        assert!(error.contains(&format!("site.csv, {hint}")), "{error}");
    }
}

fn inventory(table: &str) -> Result<Config, String> {
    load(&[("config.yaml", b"displays_file: site.csv"), ("site.csv", table.as_bytes())])
}

#[test]
fn a_stray_quote_never_swallows_the_rows_below_it() {
    for last in ["c,PL552,h3,x\n", "c,PL552,h3,x", "c,PL552,h3,\"x, y\"\n"] {
        let error = inventory(&format!("id,model,host,name\na,PL552,h1,\"65 board\nb,PL552,h2,x\n{last}")).unwrap_err();
        assert!(error.contains("cell D2: the quote"), "{error}");
    }
    assert!(inventory("id,model,host,\"name\na,PL552,h1,x\n").unwrap_err().contains("cell D1: the quote"));

    let table = "id,model,host,name\na,PL552,h1,\"65\"\"\nboard\"\nb,PL552,h2,\"x\ny\" \nc,PL552,h3,75\" board\n";
    let config = inventory(table).unwrap();
    let names: Vec<_> = config.displays.iter().map(|display| display.name.as_str()).collect();
    assert_eq!(names, ["65\" board", "x y", "75\" board"]);
}

#[test]
fn a_heading_that_is_not_understood_is_named_as_the_cause() {
    let error = inventory("id,model,hots\na,PL552,h1\n").unwrap_err();
    assert!(error.ends_with(r#"ignoring the column "hots" (did you mean `host`?)"#), "{error}");
    assert!(inventory("Tag,model,host\na,PL552,h1\n").unwrap_err().contains("no column is headed `id` or `name`"));
}

#[test]
fn a_mistake_names_its_line_its_cause_and_a_remedy() {
    let cases = [
        ("  - {id: b, model: PL552, hots: 192.0.2.2}", "unknown key `hots`; did you mean `host`?"),
        ("  - {id: b, model: PL552, ip: 192.0.2.2}", "unknown key `ip`; did you mean `host`?"),
        ("  - {id: b, model: RP6054, host: 192.0.2.2}", "`display2mqtt probe ADDRESS`"),
        ("\t- {id: b}", "a tab is used to indent"),
        ("  - {id: a, model: PL552, host: 192.0.2.2}", "`a` is the id of the display at /dev/x"),
        ("  - {id: b, model: PL552, serial: /dev/x}", "both have address 1"),
        ("  - {id: b, model: RM6503A, serial: /dev/x, address: 2}", "one baud rate"),
        ("  - {id: b, model: PL552, serial: /dev/x, address: 99}", "read-only display"),
        ("  - {id: b, model: PL552, serial: /dev/x, address: 0}", "1 to 98"),
        ("  - {id: b, id: c}", "stands twice"),
        ("  - {id: room 1, model: PL552}", "as in `room_1`"),
        ("  - {id: group, model: PL552}", "reserved"),
        ("  - {id: b, model: PL552}", "neither `host` nor `serial`"),
        ("  - {id: b, model: PL552, host: 192.0.2.0010}", "is not an address"),
        ("  - {id: b, model: PL552, host: h, pause: 20}", "give the unit, as in 20ms"),
        ("  - {id: b, model: PL552, host: h, power_off: screen_off}", "use standby"),
        ("  - {id: b, model: PL552, host: h, allow: [factory_rest]}", "did you mean `factory_reset`?"),
        ("  - {id: b, model: PL552, host: h, bacnet: 7}", "`a` has BACnet number 7 too"),
        ("groups: {all: {bacnet: 41001}}", "1 to 41000"),
        ("groups: {all: {modbus: 655}}", "`modbus` must be from 1 to 654"),
        ("groups: {all: {modbus: 7}}", "`a` has Modbus number 7 too"),
        ("defaults: {modbus: 8}", "`modbus` cannot be shared"),
        ("modbus: {listen: plc}", "not an address to listen on"),
        ("bacnet: {listen: 192.0.2.2, device_instance: 1, bbmd: '::1'}", "takes an IPv4 address"),
        ("http: {listen: '0.0.0.0:8080'}", "add `token`"),
        ("mqtt: {embedded: true, url: 'mqtt://0.0.0.0'}", "needs `username` and `password`"),
        ("mqtt: {base_topic: a/#}", "without `+`, `#`"),
        ("mqtt: {tls: {ca_file: ca.pem}}", "start it with mqtts://"),
        ("bridge: {timezone: Berlin}", "Europe/Berlin"),
    ];
    for (line, hint) in cases {
        let error = parse(&format!(
            "displays:\n  - {{id: a, model: PL552, serial: /dev/x, read_only: true, bacnet: 7, modbus: 7}}\n{line}\n"
        ))
        .unwrap_err();
        assert!(error.starts_with("config.yaml, line 3: ") && error.contains(hint), "{line}: {error}");
    }
}

#[test]
fn an_error_never_repeats_a_secret() {
    let lines = [
        "password: !Hunter2",
        "password: &Hunter2",
        "password: *Hunter2",
        "password: #Hunter2",
        "password: @Hunter2",
        "password: [Hunter2]",
        "password: {Hunter2}",
        "password: \"Hunter2",
        "password: Hunter2: x",
        "password:Hunter2",
        "password: !!int Hunter2",
        "password: !secret Hunter2",
        "pasword: Hunter2",
        "url: http://u:Hunter2@h",
        "url: mqtt://u:Hunter2/x@h",
    ];
    for line in lines {
        let text = format!("displays: []\nmqtt:\n  username: u\n  {line}\n");
        let error = load(&[("config.yaml", text.as_bytes()), ("secrets.yaml", b"other: Hunter2")]).unwrap_err();
        assert!(error.contains(", line ") && !error.contains("unter2"), "{line}: {error}");
    }
    assert!(parse("displays: []\nmqtt: {username: u, password: !Passw0rd }").unwrap_err().contains("put it in quotes"));
    assert!(!parse("displays: []\nmqtt: {username: u, password: ab,Hunter2}").unwrap_err().contains("Hunter2"));
    assert!(!format!("{:?}", parse("displays: []\nmqtt: {url: 'mqtt://u:Hunter2@h'}").unwrap()).contains("Hunter2"));
}

#[test]
fn a_password_is_taken_exactly_and_the_environment_wins() {
    let password = |config: Config| config.broker.password.unwrap().expose().to_owned();
    assert_eq!(password(parse("displays: []\nmqtt: {username: u, password: 007.10}").unwrap()), "007.10");
    assert_eq!(
        password(
            load(&[("c.yaml", b"displays: []\nmqtt: {username: u, password_file: p}"), ("p", b" x \r\n")]).unwrap()
        ),
        " x "
    );
    let environment = |name: &str| Some(if name.ends_with("URL") { "mqtts://[::1]" } else { "outer" }.to_owned());
    let config = Config::parse(
        &Source::new("c", "displays: []\nmqtt: {url: inner, username: inner, password: inner}"),
        &environment,
    )
    .unwrap();
    assert_eq!(
        (config.broker.url(), config.broker.username.clone(), password(config)),
        ("mqtts://[::1]:8883".into(), Some("outer".into()), "outer".into())
    );
}

#[test]
fn defaults_give_way_where_a_model_cannot_follow() {
    let text = "defaults: {power_off: screen_off, allow: [monitor_id], serial: /dev/x, groups: [g]}\n\
        displays: [{id: a, model: PL552}, {id: b, model: RP6504, host: h}, {id: c, model: PL552, address: 99}]";
    let config = parse(text).unwrap();
    assert_eq!(
        [0, 1].map(|place| (config.displays[place].power_off, config.displays[place].allow.count())),
        [(PowerOff::Standby, 1), (PowerOff::ScreenOff, 0)]
    );
    assert_eq!(
        config.groups.iter().map(|group| (&*group.id, group.members.len())).collect::<Vec<_>>(),
        [("all", 2), ("g", 3)]
    );
}

#[test]
fn past_a_limit_comes_a_refusal_that_names_it() {
    let aliases: String =
        (1..12).map(|level| format!("x-{level}: &l{level} [{}]\n", format!("*l{}, ", level - 1).repeat(9))).collect();
    assert!(parse(&format!("x-0: &l0 some text\n{aliases}")).unwrap_err().contains("16 MiB"));
    assert!(load(&[("config.yaml", &vec![b'#'; (16 << 20) + 1])]).unwrap_err().contains("16 MiB"));
    let rows: String = (0..=20_000).map(|number| format!("d{number},PL552,h{number}\n")).collect();
    let error =
        load(&[("config.yaml", b"displays_file: s.csv"), ("s.csv", format!("id,model,host\n{rows}").as_bytes())])
            .unwrap_err();
    assert!(error.contains("row 20002: a bridge is limited to 20,000"), "{error}");
}

#[test]
fn the_inventory_has_a_column_for_every_display_key() {
    let keys: Vec<String> =
        schema().as_value()["$defs"]["Display"]["properties"].as_object().unwrap().keys().cloned().collect();
    // A cell holds no block of keys.
    assert_eq!(keys, [&file::Display::KEYS[..], &["keep"]].concat());
}

#[test]
fn keep_leaves_out_of_the_defaults_what_a_model_lacks() {
    let displays =
        "[{id: a, model: RP6504, host: a}, {id: b, model: PL552, host: b}, {id: c, model: PL552, host: c, keep: {}}]";
    let config = parse(&format!("defaults: {{keep: {{wake_on_lan: on, Volume: 20}}}}\ndisplays: {displays}")).unwrap();
    let kept = |display: &Arc<DisplayConfig>| {
        display.keep.iter().map(|(id, value)| format!("{} {value};", display.profile[*id].name)).collect::<String>()
    };
    assert_eq!(config.displays.iter().map(kept).collect::<Vec<_>>(), ["wake_on_lan ON;volume 20;", "volume 20;", ""]);
}

#[test]
fn a_mistake_in_keep_or_in_a_schedule_names_its_line_and_the_remedy() {
    let schedule = |keys: &str| format!("schedules: [{{id: s, {keys}}}]");
    let cases = [
        ("defaults: {keep: {power: ON}}".into(), "`power` cannot be kept"),
        ("defaults: {keep: {monitor_id: 3}}".into(), "`monitor_id` cannot be kept"),
        ("defaults: {keep: {auto_adjust: PRESS}}".into(), "`auto_adjust` cannot be kept"),
        ("defaults: {keep: {volme: 3}}".into(), "did you mean `volume`"),
        ("defaults: {keep: {volume: 300}}".into(), "from 0 to 60"),
        ("defaults: {missing_after: soon}".into(), "36h, 4d or 7weeks"),
        (schedule("at: '24:00', group: all, set: {power: OFF}"), "\"23:59\""),
        (schedule("at: '7:00', days: mo-fr, group: all, set: {power: OFF}"), "weekdays"),
        (schedule("at: '7:00', days: [], group: all, set: {power: OFF}"), "weekdays"),
        (
            "defaults: {allow: sound_reset}\nschedules: [{id: s, at: '7:00', group: all, set: {sound_reset: PRESS}}]"
                .into(),
            "name one `display`",
        ),
        (schedule("at: '7:00', set: {power: OFF}"), "one of `group` and `display`"),
        (schedule("at: '7:00', group: al, set: {power: OFF}"), "did you mean `all`"),
        (schedule("at: '7:00', display: a, set: {}"), "sets nothing"),
        (schedule("at: '7:00', display: a, set: {state: OFF}"), "did you mean `power`"),
        (schedule("at: '7:00', display: a, set: {volume: 61}"), "from 0 to 60"),
        (schedule("at: '7:00', display: a, set: {mute: ON}, except: [2027-02-30]"), "is no date"),
        (schedule("at: '7:00', display: a, set: {mute: ON}, except: [2027-03-02..2027-03-01]"), "ends before"),
        (
            schedule("at: '7:00', display: a, set: {mute: ON}}, {id: S, at: '8:00', display: a, set: {mute: ON}"),
            "rename one",
        ),
    ];
    for (line, hint) in cases {
        let error = parse(&format!("bridge: {{timezone: UTC}}\ndisplays: [{{id: a, model: PL552, host: h}}]\n{line}"))
            .unwrap_err();
        assert!(
            error.contains(&format!("line {}: ", 2 + line.lines().count())) && error.contains(hint),
            "{line}: {error}"
        );
    }
}

#[test]
fn a_bms_block_without_numbers_and_numbers_without_a_block_get_a_note() {
    let notes = |number| {
        parse(&format!("modbus: {{listen: 192.0.2.2}}\ndisplays: [{{id: a, model: PL552, host: h, {number}}}]"))
            .unwrap()
            .notes
    };
    let lacking = [
        "there is no `bacnet` block, so the `bacnet` numbers do nothing",
        "no display or group has a `modbus` number, so a BMS finds no points",
    ];
    assert_eq!((notes("bacnet: 1"), notes("modbus: 1")), (lacking.map(String::from).into(), vec![]));
}
