//! Finds the words that a phase uses far more than others.

use super::phase::{HotWord, Load};
use crate::layout::BANKS;

/// A word is hot once it has one in this many of its nodelet's uses.
const HOT_SHARE: u64 = 200;
/// It must also have been seen this often, when all turns were counted and when they were sampled.
const FEWEST_SIGHTINGS: [u32; 2] = [8, 20];
/// After this many sightings for each nodelet, one turn in [`SAMPLE`] is counted, and stands for
/// the others.
const COUNTED_IN_FULL: usize = 6000;
const SAMPLE: u32 = 16;

/// Uses of each bank of each nodelet by single words of vertices.
pub(super) struct Banks {
    /// Words read, written and applied, and then sightings.
    uses: Vec<[u32; 4]>,
    /// The banks with any, since most phases of a long path touch a few.
    used: Vec<u32>,
    sightings: usize,
    sampled_turns: u32,
    /// What a use counts for in this turn.
    weight: u32,
}

impl Banks {
    pub fn new(nodelets: usize) -> Self {
        Self {
            uses: vec![[0; 4]; nodelets * BANKS],
            used: Vec::new(),
            sightings: 0,
            sampled_turns: 0,
            weight: 1,
        }
    }

    /// Whether the next turn is counted.
    #[inline(always)]
    pub fn begin_turn(&mut self) -> bool {
        if self.sightings < self.uses.len() / BANKS * COUNTED_IN_FULL {
            return true;
        }
        // The golden ratio's multiples favour no nodelet, however many take turns.
        self.sampled_turns = self.sampled_turns.wrapping_add(1);
        self.weight = SAMPLE;
        self.sampled_turns.wrapping_mul(0x9e37_79b9) < u32::MAX / SAMPLE
    }

    #[inline(always)]
    pub fn count(&mut self, nodelet: usize, bank: u16, [read, written, applied]: [u32; 3]) {
        let more = [
            read * self.weight,
            written * self.weight,
            applied * self.weight,
            1,
        ];
        self.add(nodelet * BANKS + usize::from(bank), more);
        self.sightings += 1;
    }

    #[inline(always)]
    fn add(&mut self, index: usize, more: [u32; 4]) {
        let uses = &mut self.uses[index];
        if uses[3] == 0 {
            self.used.push(index as u32);
        }
        *uses = std::array::from_fn(|kind| uses[kind].saturating_add(more[kind]));
    }

    /// Adds its uses to the banks of `half` as many nodelets. There the words of two nodelets take
    /// turns, so each word's place is twice as far on.
    pub fn fold_into(&self, half: &mut Self) {
        let count = half.uses.len() / BANKS;
        for index in self.used.iter().map(|&index| index as usize) {
            let (nodelet, bank) = (index / BANKS, index % BANKS);
            let second = usize::from(nodelet >= count);
            let folded = (nodelet - second * count) * BANKS + (2 * bank + second) % BANKS;
            half.add(folded, self.uses[index]);
        }
        half.weight = self.weight;
    }

    /// Takes the hot words of the phase that has just run, and enters them in each nodelet's load.
    pub fn take_hot(&mut self, loads: &mut [Load]) -> Box<[HotWord]> {
        let (mut found, fewest) = (Vec::new(), FEWEST_SIGHTINGS[usize::from(self.weight > 1)]);
        (self.sightings, self.weight) = (0, 1);
        for index in self.used.drain(..).map(|index| index as usize) {
            let [read, written, applied, sightings] = std::mem::take(&mut self.uses[index]);
            let (bank, load) = ((index % BANKS) as u16, &mut loads[index / BANKS]);
            // A sample can overshoot the exact counts.
            let within = |uses: u32, all: u64| u64::from(uses).min(all) as u32;
            let word = HotWord {
                bank,
                read: within(read, load.read_words),
                written: within(written, load.written_words),
                applied: within(applied, load.applied_words),
            };
            if sightings >= fewest && word.uses() > load.words() / HOT_SHARE {
                load.hot_words += 1;
                load.hot_uses += word.uses();
                found.push((index, word));
            }
        }
        found.sort_unstable_by_key(|found| found.0);
        found.into_iter().map(|found| found.1).collect()
    }
}
