//! The weak patterns of a link: the code's own at every place on the channel, or else the error events.

use std::collections::HashSet;
use std::sync::Arc;

use crate::base::control::Halt;
use crate::channel::{Events, Signal};
use crate::surface::{Pattern, Sparse, Survey, Turns};

/// The most centres of one pattern.
const MOST_CENTRES: usize = 64;
/// A turn of the code is kept if it carries this share of the samples onto samples.
const KEPT_SHARE: f64 = 0.75;
/// The turns that are looked at, and the most that are kept as generators.
const TRIED_TURNS: usize = 64;
const MOST_GENERATORS: usize = 4;
/// A pattern is moved to every place by each of its first few bits.
const MOVED_BITS: usize = 3;
/// This many times as many patterns are weighed as are listed.
const SURPLUS: usize = 3;
/// A broken check counts against a pattern like this many bits.
const ODD_COST: f64 = 2.0;
/// The longest error event that is listed, and how many of each length are grown further.
const LONGEST_EVENT: usize = 12;
const BEAM: usize = 16;

/// The code's patterns, which the channel makes lighter in some places than in others.
pub(super) struct CodedSurvey {
    signal: Arc<Signal>,
    plain: Arc<dyn Survey>,
    /// The turns of the code that the channel shares, or nearly.
    turns: Option<Arc<Turns>>,
    colors: Vec<u32>,
}

impl CodedSurvey {
    pub fn new(signal: Arc<Signal>, plain: Arc<dyn Survey>) -> Self {
        let mut colors = plain.colors().unwrap_or(vec![0; signal.bits()]);
        for (bit, color) in (0..).zip(&mut colors) {
            *color = *color << 8 | role(&signal, bit);
        }
        Self {
            turns: plain.turns().map(|turns| shared_turns(&signal, turns)),
            signal,
            plain,
            colors,
        }
    }

    /// The images of a pattern under the code's turns, one of each class under the link's.
    fn placements(&self, pattern: Pattern, seen: &mut HashSet<u64>) -> Vec<Pattern> {
        let (Some(all), Some(shared)) = (self.plain.turns(), &self.turns) else {
            return vec![pattern];
        };
        let color = |&bit: &u32| u64::from(self.colors[bit as usize]);
        let mut placements = Vec::new();
        for &key in pattern.bits.iter().take(MOVED_BITS) {
            let home = all.homeward(key);
            for &place in all.members(all.orbit_of(key)) {
                let out = all.outward(place);
                let mut bits: Vec<u32> = pattern
                    .bits
                    .iter()
                    .map(|&bit| out[home[bit as usize] as usize])
                    .collect();
                let labels: Vec<u64> = bits.iter().map(color).collect();
                let is_copy = pattern
                    .bits
                    .iter()
                    .zip(&labels)
                    .all(|(bit, label)| color(bit) >> 8 == label >> 8);
                if is_copy && seen.insert(shared.fingerprint(&bits, &labels, 1)) {
                    bits.sort_unstable();
                    placements.push(Pattern {
                        bits,
                        odd: pattern.odd,
                    });
                }
            }
        }
        placements
    }
}

/// A bit's part in the signal: its place in its first sample, and how many samples it has.
fn role(signal: &Signal, bit: u32) -> u32 {
    let samples = signal.samples_of(bit);
    let place = |&sample: &u32| {
        signal
            .bits_of(sample as usize)
            .iter()
            .position(|&own| own == bit)
    };
    (samples.len().min(15) as u32) << 4 | samples.first().and_then(place).unwrap_or(0) as u32
}

fn shared_turns(signal: &Signal, all: Arc<Turns>) -> Arc<Turns> {
    if (0..signal.samples()).all(|sample| signal.bits_of(sample).len() == 1) {
        return all;
    }
    let is_shared = |turn: &&[u32]| {
        let lands_on_a_sample = |sample: &usize| {
            let image: Vec<u32> = signal
                .bits_of(*sample)
                .iter()
                .map(|&bit| turn[bit as usize])
                .collect();
            let near = image.first().map_or(&[][..], |&bit| signal.samples_of(bit));
            near.iter()
                .any(|&other| signal.bits_of(other as usize) == image)
        };
        let landed = (0..signal.samples()).filter(lands_on_a_sample).count();
        landed as f64 >= KEPT_SHARE * signal.samples() as f64
    };
    let others = all.members(all.orbit_of(signal.order()[0]))[1..].iter();
    let turns = others.take(TRIED_TURNS).map(|&bit| all.outward(bit));
    let generators = turns.filter(is_shared).take(MOST_GENERATORS).map(Vec::from);
    Arc::new(Turns::new(signal.bits(), generators.collect()))
}

impl Survey for CodedSurvey {
    fn list(&self, count: usize, halt: Halt) -> Vec<Pattern> {
        let mut events = Events::new(&self.signal);
        let bit_weight = events.weight(&self.signal.order()[..1]);
        let mut seen = HashSet::new();
        let mut weighed = Vec::new();
        for pattern in self.plain.list(count, halt) {
            if weighed.len() >= SURPLUS * count || halt() {
                break;
            }
            for placed in self.placements(pattern, &mut seen) {
                let cost = events.weight(&placed.bits) + ODD_COST * bit_weight * placed.odd as f64;
                weighed.push((cost, placed));
            }
        }
        weighed.sort_by(|a, b| a.0.total_cmp(&b.0));
        weighed
            .into_iter()
            .take(count)
            .map(|(_, pattern)| pattern)
            .collect()
    }

    fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern> {
        self.plain.patterns_in(wrong)
    }

    fn neighbours(&self, pattern: &Pattern) -> Vec<Pattern> {
        self.plain.neighbours(pattern)
    }

    fn centres(&self, pattern: &Pattern) -> Vec<Sparse> {
        Events::new(&self.signal).centres(&pattern.bits, MOST_CENTRES)
    }

    fn turns(&self) -> Option<Arc<Turns>> {
        self.turns.clone()
    }

    fn carriers(&self) -> Option<Vec<u32>> {
        Some(carriers(&self.signal))
    }

    fn colors(&self) -> Option<Vec<u32>> {
        Some(self.colors.clone())
    }

    fn locate(&self, pattern: &Pattern) -> Option<String> {
        self.plain.locate(pattern)
    }
}

/// A sample goes with its first bit, and a sign with its own.
fn carriers(signal: &Signal) -> Vec<u32> {
    let first = |sample| signal.bits_of(sample).first().copied().unwrap_or(0);
    (0..signal.samples())
        .map(first)
        .chain(0..signal.hidden() as u32)
        .collect()
}

/// Without a code, each error event is a failure.
pub(super) struct UncodedSurvey {
    pub signal: Arc<Signal>,
}

impl UncodedSurvey {
    /// The light events in the middle of the frame, the lightest first. Each is given by how long after its
    /// first bit its bits are sent.
    fn shapes(&self, halt: Halt) -> Vec<Vec<usize>> {
        let order = self.signal.order();
        let place = |bit: &u32| order.iter().position(|own| own == bit).unwrap_or(0);
        let mut events = Events::new(&self.signal);
        let middle = self.signal.samples_of(order[self.signal.middle()])[0];
        let mut growing: Vec<Vec<u32>> = self
            .signal
            .bits_of(middle as usize)
            .iter()
            .map(|&bit| vec![bit])
            .collect();
        let mut seen = HashSet::new();
        let mut shapes = Vec::new();
        for _ in (0..LONGEST_EVENT).take_while(|_| !halt()) {
            let mut weighed = Vec::new();
            for bits in growing {
                let mut places: Vec<usize> = bits.iter().map(place).collect();
                places.sort_unstable();
                let shape: Vec<usize> = places.iter().map(|place| place - places[0]).collect();
                if seen.insert(shape.clone()) {
                    weighed.push((events.weight(&bits), shape, bits));
                }
            }
            weighed.sort_by(|a, b| a.0.total_cmp(&b.0));
            weighed.truncate(BEAM);
            growing = weighed
                .iter()
                .flat_map(|(.., bits)| self.longer(bits))
                .collect();
            shapes.extend(
                weighed
                    .into_iter()
                    .map(|(weight, shape, _)| (weight, shape)),
            );
        }
        shapes.sort_by(|a, b| a.0.total_cmp(&b.0));
        shapes.into_iter().map(|(_, shape)| shape).collect()
    }

    /// The events with one more bit.
    fn longer(&self, bits: &[u32]) -> Vec<Vec<u32>> {
        let mut near = self.signal.around(bits.iter().copied());
        near.retain(|bit| !bits.contains(bit));
        near.into_iter()
            .map(|bit| [bits, &[bit]].concat())
            .collect()
    }
}

fn event(mut bits: Vec<u32>) -> Pattern {
    bits.sort_unstable();
    Pattern { bits, odd: 0 }
}

impl Survey for UncodedSurvey {
    /// Every place of a shape is listed, or none.
    fn list(&self, count: usize, halt: Halt) -> Vec<Pattern> {
        let order = self.signal.order();
        let mut patterns = Vec::new();
        for shape in self.shapes(halt) {
            if patterns.len() >= count || halt() {
                break;
            }
            for window in order.windows(shape[shape.len() - 1] + 1) {
                let bits: Vec<u32> = shape.iter().map(|&delay| window[delay]).collect();
                // At the edge of a page or of a symbol, a shape falls apart.
                if self.signal.clusters(&bits).len() == 1 {
                    patterns.push(event(bits));
                }
            }
        }
        patterns
    }

    fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern> {
        let mut events = self.signal.clusters(wrong);
        events.retain(|bits| bits.len() <= 2 * LONGEST_EVENT);
        events.sort_by_key(|bits| std::cmp::Reverse(bits.len()));
        events.into_iter().map(event).collect()
    }

    fn neighbours(&self, pattern: &Pattern) -> Vec<Pattern> {
        self.longer(&pattern.bits).into_iter().map(event).collect()
    }

    fn centres(&self, pattern: &Pattern) -> Vec<Sparse> {
        Events::new(&self.signal).centres(&pattern.bits, MOST_CENTRES)
    }

    fn carriers(&self) -> Option<Vec<u32>> {
        Some(carriers(&self.signal))
    }
}
