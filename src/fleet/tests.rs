use super::*;

fn order(json: &str, is_on: bool) -> String {
    let batch = Batch::from_json(json.as_bytes()).unwrap();
    batch.order(|| is_on).into_iter().map(|place| batch.entries[place].property.as_str()).collect::<Vec<_>>().join(" ")
}

#[test]
fn power_on_goes_first_then_source_and_power_off_last() {
    assert_eq!(
        order(r#"{"volume": 1, "mute": true, "source": "vga", "Power": true}"#, false),
        "Power source volume mute"
    );
    assert_eq!(order(r#"{"power": "OFF", "volume": 1, "source": "vga"}"#, true), "source volume power");
    assert_eq!(
        [false, true].map(|is_on| order(r#"{"power": "toggle", "volume": 1}"#, is_on)),
        ["power volume", "volume power"]
    );
}

#[test]
fn a_bare_value_may_have_spaces_and_json_quotes() {
    for payload in ["hdmi1", " hdmi1\r\n", "\"hdmi1\"", " \" hdmi\\u0031\" "] {
        assert_eq!(Batch::single("source", payload.as_bytes()).entries[0].value, Ok("hdmi1".into()));
    }
    assert!(Batch::single("source", b"\xFF").entries[0].value.is_err());
    assert!(
        Batch::single("source", &[b' '; LARGEST_PAYLOAD + 1]).entries[0].value.as_ref().unwrap_err().contains("16 KiB")
    );
}

#[test]
fn a_payload_that_names_no_property_is_unparsed() {
    for payload in
        ["ON", "[1]", "{", "{}", &"[".repeat(10_000), &format!(r#"{{"a": "{}"}}"#, "x".repeat(LARGEST_PAYLOAD))]
    {
        assert!(Batch::from_json(payload.as_bytes()).is_err());
    }
    assert_eq!(Batch::from_json(br#"{"transaction": 7}"#).unwrap_err().transaction.as_deref(), Some(&7.into()));
}

#[tokio::test]
async fn a_task_that_does_not_run_when_it_meant_to_is_no_progress() {
    let config = crate::config::tests::parse("displays: [{id: a, model: PL552, serial: /nowhere/tty}]").unwrap();
    let fleet = Fleet::start(&config, Store::new(None));
    let (now, later) = (Instant::now(), Instant::now() + Duration::from_secs(60));
    fleet.front_is_alive_for(Duration::from_secs(3600));
    assert!(fleet.is_making_progress(now) && !fleet.is_making_progress(later), "a line has stopped");
    fleet.reload(&crate::config::tests::parse("displays: []").unwrap());
    assert!(fleet.is_making_progress(later));
    fleet.front_is_alive_for(Duration::ZERO);
    assert!(!fleet.is_making_progress(later), "the MQTT task has stopped");
}
