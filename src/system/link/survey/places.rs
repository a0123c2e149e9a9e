//! Which places of a frame are alike on the channel.
//!
//! A shift of the bits takes most samples along, but not those at the edge of a frame, a row or a circulant.
//! So bits get one color only where a turn takes all that an error on one involves to the other's.

use std::collections::HashMap;
use std::sync::Arc;

use crate::channel::Signal;
use crate::surface::Turns;

pub(super) struct Places {
    pub signal: Arc<Signal>,
    pub turns: Arc<Turns>,
    pub colors: Vec<u32>,
}

impl Places {
    /// Bits that differ in the code's own colors differ here too.
    pub fn new(signal: Arc<Signal>, turns: Arc<Turns>, of_code: Option<Vec<u32>>) -> Self {
        let carriers = signal.carriers();
        let mut loads = vec![0; signal.bits()];
        let mut layers = Vec::new();
        for &bit in &carriers {
            layers.push(loads[bit as usize]);
            loads[bit as usize] += 1;
        }
        // The coordinates around a bit, as they look once it is turned to the root of its orbit.
        let surroundings = |bit: u32| {
            let home = turns.homeward(bit);
            let site = |coordinate: u32| {
                let carrier = carriers[coordinate as usize] as usize;
                [home[carrier], layers[coordinate as usize], loads[carrier]]
            };
            Vec::from_iter(signal.reach(bit).into_iter().map(site))
        };
        let mut known = HashMap::new();
        let color = |bit: u32| {
            let own = of_code.as_ref().map(|colors| colors[bit as usize]);
            let next = known.len() as u32;
            *known
                .entry((own, loads[bit as usize], surroundings(bit)))
                .or_insert(next)
        };
        let colors = (0..signal.bits() as u32).map(color).collect();
        Self {
            signal,
            turns,
            colors,
        }
    }

    /// A hash that a pattern shares with its copies.
    pub fn fingerprint(&self, bits: &[u32]) -> u64 {
        let color = |&bit: &u32| u64::from(self.colors[bit as usize]);
        let labels: Vec<u64> = bits.iter().map(color).collect();
        self.turns.fingerprint(bits, &labels, bits.len())
    }
}
