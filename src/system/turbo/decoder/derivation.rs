//! A total of max-log-MAP as a sum over error events, in exact arithmetic.
//!
//! An extrinsic value is the difference of two paths, which is one error event. The inputs on that event
//! bring the other side's extrinsic values, and so on back to the first pass. So near a noise, a total is
//! n·h for fixed numbers n.

use std::collections::BTreeMap;

use dashu_ratio::RBig;

use super::pass::Joint;
use crate::system::turbo::code::{Branch, Event, Side, TurboCode};

/// What one total is made of.
#[derive(Default)]
pub(crate) struct Derivation {
    /// The number n of each bit that has one.
    pub counts: BTreeMap<u32, RBig>,
    /// How often each event is used, with the scales applied.
    pub events: BTreeMap<Event, f64>,
}

/// The choices that one pass made.
pub(super) struct Choices<'a, F> {
    pub code: &'a TurboCode,
    pub side: Side,
    /// Whether the second cost of a [`Joint::slot`] was the cheaper.
    pub took_second: F,
}

impl<F: Fn(usize) -> bool> Choices<'_, F> {
    fn second(&self, joint: Joint, step: usize, state: usize) -> bool {
        (self.took_second)(joint.slot(self.code.trellis(), step, state))
    }

    /// The cheapest paths with input 0 and with input 1 at a step, from where they part to where they
    /// merge, and the first step of that stretch.
    fn rivals(&self, step: usize) -> (usize, Vec<[Branch; 2]>) {
        let trellis = self.code.trellis();
        let at_step = [false, true].map(|input| {
            let mut states = (1..trellis.states()).rev();
            let state = states.find(|&state| self.second(Joint::Through(input), step, state));
            trellis.leaving(state.unwrap_or(0), input)
        });
        let mut pairs = vec![at_step];
        let mut pair = at_step;
        let mut start = step;
        while pair[0].from != pair[1].from && start > 0 {
            start -= 1;
            pair = pair.map(|later| {
                let choice = self.second(Joint::Forward, start, later.from);
                trellis.entering(later.from)[usize::from(choice)]
            });
            pairs.push(pair);
        }
        pairs.reverse();
        pair = at_step;
        for later in step + 1..self.code.length() {
            if pair[0].to == pair[1].to {
                break;
            }
            pair = pair.map(|earlier| {
                trellis.leaving(earlier.to, self.second(Joint::Backward, later, earlier.to))
            });
            pairs.push(pair);
        }
        (start, pairs)
    }
}

impl Derivation {
    /// Adds the extrinsic values of these information bits, each so many times. Returns how often that
    /// uses each information bit's input.
    pub(super) fn add_pass(
        &mut self,
        choices: &Choices<impl Fn(usize) -> bool>,
        extrinsic: &BTreeMap<u32, RBig>,
    ) -> BTreeMap<u32, RBig> {
        let (code, side) = (choices.code, choices.side);
        let mut used: BTreeMap<u32, RBig> = BTreeMap::new();
        for (&own, times) in extrinsic {
            let (start, pairs) = choices.rivals(code.step_of(side, own));
            let mut branches = Vec::new();
            for (step, [with_zero, with_one]) in (start..).zip(pairs) {
                let difference = code.trellis().difference(with_zero, with_one);
                for bit in code
                    .bits_on(side, step, difference)
                    .filter(|&bit| bit != own)
                {
                    let count = used.entry(bit).or_default();
                    if code.bits_on(side, step, with_one).any(|one| one == bit) {
                        *count += times;
                    } else {
                        *count -= times;
                    }
                }
                branches.push(difference);
            }
            let event = Event {
                side,
                start,
                branches,
            };
            *self.events.entry(event).or_default() += times.to_f64().value();
        }
        for (&bit, count) in &used {
            *self.counts.entry(bit).or_default() += count;
        }
        used.retain(|&bit, count| code.is_information(bit) && !count.is_zero());
        used
    }
}
