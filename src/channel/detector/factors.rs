//! Each sample as a factor on its bits, updated by the max-log rule, and the derivative of that.
//!
//! On a page the factors overlap, and pass messages from round to round. Under modulation they do not, and
//! the first round is the max-log demapper.

use super::arithmetic::{Arithmetic, Kernel, Real, Scalar};
use super::received::{Received, Slopes};

pub(super) struct Factors<R> {
    /// By edge, from the sample to the bit.
    pub messages: Vec<R>,
    /// The costs of a sample's patterns, and the sums of their priors.
    costs: Vec<R>,
    prior_sums: Vec<R>,
}

impl<R: Real> Factors<R> {
    pub fn new(received: &Received<R>) -> Self {
        let zeros = |count| vec![R::constant(0.0); count];
        Self {
            messages: zeros(received.map.edges()),
            costs: zeros(received.most_patterns()),
            prior_sums: zeros(received.most_patterns()),
        }
    }
}

/// Updates every factor once. `fields` holds the sum of each bit's messages, before and after.
pub(super) struct Update<'a, 'b, R> {
    pub factors: &'a mut Factors<R>,
    pub received: &'a Received<'b, R>,
    /// `None` in a first round, when nothing is known.
    pub priors: Option<&'a [R]>,
    /// By edge, from the bit to the sample. It starts as zeros.
    pub given: &'a mut [R],
    pub fields: &'a mut [R],
}

impl<R: Real> Kernel<R> for Update<'_, '_, R> {
    #[inline(always)]
    fn run<A: Arithmetic<R>>(mut self, math: A) {
        let map = self.received.map;
        if let Some(priors) = self.priors {
            for sample in 0..map.samples() {
                for (edge, &bit) in map.edges_of(sample).zip(map.bits_of(sample)) {
                    let others =
                        math.difference(&self.fields[bit as usize], &self.factors.messages[edge]);
                    self.given[edge] = math.sum(&others, &priors[bit as usize]);
                }
            }
        }
        self.fields.fill(R::constant(0.0));
        for sample in 0..map.samples() {
            self.update(math, sample);
        }
    }
}

impl<R: Real> Update<'_, '_, R> {
    /// Minimizes over the bits from the last to the first. A bit's own prior never enters its message, so
    /// a huge one cannot drown it.
    #[inline(always)]
    fn update<A: Arithmetic<R>>(&mut self, math: A, sample: usize) {
        let received = self.received;
        let Factors {
            messages,
            costs,
            prior_sums,
        } = &mut *self.factors;
        let bits = received.map.bits_of(sample);
        let given = &self.given[received.map.edges_of(sample)];
        let messages = &mut messages[received.map.edges_of(sample)];
        for (cost, branch) in costs.iter_mut().zip(received.branches(sample)) {
            *cost = branch.cost(math, &received.samples[sample]);
        }
        // Entry 2ᵏ + p is the prior cost of the pattern p of the first k bits.
        for place in 0..bits.len().saturating_sub(1) {
            let [plus, minus] = received.prior_costs(math, bits[place], &given[place]);
            let count = 1 << place;
            for pattern in count..2 * count {
                let sum = prior_sums[pattern].clone();
                prior_sums[pattern + count] = math.sum(&sum, &plus);
                prior_sums[pattern + 2 * count] = math.sum(&sum, &minus);
            }
        }
        for (place, &bit) in bits.iter().enumerate().rev() {
            let count = 1 << place;
            let own = received.prior_costs(math, bit, &given[place]);
            let (with_plus, with_minus) = costs.split_at_mut(count);
            let rests = with_plus
                .iter_mut()
                .zip(&*with_minus)
                .zip(&prior_sums[count..]);
            let mut best = [R::constant(0.0), R::constant(0.0)];
            for (pattern, ((plus, minus), others)) in rests.enumerate() {
                let both = [math.sum(plus, others), math.sum(minus, others)];
                best = if pattern == 0 {
                    both
                } else {
                    [
                        math.least(&best[0], &both[0]),
                        math.least(&best[1], &both[1]),
                    ]
                };
                *plus = math.least(&math.sum(plus, &own[0]), &math.sum(minus, &own[1]));
            }
            messages[place] = received.field(math, bit, &best);
            let field = &mut self.fields[bit as usize];
            *field = math.sum(field, &messages[place]);
        }
    }
}

/// Undoes a round in which the samples were `given` these messages. Before the first there is nothing
/// that they came from.
pub(super) fn pull_back<R: Real>(
    received: &Received<R>,
    given: &[R],
    lane: usize,
    is_first: bool,
    slopes: &mut Slopes<R::Scalar>,
) {
    let map = received.map;
    // A field also went into the next round, less each sample's own message.
    for (field, later) in slopes.fields.iter_mut().zip(&mut slopes.given_sums) {
        *field += std::mem::take(later);
    }
    let mut in_messages = Vec::new();
    let mut costs: Vec<R::Scalar> = Vec::new();
    for sample in 0..map.samples() {
        let bits = map.bits_of(sample);
        let edges = map.edges_of(sample);
        in_messages.clear();
        for (edge, &bit) in edges.clone().zip(bits) {
            let later = std::mem::take(&mut slopes.given[edge]);
            in_messages.push(slopes.fields[bit as usize].clone() - later);
        }
        if in_messages.iter().all(Scalar::is_nought) {
            continue;
        }
        let sent = map.pattern(sample, |bit| received.is_minus(lane, bit));
        // The cost of each set of errors, with the priors of its bits.
        costs.clear();
        costs.push(R::Scalar::default());
        for prior in &given[edges.clone()] {
            for errors in 0..costs.len() {
                costs.push(costs[errors].clone() + prior.lane(lane));
            }
        }
        for (errors, cost) in costs.iter_mut().enumerate() {
            *cost += received.cost(lane, sample, sent ^ errors);
        }
        for (place, slope) in in_messages.iter().enumerate() {
            if slope.is_nought() {
                continue;
            }
            let [right, wrong] = best_errors(&costs, place);
            let change = received.slope(lane, sample, sent ^ wrong, sent ^ right);
            slopes.noise[sample] += slope.clone() * change;
            for (other, (edge, &bit)) in edges.clone().zip(bits).enumerate() {
                if is_first || other == place || (wrong ^ right) >> other & 1 == 0 {
                    continue;
                }
                let is_wrong = wrong >> other & 1 == 1;
                let share = if is_wrong {
                    slope.clone()
                } else {
                    -slope.clone()
                };
                slopes.given[edge] += share.clone();
                slopes.given_sums[bit as usize] += share.clone();
                slopes.priors[bit as usize] += share;
            }
        }
    }
    slopes.fields.fill(R::Scalar::default());
}

/// The cheapest set of errors in a sample's bits without the one in this `place`, and the cheapest with it.
fn best_errors<N: Scalar>(costs: &[N], place: usize) -> [usize; 2] {
    let mut best = [0, 1 << place];
    for (errors, cost) in costs.iter().enumerate() {
        let best = &mut best[errors >> place & 1];
        if *cost < costs[*best] {
            *best = errors;
        }
    }
    best
}
