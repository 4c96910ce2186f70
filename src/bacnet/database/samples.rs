//! What each input shows. BACnet has no unknown value, so an input keeps its last one.

use std::collections::HashMap;

use crate::points::{Block, Reading, Table};

/// A reading whose `number` is the last that there was.
pub type Sample = Reading;

/// By the number of the block, in the order of its points.
#[derive(Default)]
pub struct Samples(HashMap<u32, Vec<Sample>>);

impl Samples {
    pub fn get(&self, block: &Block, place: usize) -> Sample {
        self.0.get(&block.number).and_then(|samples| samples.get(place)).copied().unwrap_or(Sample::MISSING)
    }

    /// Returns the places of the points that have changed.
    pub fn update(&mut self, block: &Block, readings: &[Reading]) -> Vec<usize> {
        let samples = self.0.entry(block.number).or_insert_with(|| vec![Sample::MISSING; readings.len()]);
        let has_changed = |(sample, reading): (&mut Sample, &Reading)| {
            let new = Sample { number: reading.number.or(sample.number), quality: reading.quality };
            std::mem::replace(sample, new) != new
        };
        let changes = samples.iter_mut().zip(readings).map(has_changed);
        changes.enumerate().filter_map(|(place, has_changed)| has_changed.then_some(place)).collect()
    }

    /// Forgets the blocks that have gone, or have become something else.
    pub fn follow(&mut self, old: &Table, new: &Table) {
        self.0.retain(|&number, _| {
            old.block(number)
                .zip(new.block(number))
                .is_some_and(|(old, new)| old.owner == new.owner && old.points == new.points)
        });
    }
}
