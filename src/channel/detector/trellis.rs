//! Max-log BCJR along a line of samples, and its derivative.
//!
//! The *state* before sample k holds the last ν signs, the newest in its lowest bit. A pattern is a state
//! with the next sign shifted in. Signs outside the frame are +1, so the ends have fewer of both.

use super::arithmetic::{Arithmetic, Kernel, Real};
use super::received::{Received, Slopes};

/// One pass over the trellis.
pub(super) struct Trellis<R> {
    states: usize,
    /// The least cost up to each state before each sample, and from there to the end.
    forward: Vec<R>,
    backward: Vec<R>,
    /// For each sample, what its newest sign adds to a pattern's cost: for +1, and for −1.
    extras: Vec<[R; 2]>,
    /// Whether all of `backward` is kept, for gradients. If not, two rows take turns.
    recording: bool,
}

impl<R: Real> Trellis<R> {
    pub fn new(samples: usize, memory: usize, recording: bool) -> Self {
        let states = 1 << memory;
        let zero = R::constant(0.0);
        let rows = if recording { samples + 1 } else { 2 };
        Self {
            states,
            forward: vec![zero.clone(); (samples + 1) * states],
            backward: vec![zero.clone(); rows * states],
            extras: vec![[zero.clone(), zero]; samples],
            recording,
        }
    }

    /// The cost of the best paths up to and from the states before `sample`.
    fn costs(&self, lane: usize, sample: usize, state: usize) -> [R::Scalar; 2] {
        [&self.forward, &self.backward].map(|costs| costs[sample * self.states + state].lane(lane))
    }

    /// Adds what the field of the bit in this `place` owes to the noise and the priors.
    ///
    /// That field is the cost of a wrong path less that of a right one. They agree but for a short stretch.
    pub fn pull_back(
        &self,
        received: &Received<R>,
        lane: usize,
        place: usize,
        slope: &R::Scalar,
        slopes: &mut Slopes<R::Scalar>,
    ) {
        let paths = Paths {
            trellis: self,
            received,
            lane,
        };
        let order = &received.map.order;
        let sent = usize::from(received.is_minus(lane, order[place]));
        let mut part = |sample: usize, [wrong, right]: [usize; 2]| {
            let outside = outside(received, sample);
            let change = received.slope(lane, sample, wrong >> outside, right >> outside);
            slopes.noise[sample] += slope.clone() * change;
            if sample != place && (wrong ^ right) & 1 == 1 {
                let bit = order[sample];
                if (wrong & 1 == 1) == received.is_minus(lane, bit) {
                    slopes.priors[bit as usize] -= slope.clone();
                } else {
                    slopes.priors[bit as usize] += slope.clone();
                }
            }
        };
        let through = [1 - sent, sent].map(|sign| paths.best_through(place, sign));
        part(place, through);

        let mut patterns = through;
        for sample in (0..place).rev() {
            let states = patterns.map(|pattern| pattern >> 1);
            if states[0] == states[1] {
                break;
            }
            patterns = states.map(|state| paths.best_into(sample, state));
            part(sample, patterns);
        }
        patterns = through;
        for sample in place + 1..received.map.samples() {
            let states = patterns.map(|pattern| pattern % self.states);
            if states[0] == states[1] {
                break;
            }
            patterns = states.map(|state| paths.best_from(sample, state));
            part(sample, patterns);
        }
    }
}

/// How many of a sample's newest signs lie past the end of the frame. Its table leaves those out.
#[inline(always)]
fn outside<R>(received: &Received<R>, sample: usize) -> usize {
    (sample + 1).saturating_sub(received.map.order.len())
}

/// The choices of a finished pass, in one lane.
struct Paths<'a, 'b, R> {
    trellis: &'a Trellis<R>,
    received: &'a Received<'b, R>,
    lane: usize,
}

impl<R: Real> Paths<'_, '_, R> {
    fn best_through(&self, sample: usize, sign: usize) -> usize {
        self.cheapest(sample, (sign..2 * self.trellis.states).step_by(2))
    }

    fn best_into(&self, sample: usize, state: usize) -> usize {
        self.cheapest(sample, [state, state + self.trellis.states])
    }

    fn best_from(&self, sample: usize, state: usize) -> usize {
        self.cheapest(sample, [2 * state, 2 * state + 1])
    }

    /// Of those patterns that the frame allows, the first on whose best path the cost is least.
    fn cheapest(&self, sample: usize, patterns: impl IntoIterator<Item = usize>) -> usize {
        let Self {
            trellis,
            received,
            lane,
        } = *self;
        let outside = outside(received, sample);
        let mut best = None;
        for pattern in patterns {
            let entry = pattern >> outside;
            if entry << outside != pattern || entry >= received.branches(sample).len() {
                continue;
            }
            let [before, _] = trellis.costs(lane, sample, pattern >> 1);
            let [_, after] = trellis.costs(lane, sample + 1, pattern % trellis.states);
            let extra = trellis.extras[sample][pattern & 1].lane(lane);
            let cost = before + received.cost(lane, sample, entry) + extra + after;
            if best.as_ref().is_none_or(|(least, _)| cost < *least) {
                best = Some((cost, pattern));
            }
        }
        best.map_or(0, |(_, pattern)| pattern)
    }
}

/// Fills in the field of each sent bit.
pub(super) struct Detect<'a, 'b, R> {
    pub trellis: &'a mut Trellis<R>,
    pub received: &'a Received<'b, R>,
    pub priors: &'a [R],
    pub fields: &'a mut [R],
}

impl<R: Real> Kernel<R> for Detect<'_, '_, R> {
    #[inline(always)]
    fn run<A: Arithmetic<R>>(mut self, math: A) {
        self.go_forward(math);
        self.go_backward(math);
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
                match pattern.checked_sub(states) {
                    None => after[pattern] = path,
                    Some(state) => after[state] = math.least(&after[state], &path),
                }
            }
            self.trellis.extras[sample] = extras;
        }
    }

    #[inline(always)]
    fn go_backward<A: Arithmetic<R>>(&mut self, math: A) {
        let received = self.received;
        let Trellis {
            states,
            ref forward,
            ref mut backward,
            ref extras,
            recording,
        } = *self.trellis;
        let row = |sample: usize| states * if recording { sample } else { sample % 2 };
        backward[row(received.samples.len())..][..states].fill(R::constant(0.0));
        for (sample, value) in received.samples.iter().enumerate().rev() {
            let (here, next) = (row(sample), row(sample + 1));
            let extras = &extras[sample];
            let branches = received.branches(sample);
            let Some(&bit) = received.map.order.get(sample) else {
                let outside = outside(received, sample);
                for (entry, branch) in branches.iter().enumerate() {
                    let pattern = entry << outside;
                    let step = math.sum(&branch.cost(math, value), &extras[0]);
                    let rest = &backward[next + (pattern & (states - 1))];
                    backward[here + (pattern >> 1)] = math.sum(&step, rest);
                }
                continue;
            };
            let mut best = [R::constant(0.0), R::constant(0.0)];
            let before = &forward[sample * states..];
            for (state, ([plus, minus], before)) in
                branches.as_chunks().0.iter().zip(before).enumerate()
            {
                let after_plus = &backward[next + ((2 * state) & (states - 1))];
                let after_minus = &backward[next + ((2 * state + 1) & (states - 1))];
                let plus = math.sum(&plus.cost(math, value), after_plus);
                let minus = math.sum(&minus.cost(math, value), after_minus);
                backward[here + state] =
                    math.least(&math.sum(&plus, &extras[0]), &math.sum(&minus, &extras[1]));
                // Without the bit's own prior, which its field must leave out.
                let paths = [math.sum(before, &plus), math.sum(before, &minus)];
                best = if state == 0 {
                    paths
                } else {
                    [
                        math.least(&best[0], &paths[0]),
                        math.least(&best[1], &paths[1]),
                    ]
                };
            }
            self.fields[bit as usize] = received.field(math, bit, &best);
        }
    }
}
