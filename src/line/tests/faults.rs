use super::world::*;
use crate::display::Status;

#[test]
fn after_a_night_without_mains_the_display_is_back_within_15_seconds() {
    for (link, outage) in
        [(LAN, 28_800.0), (SERIAL, 28_800.0), (LAN, 21.0), ("host: 192.0.2.1, poll_interval: 1m", 28_800.0)]
    {
        let mut world = World::one("RM6503A", link);
        world.control("mains off");
        world.run(outage);
        assert_eq!(world.value("power_state"), "unreachable");
        assert_eq!(world.set("volume", "3"), Status::Unreachable);
        world.control("volume 44");
        world.control("mains on");
        world.until(15.0, |world| world.value("volume") == "44");
        assert_eq!(world.history("availability"), ["offline", "online"]);
        let log = log();
        assert!(log.len() == 2 && log[0].contains("unreachable") && log[1].contains("reachable again"), "{log:?}");
        assert!(world.sets().is_empty(), "an unreachable command never runs later");
    }
}

#[test]
fn unreachable_takes_three_failures_and_three_intervals() {
    let mut world = World::one("PL552", "serial: /dev/x, poll_interval: 20s");
    world.until(30.0, |world| world.gets(0x22) == 1);
    world.run(0.1);
    world.control("dead on");
    let took = world.until(70.0, |world| world.state(0).online == Some(false));
    assert!((59.0..61.0).contains(&took), "{took}");
    assert_eq!(world.value("power"), "None");
    assert!(log()[0].contains("but no reply at address 1: check address and baud"), "{:?}", log());
}

#[test]
fn lost_and_late_replies_never_flap_availability() {
    for link in [LAN, SERIAL] {
        let mut world = World::one("RP6504", link);
        world.control("lose 20");
        world.control("late 20 3s");
        world.run(86_400.0);
        assert_eq!((world.history("availability"), world.history("power"), log()), (vec![], vec![], vec![]));
    }
}

#[test]
fn a_late_acknowledgement_is_not_credited_to_the_next_command() {
    let mut world = World::one("RP6504", SERIAL);
    world.control("late 1 3s");
    let (first, second) = (world.send("key", "menu"), world.send("key", "exit"));
    world.until(1.0, |world| world.sets().len() == 1);
    world.control("late 0");
    world.until(10.0, |world| world.sets().len() == 2 || world.sent.len() > 1);
    world.control("refuse on");
    assert_eq!([first, second].map(|command| world.outcome(command).status), [Status::Timeout, Status::Rejected]);
}

#[test]
fn a_repeated_acknowledgement_is_not_credited_to_the_next_command() {
    let mut world = World::one("RM6503A", "serial: /dev/x, pause: 0ms");
    world.control("repeat 1");
    world.control("dribble on");
    let (first, second) = (world.send("eq_5khz", "1"), world.send("eq_10khz", "2"));
    world.until(1.0, |world| world.sets().len() == 1);
    world.control("refuse on");
    assert_eq!([first, second].map(|command| world.outcome(command).status), [Status::Ok, Status::Rejected]);
}

#[test]
fn every_property_comes_back_after_a_minute_of_refusals() {
    let mut world = World::new(&[format!("model: RP6504, {LAN}")]);
    world.control("refuse on");
    world.run(60.0);
    assert_eq!(world.history("availability"), ["online"]);
    world.control("refuse off");
    let unknown = |world: &World| {
        let state = world.state(0);
        state.offered().filter(|property| property.is_readable() && state.value(property.id).is_none()).count()
    };
    world.until(15.0, |world| unknown(world) == 0 && world.value("co2") == "612");
}

#[test]
fn noise_pieces_and_repeats_publish_no_wrong_value() {
    for model in ["RM6503A", "PL552", "generic-ifp"] {
        let mut clean = World::new(&[format!("model: {model}, {SERIAL}")]);
        clean.control(if model == "generic-ifp" { "speaker off" } else { "timer1 mon 13:00-13:13" });
        clean.run(60.0);
        let mut world = World::new(&[format!("model: {model}, {SERIAL}, pause: 0ms, settings_interval: 10s")]);
        world.control(if model == "generic-ifp" { "speaker off" } else { "timer1 mon 13:00-13:13" });
        ["noise 2", "dribble on", "repeat 3", "late 30 2.5s", "lose 30"]
            .into_iter()
            .for_each(|line| world.control(line));
        world.run(3600.0);
        for published in &world.published {
            assert!(
                clean.published.contains(published) || published.2 == "None" && published.1 != "power",
                "{model}: {published:?}"
            );
        }
        assert!(clean.published.iter().all(|published| world.published.contains(published)), "{model}");
    }
}

#[test]
fn an_unlisted_code_is_named_and_an_impossible_number_is_unknown() {
    let mut world = World::one("PL552", LAN);
    ["raw source 103", "raw volume 61", "raw mute 2"].into_iter().for_each(|line| world.control(line));
    world.run(60.0);
    assert_eq!(["source", "volume", "mute"].map(|property| world.value(property)), ["code_103", "None", "None"]);
    assert_eq!(log().len(), 2, "one warning each: {:?}", log());
    world.restart();
    assert_eq!((world.set("source", "CODE 103"), world.sets()), (Status::Ok, vec!["22 103".into()]));
}

#[test]
fn a_dead_display_does_not_hold_up_its_neighbours() {
    let mut world = World::chain("PL552", 3, "").settled();
    world.rig.control(Some(2), "dead on", world.now).unwrap();
    world.run(30.0);
    for volume in 0..60 {
        world.run(0.37);
        let (began, command) = (world.elapsed(), world.send("volume", &volume.to_string()));
        assert_eq!(world.outcome(command).status, Status::Ok);
        assert!(world.elapsed() - began < secs(0.5));
    }
    assert_eq!([0, 1, 2].map(|id| world.state(id).online), [Some(true), Some(false), Some(true)]);
}

#[test]
fn a_five_digit_get_falls_back_to_the_printed_lead_byte_and_keeps_it() {
    let mut world = World::new(&[format!("model: RP6504, {LAN}")]);
    world.control("short_lead on");
    world.run(900.0);
    let hours = world.sent.iter().filter(|(_, frame)| matches!(frame.body, crate::protocol::Body::Get(0x76, _)));
    assert_eq!(hours.map(|(_, frame)| frame.lead).take(4).collect::<Vec<_>>(), [0x3A, 0x38, 0x38, 0x38]);
    assert_eq!(world.value("operating_hours"), "1786");
}

#[test]
fn a_display_that_drops_idle_connections_stays_online() {
    let mut world = World::one("RP6504", LAN);
    for _ in 0..50 {
        world.drop_connection();
        world.run(3.0);
    }
    assert_eq!((world.set("volume", "2"), world.history("availability"), log()), (Status::Ok, vec![], vec![]));
}

#[test]
fn replies_that_are_always_late_name_the_remedy() {
    let mut world = World::one("RP6504", SERIAL);
    world.rig.delay = secs(2.5);
    world.run(120.0);
    assert!(log().len() == 1 && log()[0].contains("raise its `timeout`"), "{:?}", log());
}

#[test]
fn a_display_that_hangs_up_after_each_reply_is_polled_at_the_usual_pace() {
    let mut world = World::one("RP6504", LAN);
    let end = world.elapsed() + secs(30.0);
    while world.elapsed() < end {
        let before = world.sent.len();
        world.until(6.0, |world| world.sent.len() > before);
        world.run(0.015);
        world.drop_connection();
    }
    assert!(world.gets(0x66) >= 5 && world.gets(0x6C) <= 8, "{} {}", world.gets(0x66), world.gets(0x6C));
}

#[test]
fn a_new_address_outlives_a_broken_link() {
    let mut world = World::one("PL552", "host: 192.0.2.1, allow: [monitor_id]");
    let command = world.send("monitor_id", "7");
    world.until(1.0, |world| world.state(0).address() == 7);
    world.drop_connection();
    world.control("mains off");
    assert_eq!(world.outcome(command).status, Status::Timeout);
    world.control("mains on");
    world.until(15.0, |world| world.value("monitor_id") == "7");
}
