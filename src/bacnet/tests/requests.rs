use proptest::prelude::*;

use super::*;

/// Each request with its answer.
const EXCHANGES: [(&str, &str); 22] = [
    ("1008", "1000 c402000007 2205c4 9100 22022b"),
    ("1008 0908 1909", ""),
    ("1007 3d09 00 64312e706f776572", "1001 c402000007 c400c00065 7509 00 64312e706f776572"),
    // The wildcard instance is the device's own.
    ("0005010c 0c023fffff 194b", "30010c 0c02000007 194b 3e c402000007 3f"),
    ("0005010c 0c0e3fffff 1a0190", "30010c 0c0e000001 1a0190 3e 64c0000202 3f"),
    ("0005010c 0c02000007 194c 2902", "30010c 0c02000007 194c 2902 3e c400c00065 3f"),
    ("0005010c 0c02000007 194c 2a1000", "50010c 9102 912a"),
    ("0005010c 0c00800067 1955 2901", "50010c 9102 9132"),
    ("0005010c 0c00800067 196e 2901", "50010c 9102 9120"),
    ("0005010c 0c00800063 1955", "50010c 9101 911f"),
    ("0005010c 0c00800067", "600105"),
    ("0005010e 0c00800063 1e0955 1f", "30010e 0c00800063 1e 2955 5e9101911f5f 1f"),
    ("00050114 0900", "600109"),
    // Priority 6 is refused by binary objects alone.
    ("0005010f 0c01400065 1955 3e91013f 4906", "50010f 9102 9128"),
    ("0005010f 0c01415f91 1955 3e003f 4906", "50010f 9102 9128"),
    ("0005010f 0c00800067 1955 3e44412000003f 4906", "20010f"),
    ("0005010f 0c00800067 1955 3e447fc000003f", "50010f 9102 9125"),
    ("0005010f 0c00800067 1955 3e21053f", "50010f 9102 9109"),
    (
        "00050110 0c00800067 1e 0955 2e44412000002f 1f 0c00000067 1e 0955 2e002f 1f",
        "500110 0e910291280f 1e0c000000671955 1f",
    ),
    ("00050105 0901 1c02000007 2900 3900", "500105 9101 912d"),
    ("0005011c 0901 1c03400066 2900 393c 4e096e4f", "50011c 9102 912c"),
    (
        "0005011e 0901 1900 293c 3900 4e 0c00800063 1e 0e09550f 2900 1f 4f",
        "50011e 1e 0c00800063 1e09551f 2e9101911f2f 1f",
    ),
];

#[test]
fn each_request_gets_the_answer_that_the_standard_gives() {
    let mut rig = Rig::new(1);
    for (request, answer) in EXCHANGES {
        assert_eq!(rig.send(request).concat(), answer.replace(' ', ""), "{request}");
    }
}

#[test]
fn a_peer_behind_a_router_or_a_bbmd_is_answered_and_other_networks_are_not() {
    let (mut rig, read) = (Rig::new(1), "0005010c 0c02000007 194b");
    let routed = rig.receive_npdu(&bytes(&format!("010c 0005 01 2a {read}")));
    assert_eq!(hex(&routed[0][4..14]), "01200005012aff30010c");
    assert_eq!(rig.receive_npdu(&bytes(&format!("0124 0005 01 2a ff {read}"))).len(), 0);
    let forwarded = packet::decode(&bytes("8104000e c6336407bac1 0100 1008"), "192.0.2.1:47808".parse().unwrap());
    assert!(matches!(forwarded, Some(Packet::Apdu(peer, ..)) if peer.to_string() == "198.51.100.7:47809"));
    let registration = packet::decode(&bytes("81050006003c"), "192.0.2.1:47808".parse().unwrap());
    assert!(matches!(registration, Some(Packet::ForBbmd(code)) if code.to_raw() == 0x30));
}

#[test]
fn a_long_response_survives_lost_segments_and_acknowledgements() {
    let (mut rig, object_list) = (Rig::new(3), "010c 0c02000007 194c");
    let whole = rig.send(&format!("0005{object_list}")).concat()[6..].to_owned();
    assert_eq!(rig.send(&format!("0000{object_list}")), ["710104"], "no segments are accepted");
    assert_eq!(rig.send(&format!("0210{object_list}")), ["710101"], "two are too few");

    let first = rig.send(&format!("0200{object_list}"));
    assert_eq!((first.len(), &first[0][..10], first[0].len()), (1, "3c0100100c", 100));
    assert_eq!((rig.wait(1.9), rig.wait(0.1)), (vec![], first.clone()));
    let window = rig.send("40010003");
    assert_eq!((window.len(), rig.send("40010003")), (3, vec![]), "a duplicate changes nothing");
    let rest = rig.send("42010110");
    assert_eq!(rest[..2], window[1..], "all behind a lost segment comes again");
    let segments = [&first[..], &window[..1], &rest].concat();
    assert_eq!(segments.iter().map(|segment| &segment[10..]).collect::<String>(), whole);
    assert!(segments[segments.len() - 1].starts_with("38"));
    assert_eq!((rig.send(&format!("4001{:02x}10", segments.len() - 1)), rig.wait(2.0)), (vec![], vec![]));

    rig.send(&format!("0200{object_list}"));
    assert_eq!([(); 5].map(|()| rig.wait(2.0).len()), [1, 1, 1, 0, 0], "a silent peer is given up");
}

#[test]
fn a_request_in_segments_is_put_together() {
    let mut rig = Rig::new(1);
    assert_eq!(rig.send("0c05 01 01 02 0c 00"), ["710102"], "there was no first one");
    assert_eq!(rig.send("0c05 01 00 02 0c 0c02"), ["41010002"]);
    assert_eq!(rig.send("0c05 01 02 02 0c 07"), ["43010002"], "one is missing");
    assert_eq!([rig.send("0c05 01 01 02 0c 0000"), rig.send("0c05 01 02 02 0c 07")].concat(), ["41010202"]);
    assert_eq!(rig.send("0805 01 03 02 0c 194b"), ["41010302", "30010c0c02000007194b3ec4020000073f"]);
    let answers: Vec<_> = (0..=65).flat_map(|number| rig.send(&format!("0c05 02 {number:02x} 10 0c 00"))).collect();
    assert_eq!(answers[answers.len() - 2..], ["41024010", "710201"]);
}

#[test]
fn the_revision_changes_with_an_objects_states_and_with_nothing_else() {
    let mut rig = Rig::new(2);
    let mut after = |model| {
        rig.reload(2, model);
        ["199b", "194c"].map(|property| rig.send(&format!("0005010c 0c02000007 {property}")))
    };
    let [before, other, again] = ["RP6504", "RM6503A", "RP8604"].map(&mut after);
    assert_eq!((before[0] == other[0], before[1] == other[1], before == again), (false, true, true));
}

proptest! {
    #[test]
    fn no_damaged_request_stops_the_server(damage in prop::collection::vec((0..EXCHANGES.len(), any::<[u8; 4]>()), 200)) {
        let mut rig = Rig::new(1);
        for (which, [place, byte, cut, other]) in damage {
            let mut npdu = bytes(&format!("0104 {}", EXCHANGES[which].0));
            let length = npdu.len();
            npdu[usize::from(place) % length] = byte;
            npdu[usize::from(other) % length] ^= cut & 0x0C;
            npdu.truncate(cut.into());
            prop_assert!(rig.receive_npdu(&npdu).iter().all(|datagram| datagram.len() <= 1500));
        }
        prop_assert_eq!(rig.send(EXCHANGES[3].0).remove(0), EXCHANGES[3].1.replace(' ', ""));
    }
}
