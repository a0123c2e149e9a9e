//! Max-log BCJR along a line of samples, and its derivative.
//!
//! The *state* before sample k holds the last ν signs, the newest in its lowest bit. A pattern is a state
//! with the next sign shifted in. Signs outside the frame are +1, so the ends have fewer of both.

use super::arithmetic::{Arithmetic, Kernel, Real};
use super::received::{Received, Slopes};
use crate::base::lanes::LaneSet;

/// The costs of a pass over the trellis.
pub(super) struct Trellis<R> {
    states: usize,
    /// The least cost up to each state before each sample.
    forward: Vec<R>,
    /// The least cost from each state to the end: before the sample in hand, and after it.
    backward: [Vec<R>; 2],
    /// For each sample, what its newest sign adds to a pattern's cost: for +1, and for −1.
    extras: Vec<[R; 2]>,
}

impl<R: Real> Trellis<R> {
    pub fn new(samples: usize, memory: usize) -> Self {
        let states = 1 << memory;
        let zeros = |count| vec![R::constant(0.0); count];
        Self {
            states,
            forward: zeros((samples + 1) * states),
            backward: [zeros(states), zeros(states)],
            extras: vec![[R::constant(0.0), R::constant(0.0)]; samples],
        }
    }
}

/// The lanes in which each comparison at one state of one sample went to the later rival.
#[derive(Clone, Copy, Default)]
pub(super) struct Choice {
    /// The best way into this state after the sample has −1 as its oldest sign.
    entered_by_minus: LaneSet,
    /// The best way out of this state before the sample has −1 as its newest.
    left_by_minus: LaneSet,
    /// With +1 and with −1 as the newest sign, this state has a better path than any lower one.
    leads: [LaneSet; 2],
}

/// The choices of a pass, by sample and then by state, as one lane made them.
pub(super) struct Paths<'a> {
    pub choices: &'a [Choice],
    pub states: usize,
    pub lane: usize,
}

impl Paths<'_> {
    fn has_lane(&self, lanes: LaneSet) -> usize {
        usize::from(lanes >> self.lane & 1)
    }

    /// The pattern at this sample of the best path whose newest sign there is `sign`.
    fn best_through(&self, sample: usize, sign: usize, reachable: usize) -> usize {
        let choices = &self.choices[sample * self.states..][..reachable];
        let last_leader = choices
            .iter()
            .rposition(|choice| self.has_lane(choice.leads[sign]) == 1);
        2 * last_leader.unwrap_or(0) + sign
    }

    fn best_into(&self, sample: usize, state: usize) -> usize {
        let choice = self.choices[sample * self.states + state];
        state + self.states * self.has_lane(choice.entered_by_minus)
    }

    fn best_from(&self, sample: usize, state: usize) -> usize {
        let choice = self.choices[sample * self.states + state];
        2 * state + self.has_lane(choice.left_by_minus)
    }

    /// Adds what the field of the bit in this `place` owes to the noise and the priors.
    ///
    /// That field is the cost of a wrong path less that of a right one. They agree but for a short stretch.
    pub fn pull_back<R: Real>(
        &self,
        received: &Received<R>,
        place: usize,
        slope: &R::Scalar,
        slopes: &mut Slopes<R::Scalar>,
    ) {
        let order = &received.map.order;
        let sent = usize::from(received.is_minus(self.lane, order[place]));
        let mut part = |sample: usize, [wrong, right]: [usize; 2]| {
            let outside = outside(received, sample);
            let change = received.slope(self.lane, sample, wrong >> outside, right >> outside);
            slopes.noise[sample] += slope.clone() * change;
            if sample != place && (wrong ^ right) & 1 == 1 {
                let bit = order[sample];
                // The bit's prior is paid by the path that has not its sent sign.
                if (wrong & 1 == 1) == received.is_minus(self.lane, bit) {
                    slopes.priors[bit as usize] -= slope.clone();
                } else {
                    slopes.priors[bit as usize] += slope.clone();
                }
            }
        };
        let reachable = received.branches(place).len() / 2;
        let through = [1 - sent, sent].map(|sign| self.best_through(place, sign, reachable));
        part(place, through);

        let mut patterns = through;
        for sample in (0..place).rev() {
            let [wrong, right] = patterns.map(|pattern| pattern >> 1);
            if wrong == right {
                break;
            }
            patterns = [self.best_into(sample, wrong), self.best_into(sample, right)];
            part(sample, patterns);
        }
        patterns = through;
        for sample in place + 1..received.map.samples() {
            let [wrong, right] = patterns.map(|pattern| pattern & (self.states - 1));
            if wrong == right {
                break;
            }
            patterns = [self.best_from(sample, wrong), self.best_from(sample, right)];
            part(sample, patterns);
        }
    }
}

/// How many of a sample's newest signs lie past the end of the frame. Its table leaves those out.
#[inline(always)]
fn outside<R>(received: &Received<R>, sample: usize) -> usize {
    (sample + 1).saturating_sub(received.map.order.len())
}

/// Fills in the field of each sent bit.
pub(super) struct Detect<'a, 'b, R> {
    pub trellis: &'a mut Trellis<R>,
    pub received: &'a Received<'b, R>,
    pub priors: &'a [R],
    pub fields: &'a mut [R],
    /// Empty unless gradients are wanted.
    pub choices: &'a mut [Choice],
}

impl<R: Real> Kernel<R> for Detect<'_, '_, R> {
    #[inline(always)]
    fn run<A: Arithmetic<R>>(mut self, math: A) {
        self.go_forward(math);
        self.trellis.backward[1].fill(R::constant(0.0));
        for sample in (0..self.received.samples.len()).rev() {
            match self.received.map.order.get(sample) {
                Some(&bit) => self.step_back(math, sample, bit),
                None => self.step_back_outside(math, sample),
            }
            self.trellis.backward.swap(0, 1);
        }
    }
}

impl<R: Real> Detect<'_, '_, R> {
    #[inline(always)]
    fn go_forward<A: Arithmetic<R>>(&mut self, math: A) {
        let received = self.received;
        let states = self.trellis.states;
        for (sample, value) in received.samples.iter().enumerate() {
            let [plus, minus] = match received.map.order.get(sample) {
                Some(&bit) => received.prior_costs(math, bit, &self.priors[bit as usize]),
                None => [R::constant(0.0), R::constant(0.0)],
            };
            let sent = &received.sent_costs[sample];
            let extras = [math.difference(&plus, sent), math.difference(&minus, sent)];
            let (before, after) = self.trellis.forward[sample * states..].split_at_mut(states);
            let outside = outside(received, sample);
            for (entry, branch) in received.branches(sample).iter().enumerate() {
                let pattern = entry << outside;
                let step = math.sum(&branch.cost(math, value), &extras[pattern & 1]);
                let path = math.sum(&before[pattern >> 1], &step);
                // The patterns ascend, so the first way into a state is the one whose oldest sign is +1.
                let Some(state) = pattern.checked_sub(states) else {
                    after[pattern] = path;
                    continue;
                };
                if let Some(choice) = self.choices.get_mut(sample * states + state) {
                    choice.entered_by_minus = math.below(&path, &after[state]);
                }
                after[state] = math.least(&after[state], &path);
            }
            self.trellis.extras[sample] = extras;
        }
    }

    /// Past the last bit there is one way out of each state.
    #[inline(always)]
    fn step_back_outside<A: Arithmetic<R>>(&mut self, math: A, sample: usize) {
        let Trellis {
            states,
            backward: [here, next],
            extras,
            ..
        } = &mut *self.trellis;
        let value = &self.received.samples[sample];
        for (entry, branch) in self.received.branches(sample).iter().enumerate() {
            let pattern = entry << outside(self.received, sample);
            let step = math.sum(&branch.cost(math, value), &extras[sample][0]);
            here[pattern >> 1] = math.sum(&step, &next[pattern & (*states - 1)]);
        }
    }

    #[inline(always)]
    fn step_back<A: Arithmetic<R>>(&mut self, math: A, sample: usize, bit: u32) {
        let Trellis {
            states,
            ref forward,
            backward: [ref mut here, ref next],
            ref extras,
        } = *self.trellis;
        let value = &self.received.samples[sample];
        let pairs = self.received.branches(sample).as_chunks().0.iter();
        let mut best = [R::constant(0.0), R::constant(0.0)];
        for (state, ([plus, minus], before)) in pairs.zip(&forward[sample * states..]).enumerate() {
            let plus = math.sum(&plus.cost(math, value), &next[(2 * state) & (states - 1)]);
            let minus = math.sum(
                &minus.cost(math, value),
                &next[(2 * state + 1) & (states - 1)],
            );
            let ways = [
                math.sum(&plus, &extras[sample][0]),
                math.sum(&minus, &extras[sample][1]),
            ];
            here[state] = math.least(&ways[0], &ways[1]);
            // Without the bit's own prior, which its field must leave out.
            let paths = [math.sum(before, &plus), math.sum(before, &minus)];
            if let Some(choice) = self.choices.get_mut(sample * states + state) {
                choice.left_by_minus = math.below(&ways[1], &ways[0]);
                choice.leads = [
                    math.below(&paths[0], &best[0]),
                    math.below(&paths[1], &best[1]),
                ];
            }
            best = if state == 0 {
                paths
            } else {
                [
                    math.least(&best[0], &paths[0]),
                    math.least(&best[1], &paths[1]),
                ]
            };
        }
        self.fields[bit as usize] = self.received.field(math, bit, &best);
    }
}
