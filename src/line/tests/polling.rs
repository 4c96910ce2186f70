use super::world::*;
use crate::profile::PropertySet;
use crate::protocol::Body;

#[test]
fn each_tier_has_its_own_pace() {
    let mut world = World::new(&[format!("model: RP6504, {LAN}")]);
    world.run(3599.0);
    let (volume, contrast, model_info) = (world.gets(0x66), world.gets(0x61), world.gets(0x20));
    assert!(
        (720..=722).contains(&volume) && (12..=13).contains(&contrast) && model_info == 5,
        "{volume} {contrast} {model_info}"
    );
    assert!(world.sets().is_empty());
}

#[test]
fn in_standby_only_power_is_polled_and_facts_are_read_after_a_start() {
    let mut world = World::one("PL552", SERIAL);
    world.set("power", "OFF");
    world.forget();
    world.run(3600.0);
    assert_eq!(
        (world.gets(0x6C), world.value("temperature_main"), world.value("contrast")),
        (world.sent.len(), "None".into(), "50".into())
    );
    world.control("firmware 1.03");
    world.control("power on");
    world.until(30.0, |world| world.value("firmware") == "1.03");
}

#[test]
fn a_refused_property_is_polled_less_often_and_never_dropped() {
    let mut world = World::one("RM6503A", LAN);
    world.run(7200.0);
    assert!(world.gets(0xAB) < 16 && !world.state(0).offered().any(|property| property.name == "co2"));
    world.control("co2 900");
    world.until(3700.0, |world| world.value("co2") == "900");
    assert!(world.state(0).offered().any(|property| property.name == "co2"));
}

#[test]
fn a_change_at_the_display_brings_a_poll_every_second_for_30_seconds() {
    let mut world = World::one("RP6504", LAN);
    world.set("volume", "30");
    world.forget();
    world.run(30.0);
    assert!(world.gets(0x66) <= 7, "the bridge's own change is nobody in the room");
    world.control("volume 31");
    world.until(5.2, |world| world.value("volume") == "31");
    world.forget();
    world.run(30.0);
    assert!((29..=32).contains(&world.gets(0x66)), "{}", world.gets(0x66));
    world.forget();
    world.run(30.0);
    assert!(world.gets(0x66) <= 7);
}

#[test]
fn a_get_publishes_what_has_not_changed() {
    let mut world = World::one("PL552", LAN);
    world.turns.refresh("0", world.configs[0].profile.find("contrast").unwrap().id.into());
    world.run(0.5);
    assert_eq!((world.gets(0x61), world.history("contrast")), (1, vec!["50"]));
    world.control("mains off");
    world.turns.refresh("0", PropertySet::ALL);
    world.until(10.0, |world| world.history("contrast").len() == 2 && world.history("power") == ["ON"]);
}

fn busy_chain() -> World {
    let mut world = World::chain("PL552", 16, "poll_interval: 100ms, settings_interval: 1m");
    (world.rig.baud, world.rig.delay) = (Some(9600), secs(0.0));
    world
}

#[test]
fn an_overloaded_line_serves_everyone_and_says_so_once() {
    let mut world = busy_chain();
    world.run(300.0);
    world.control("contrast 7");
    world.forget();
    world.until(400.0, |world| {
        (0..16).all(|id| world.state(id).value_of("contrast").is_some_and(|value| value.to_string() == "7"))
    });
    let served: Vec<_> =
        (1..=16).map(|address| world.sent.iter().filter(|(_, frame)| frame.address == Some(address)).count()).collect();
    assert!(served.iter().max().unwrap() - served.iter().min().unwrap() <= 1, "{served:?}");
    assert!(log().len() == 1 && log()[0].contains("cannot carry all its polls"), "{:?}", log());
}

#[test]
fn a_chain_that_can_carry_its_polls_says_nothing() {
    let mut world = World::chain("PL552", 12, "");
    (world.rig.baud, world.rig.delay) = (Some(9600), secs(0.0));
    world.run(3600.0);
    assert_eq!(log(), [""; 0]);
}

#[test]
fn on_a_busy_line_a_command_waits_for_one_exchange_and_the_pause() {
    let mut world = busy_chain();
    let (mut random, mut waits) = (fastrand::Rng::with_seed(1), Vec::new());
    for round in 0..1000 {
        world.run(0.2 + random.f64() / 4.0);
        world.forget();
        let arrived = world.elapsed();
        world.submit(round % 16, "volume", &(round % 60).to_string(), None);
        world.until(1.0, |world| world.sets().len() == 1);
        let before = world.sent.iter().take_while(|(_, frame)| !matches!(frame.body, Body::Set(..))).count();
        waits.push((before, world.elapsed() - arrived));
    }
    // The longest exchange is 42 bytes.
    let prompt = waits.iter().filter(|(before, wait)| *before == 0 && *wait <= secs(42.0 / 960.0 + 0.0201)).count();
    assert!(prompt >= 990, "{prompt} of 1000");
}

#[test]
fn settings_and_second_readings_do_not_wait_for_a_slow_poll_interval() {
    let mut world =
        World::new(&[1, 99].map(|address| format!("model: PL552, {SERIAL}, address: {address}, poll_interval: 1h")))
            .settled();
    world.control("lag 2s");
    world.submit(1, "contrast", "12", None);
    world.until(4.0, |world| world.value("contrast") == "12");
    world.control("hue 3");
    world.until(305.0, |world| world.value("hue") == "3");
}

#[test]
fn a_get_after_a_restart_in_standby_wipes_no_setting() {
    let mut world = World::one("PL552", LAN);
    world.set("power", "OFF");
    world.restart();
    world.run(1.0);
    world.turns.refresh("0", PropertySet::ALL);
    world.run(1.0);
    assert_eq!((world.history("volume"), world.history("power").len()), (vec![], 3));
}
