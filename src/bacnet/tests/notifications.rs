use std::collections::HashMap;

use super::*;

/// Returns what follows the acknowledgement.
fn subscribe(rig: &mut Rig, display: u32, terms: &str) -> Vec<String> {
    let mut sent = rig.send(&format!("00050105 0901 1c{} {terms}", volume_object(display)));
    assert_eq!(sent.remove(0), "200105");
    sent
}

fn volume(notification: &str) -> f32 {
    f32::from_bits(u32::from_str_radix(&notification.split_once("09552e44").unwrap().1[..8], 16).unwrap())
}

fn acknowledge(rig: &mut Rig, notification: &str) -> Vec<String> {
    rig.send(&format!("20{}01", &notification[4..6]))
}

#[test]
fn a_subscriber_ends_up_with_every_latest_value_whatever_is_lost() {
    for seed in 0..40 {
        let (mut rig, mut random) = (Rig::new(40), fastrand::Rng::with_seed(seed));
        let mut on_the_way: Vec<_> = (1..=40).flat_map(|display| subscribe(&mut rig, display, "2901 3900")).collect();
        assert_eq!(on_the_way.len(), 16, "no more are unanswered at once");
        let (mut written, mut shown) = (HashMap::new(), HashMap::new());
        for second in 0..200 {
            let (is_troubled, is_away) = (second < 120, (40..80).contains(&second));
            for _ in (0..5).filter(|_| is_troubled) {
                let (display, volume) = (random.u32(1..=40), f32::from(random.u8(0..3)));
                on_the_way.extend(rig.write_volume(display, volume));
                written.insert(volume_object(display), volume);
            }
            while !on_the_way.is_empty() {
                let notification = on_the_way.remove(0);
                match if is_away { 0 } else { random.u8(if is_troubled { 0..8 } else { 7..8 }) } {
                    0 => {}
                    1 => on_the_way.extend(rig.send(&format!("71{}09", &notification[4..6]))),
                    fate => {
                        shown.insert(notification[24..32].to_owned(), volume(&notification));
                        // The acknowledgement can be lost too.
                        on_the_way.extend(if fate > 2 { acknowledge(&mut rig, &notification) } else { vec![] });
                    }
                }
            }
            on_the_way = rig.wait(1.0);
        }
        assert_eq!((shown, on_the_way), (written, vec![]), "seed {seed}");
    }
}

#[test]
fn a_subscription_ends_with_its_lifetime_a_cancellation_its_object_or_its_subscriber() {
    let mut rig = Rig::new(4);
    let first = subscribe(&mut rig, 1, "2900 393c");
    assert_eq!(
        first,
        ["1002 0901 1c02000007 2c00800067 393c 4e 09552e44000000002f 096f2e8204002f 4f".replace(' ', "")]
    );
    assert_eq!([5.0, 5.0].map(|volume| rig.write_volume(1, volume).len()), [1, 0]);
    rig.wait(59.0);
    assert_eq!(subscribe(&mut rig, 1, "2900 393c").len(), 1, "a renewal is notified");
    rig.wait(59.5);
    assert!(rig.write_volume(1, 6.0)[0].contains("3901"));
    rig.wait(0.5);
    assert_eq!(rig.write_volume(1, 7.0).len(), 0);

    let unanswered = [2, 3, 4].map(|display| subscribe(&mut rig, display, "2901 3900").remove(0));
    subscribe(&mut rig, 2, "");
    rig.send(&format!("50{}01 9105 914f", &unanswered[1][4..6]));
    assert_eq!(rig.wait(3.0), unanswered[2..]);
    rig.reload(3, "RP6504");
    assert_eq!(rig.wait(3.0).len(), 0);
    assert_eq!(rig.send("0005010c 0c02000007 1998"), ["30010c0c0200000719983e3f"]);
}

#[test]
fn unconfirmed_notifications_are_spaced_and_all_come() {
    let mut rig = Rig::new(100);
    let at_once = (1..=100).flat_map(|display| subscribe(&mut rig, display, "2900 3900")).count();
    let later = [(); 8].map(|()| rig.wait(0.02).len());
    assert_eq!((at_once, later), (32, [10, 10, 10, 10, 10, 10, 8, 0]));
}

#[test]
fn a_subscription_to_a_property_keeps_to_its_increment() {
    let single = "0005011c 0901 1c00800067 2900 393c 4e09554f 5c41200000";
    let multiple = "0005011e 0901 1900 293c 3900 4e 0c00800067 1e 0e09550f 1c41200000 2901 1f 4f";
    for (request, service, cancellation) in
        [(single, "1002", "0005011c 0901 1c00800067 4e09554f"), (multiple, "100b", "0005011e 0901 1900 4e4f")]
    {
        let mut rig = Rig::new(1);
        assert!(rig.send(request)[1].starts_with(service));
        let listed =
            ["1998", "1a01e1"].map(|list| rig.send(&format!("0005010c 0c02000007 {list}"))[0].contains("c0000209bac0"));
        assert_eq!(listed, [request == single, request == multiple]);
        let notified: Vec<_> =
            [9.0, 10.0, 1.0, 0.0].into_iter().flat_map(|volume| rig.write_volume(1, volume)).collect();
        assert_eq!(notified.iter().map(|notification| volume(notification)).collect::<Vec<_>>(), [10.0, 0.0]);
        assert_eq!((rig.send(cancellation).len(), rig.write_volume(1, 50.0).len()), (1, 0));
    }
}

#[test]
fn a_renewal_outlives_the_answer_to_a_notification_from_before_it() {
    let mut rig = Rig::new(1);
    let [old, new] = [(); 2].map(|()| subscribe(&mut rig, 1, "2901 3900").remove(0));
    rig.send(&format!("50{}01 9105 914f", &old[4..6]));
    acknowledge(&mut rig, &new);
    assert_eq!(volume(&rig.write_volume(1, 77.0)[0]), 77.0);
}

#[test]
fn a_silent_subscriber_is_sent_one_notification_at_a_time() {
    let mut rig = Rig::new(20);
    (1..=20).for_each(|display| drop(subscribe(&mut rig, display, "2901 3900")));
    assert_eq!([(); 9].map(|()| rig.wait(3.0).len()), [16, 16, 16, 1, 1, 1, 1, 1, 1]);
    let probe = rig.wait(3.0).remove(0);
    assert_eq!(acknowledge(&mut rig, &probe).len(), 16);
}
