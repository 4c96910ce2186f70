//! Who has written what at which priority.
//!
//! Only writes are kept. A display's priority array is worked out from its own and its groups', so that relinquishing
//! one uncovers another, and a change of members needs no care.

use std::collections::HashMap;

use crate::points::Owner;
use crate::profile::Value;

#[derive(Clone, Debug, PartialEq)]
pub struct Write {
    pub priority: u8,
    pub value: Value,
    /// Where it was written.
    pub owner: Owner,
    /// Later writes have higher ones, so writing a value again makes a different `Write`.
    serial: u64,
}

#[derive(Default)]
pub struct Priorities {
    writes: HashMap<(Owner, &'static str), Vec<Write>>,
    last_serial: u64,
}

impl Priorities {
    /// No `value` relinquishes.
    pub fn write(&mut self, owner: &Owner, property: &'static str, priority: u8, value: Option<Value>) {
        self.last_serial += 1;
        let writes = self.writes.entry((owner.clone(), property)).or_default();
        writes.retain(|write| write.priority != priority);
        writes.extend(value.map(|value| Write { priority, value, owner: owner.clone(), serial: self.last_serial }));
    }

    /// The array of a point that takes the writes to all of `owners`. At one priority, the later write wins.
    pub fn array(&self, owners: &[Owner], property: &'static str) -> [Option<&Write>; 16] {
        let mut array: [Option<&Write>; 16] = [None; 16];
        for write in owners.iter().filter_map(|owner| self.writes.get(&(owner.clone(), property))).flatten() {
            if let Some(place) = array.get_mut(usize::from(write.priority).wrapping_sub(1))
                && place.is_none_or(|earlier| earlier.serial < write.serial)
            {
                *place = Some(write);
            }
        }
        array
    }

    pub fn winner(&self, owners: &[Owner], property: &'static str) -> Option<Write> {
        self.array(owners, property).into_iter().flatten().next().cloned()
    }

    pub fn retain(&mut self, fits: impl Fn(&Owner, &str, &Value) -> bool) {
        self.writes.retain(|(owner, property), writes| {
            writes.retain(|write| fits(owner, property, &write.value));
            !writes.is_empty()
        });
    }
}
