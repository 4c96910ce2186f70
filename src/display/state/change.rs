//! Marks of what has changed in a display's state. The fronts read the values when they are ready.

use crate::profile::PropertySet;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Change {
    /// Values that someone may be waiting for.
    pub prompt: PropertySet,
    /// First readings of settings, which come by the dozen and can be published together.
    pub quiet: PropertySet,
    /// Asked for by a `get`, and answered from memory because the display did not.
    pub stale: PropertySet,
    /// Changed by someone at the display.
    pub local: PropertySet,
    /// A value that was only late is now missing.
    pub unreadable: bool,
    pub availability: bool,
    pub condition: bool,
    /// The condition is not the one that the display had before, in this run or the last.
    pub is_condition_new: bool,
    pub fault: bool,
    /// What the display offers, or how it is described.
    pub shape: bool,
    pub memory: bool,
}

impl Change {
    pub const EVERYTHING: Self = Self {
        prompt: PropertySet::EMPTY,
        quiet: PropertySet::ALL,
        stale: PropertySet::EMPTY,
        local: PropertySet::EMPTY,
        unreadable: false,
        availability: true,
        condition: true,
        is_condition_new: false,
        fault: true,
        shape: true,
        memory: true,
    };

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    pub fn values(&self) -> PropertySet {
        self.prompt.with(self.quiet)
    }

    pub fn merge(&mut self, other: Self) {
        self.prompt.add(other.prompt);
        self.quiet.add(other.quiet);
        self.stale.add(other.stale);
        self.availability |= other.availability;
        self.unreadable |= other.unreadable;
        self.local.add(other.local);
        self.condition |= other.condition;
        self.is_condition_new |= other.is_condition_new;
        self.fault |= other.fault;
        self.shape |= other.shape;
        self.memory |= other.memory;
    }
}
