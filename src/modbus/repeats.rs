//! Many controllers write their outputs on every cycle. This tells their changes from their repeats.

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use crate::points::Owner;
use crate::process::lock;
use crate::profile::Value;

const MINUTE: Duration = Duration::from_secs(60);

/// The displays that a command has failed at, filled in as their results come.
pub type Failures = Arc<Mutex<BTreeSet<Arc<str>>>>;

struct LastWrite {
    value: Value,
    written: Instant,
    sent: Instant,
    failures: Failures,
}

pub struct Due {
    /// For a command that is sent again. Members that took it may have been changed by hand since.
    pub only: Option<BTreeSet<Arc<str>>>,
    pub failures: Failures,
}

#[derive(Default)]
pub struct Repeats(HashMap<(Owner, &'static str), LastWrite>);

impl Repeats {
    /// Notes a write, and says whether it is to be sent.
    pub fn on_write(&mut self, owner: &Owner, property: &'static str, value: &Value, now: Instant) -> Option<Due> {
        let (key, mut only) = ((owner.clone(), property), None);
        if let Some(last) = self.0.get_mut(&key).filter(|last| last.value == *value && now < last.written + MINUTE) {
            last.written = now;
            let failures = lock(&last.failures);
            if failures.is_empty() || now < last.sent + MINUTE {
                return None;
            }
            only = Some(failures.clone());
        }
        self.0.retain(|_, last| now < last.written + MINUTE);
        let failures = Failures::default();
        self.0.insert(key, LastWrite { value: value.clone(), written: now, sent: now, failures: failures.clone() });
        Some(Due { only, failures })
    }

    /// A newer command has gone to some displays, and an older one that failed there must not undo it.
    pub fn on_sent(&mut self, property: &str, went_to: impl Fn(&str) -> bool) {
        for (_, last) in self.0.iter().filter(|((_, written), _)| *written == property) {
            lock(&last.failures).retain(|id| !went_to(id));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn writer(start: Instant) -> impl Fn(&mut Repeats, i32, u64) -> Option<Due> {
        move |repeats, value, second| {
            repeats.on_write(
                &Owner::Group("all".into()),
                "volume",
                &Value::Number(value),
                start + Duration::from_secs(second),
            )
        }
    }

    #[test]
    fn a_repeat_sends_nothing_and_starts_the_minute_anew() {
        let (write, mut repeats) = (writer(Instant::now()), Repeats::default());
        let writes = [(5, 0), (5, 59), (5, 118), (6, 119), (5, 120), (5, 180)];
        let sent = writes.map(|(value, second)| write(&mut repeats, value, second).is_some());
        assert_eq!(sent, [true, false, false, true, true, true]);
    }

    #[test]
    fn a_failure_is_sent_again_once_a_minute_to_those_that_failed() {
        let (write, mut repeats) = (writer(Instant::now()), Repeats::default());
        let mut again = Vec::new();
        for second in 0..400 {
            if let Some(due) = write(&mut repeats, 5, second) {
                lock(&due.failures).extend(["a", "b"].map(Arc::from).into_iter().filter(|_| second < 100));
                again.push((second, due.only.map(|only| only.len())));
            } else if second == 70 {
                repeats.on_sent("volume", |id| id == "a");
                repeats.on_sent("mute", |_| true);
            }
        }
        assert_eq!(again, [(0, None), (60, Some(2)), (120, Some(1))]);
    }
}
