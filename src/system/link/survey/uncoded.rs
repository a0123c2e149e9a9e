//! Without a code, each error event is a failure.

use std::collections::HashSet;
use std::sync::Arc;

use super::places::Places;
use crate::base::control::Halt;
use crate::channel::{Events, Signal};
use crate::surface::{Pattern, Turns};

/// The most bits of a listed event, and how many events of each length are grown further.
const LONGEST_EVENT: usize = 12;
const BEAM: usize = 24;
/// The most bits of an event that a failure shows.
const LONGEST_SHOWN: usize = 2 * LONGEST_EVENT;
/// Each bit needs a sign, so it counts against an event like this share of a lone error's weight.
const SIGN_COST: f64 = 0.03;
/// The most numbers in the permutations of all the delays.
const MOST_STORED: usize = 1 << 23;

/// How long after its first bit each bit of an event is sent.
type Shape = Vec<usize>;

pub(super) struct ErrorEvents {
    places: Arc<Places>,
    /// For each bit, its place in the order of sending.
    times: Vec<usize>,
}

impl ErrorEvents {
    pub fn new(places: Arc<Places>) -> Self {
        let mut times = vec![0; places.signal.bits()];
        for (time, &bit) in places.signal.order().iter().enumerate() {
            times[bit as usize] = time;
        }
        Self { places, times }
    }

    /// Every place of a shape is listed, or none.
    pub fn list(&self, count: usize, halt: Halt) -> Vec<Pattern> {
        let mut patterns = Vec::new();
        for shape in self.light_shapes(halt) {
            if patterns.len() >= count || halt() {
                break;
            }
            patterns.extend(self.placements(&shape));
        }
        patterns
    }

    pub fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern> {
        let mut events = self.places.signal.clusters(wrong);
        events.retain(|bits| bits.len() <= LONGEST_SHOWN);
        events.sort_by_key(|bits| std::cmp::Reverse(bits.len()));
        events.into_iter().map(event).collect()
    }

    /// The same event in other places, and the events with one more bit.
    pub fn neighbours(&self, pattern: &Pattern) -> Vec<Pattern> {
        let mut patterns = self.placements(&self.shape_of(&pattern.bits));
        patterns.extend(self.longer(&pattern.bits).into_iter().map(event));
        patterns
    }

    /// The light events in the middle of the frame, the likeliest first.
    fn light_shapes(&self, halt: Halt) -> Vec<Shape> {
        let signal = &self.places.signal;
        let mut events = Events::new(signal);
        let middle = signal.order()[signal.middle()];
        let sign_cost = SIGN_COST * events.weight(&[middle]);
        let mut growing = vec![vec![middle]];
        let mut seen = HashSet::new();
        let mut shapes = Vec::new();
        for _ in (0..LONGEST_EVENT).take_while(|_| !halt()) {
            growing.retain(|bits| seen.insert(self.shape_of(bits)));
            let cost =
                |bits: Vec<u32>| (events.weight(&bits) + sign_cost * bits.len() as f64, bits);
            let mut weighed: Vec<(f64, Vec<u32>)> = growing.drain(..).map(cost).collect();
            weighed.sort_by(|a, b| a.0.total_cmp(&b.0));
            for (cost, bits) in weighed.into_iter().take(BEAM) {
                growing.extend(self.longer(&bits));
                shapes.push((cost, self.shape_of(&bits)));
            }
        }
        shapes.sort_by(|a, b| a.0.total_cmp(&b.0));
        shapes.into_iter().map(|(_, shape)| shape).collect()
    }

    fn shape_of(&self, bits: &[u32]) -> Shape {
        let mut times: Vec<usize> = bits.iter().map(|&bit| self.times[bit as usize]).collect();
        times.sort_unstable();
        times.iter().map(|time| time - times[0]).collect()
    }

    /// The events of a shape, one of each class.
    fn placements(&self, shape: &Shape) -> Vec<Pattern> {
        let signal = &self.places.signal;
        let span = shape.last().map_or(1, |last| last + 1);
        let mut seen = HashSet::new();
        let mut patterns = Vec::new();
        for window in signal.order().windows(span) {
            let bits: Vec<u32> = shape.iter().map(|&delay| window[delay]).collect();
            // At the edge of a page or of a symbol, a shape falls apart.
            if seen.insert(self.places.fingerprint(&bits)) && signal.clusters(&bits).len() == 1 {
                patterns.push(event(bits));
            }
        }
        patterns
    }

    /// The events with one more bit.
    fn longer(&self, bits: &[u32]) -> Vec<Vec<u32>> {
        let mut near = self.places.signal.around(bits.iter().copied());
        near.retain(|bit| !bits.contains(bit));
        let with = |bit: u32| event([bits, &[bit]].concat()).bits;
        near.into_iter().map(with).collect()
    }
}

fn event(mut bits: Vec<u32>) -> Pattern {
    bits.sort_unstable();
    Pattern { bits, odd: 0 }
}

/// The cyclic delays of the sent bits, in the shortest steps that memory allows.
pub(super) fn delays(signal: &Signal) -> Turns {
    let order = signal.order();
    let fits = |&step: &usize| {
        order.len().is_multiple_of(step) && order.len() / step * signal.bits() <= MOST_STORED
    };
    let Some(step) = (1..order.len()).find(fits) else {
        return Turns::trivial(signal.bits());
    };
    let mut delay: Vec<u32> = (0..signal.bits() as u32).collect();
    for (time, &bit) in order.iter().enumerate() {
        delay[bit as usize] = order[(time + step) % order.len()];
    }
    Turns::new(signal.bits(), vec![delay])
}
