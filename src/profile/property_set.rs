//! Properties by number, so that a set of them is one machine word or two.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// A property's place in its profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PropertyId(pub(super) u8);

impl PropertyId {
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// Iterates in the profile's order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PropertySet([u64; 2]);

impl PropertySet {
    pub const CAPACITY: usize = 128;
    pub const EMPTY: Self = Self([0; 2]);
    pub const ALL: Self = Self([u64::MAX; 2]);

    fn bits(self) -> u128 {
        u128::from(self.0[1]) << 64 | u128::from(self.0[0])
    }

    fn from_bits(bits: u128) -> Self {
        Self([bits as u64, (bits >> 64) as u64])
    }

    pub fn is_empty(self) -> bool {
        self == Self::EMPTY
    }

    pub fn has(self, id: PropertyId) -> bool {
        !(self & id).is_empty()
    }

    /// Says whether it was new.
    pub fn insert(&mut self, id: PropertyId) -> bool {
        let new = !self.has(id);
        *self |= id;
        new
    }

    /// Says whether it was there.
    pub fn remove(&mut self, id: PropertyId) -> bool {
        let present = self.has(id);
        *self = *self - id;
        present
    }

    pub fn first(self) -> Option<PropertyId> {
        (!self.is_empty()).then(|| PropertyId(self.bits().trailing_zeros() as u8))
    }
}

impl From<PropertyId> for PropertySet {
    fn from(id: PropertyId) -> Self {
        Self::from_bits(1 << id.0)
    }
}

impl<T: Into<Self>> BitOr<T> for PropertySet {
    type Output = Self;

    fn bitor(self, other: T) -> Self {
        Self::from_bits(self.bits() | other.into().bits())
    }
}

impl<T: Into<Self>> BitOrAssign<T> for PropertySet {
    fn bitor_assign(&mut self, other: T) {
        *self = *self | other;
    }
}

impl<T: Into<Self>> BitAnd<T> for PropertySet {
    type Output = Self;

    fn bitand(self, other: T) -> Self {
        Self::from_bits(self.bits() & other.into().bits())
    }
}

impl<T: Into<Self>> Sub<T> for PropertySet {
    type Output = Self;

    fn sub(self, other: T) -> Self {
        Self::from_bits(self.bits() & !other.into().bits())
    }
}

impl Iterator for PropertySet {
    type Item = PropertyId;

    fn next(&mut self) -> Option<PropertyId> {
        self.first().inspect(|&id| *self = *self - id)
    }
}

impl FromIterator<PropertyId> for PropertySet {
    fn from_iter<I: IntoIterator<Item = PropertyId>>(ids: I) -> Self {
        ids.into_iter().fold(Self::EMPTY, |set, id| set | id)
    }
}
