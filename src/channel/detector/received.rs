//! The received samples, and what each pattern of signs costs at each of them.
//!
//! A cost is minus the log-likelihood over 2·s², so that differences of costs are fields. With a sample r, a
//! level L and a deviation D it is ((r − L)/2D)² + ln(D)/2s².

use dashu_ratio::RBig;

use super::arithmetic::{Arithmetic, Kernel, Real, Scalar};
use crate::channel::signal::{SampleMap, Signal, Table};

/// The slopes of one magnetization, as a backward pass gathers them.
pub(crate) struct Slopes<N> {
    /// By sample.
    pub noise: Vec<N>,
    /// By bit, in the pass that is being undone.
    pub fields: Vec<N>,
    pub priors: Vec<N>,
    /// In what the pass after it gave the samples of a page: by edge, and summed by bit.
    pub(super) given: Vec<N>,
    pub(super) given_sums: Vec<N>,
}

impl<N: Scalar> Slopes<N> {
    pub fn new(signal: &Signal) -> Self {
        let zeros = |count| vec![N::default(); count];
        Self {
            noise: zeros(signal.samples()),
            fields: zeros(signal.bits()),
            priors: zeros(signal.bits()),
            given: zeros(signal.map.edges()),
            given_sums: zeros(signal.bits()),
        }
    }
}

/// The constants of one pattern's cost.
pub(super) struct Branch<R> {
    /// 1/2D and L/2D.
    gain: R,
    centre: R,
    penalty: R,
}

impl<R> Branch<R> {
    #[inline(always)]
    pub fn cost<A: Arithmetic<R>>(&self, math: A, sample: &R) -> R {
        let miss = math.difference(&math.product(sample, &self.gain), &self.centre);
        math.sum(&math.product(&miss, &miss), &self.penalty)
    }
}

/// A [`Table`] in the detector's numbers.
struct Costs<R> {
    branches: Vec<Branch<R>>,
    levels: Vec<R>,
    /// One of each will do where the noise is even.
    deviations: Vec<R>,
    penalties: Vec<R>,
}

impl<R: Real> Costs<R> {
    /// `s2` is set where the noise is uneven.
    fn new(table: &Table, s2: Option<f64>) -> Self {
        let penalty =
            |deviation: &f64| R::constant(s2.map_or(0.0, |s2| deviation.ln() / (2.0 * s2)));
        let branch = |pattern: usize| {
            let gain = RBig::ONE / (RBig::from(2) * &table.exact_deviations[pattern]);
            Branch {
                centre: R::exactly(&(&table.exact_levels[pattern] * &gain)),
                gain: R::exactly(&gain),
                penalty: penalty(&table.deviations[pattern]),
            }
        };
        let distinct = if s2.is_some() { table.levels.len() } else { 1 };
        Self {
            branches: (0..table.levels.len()).map(branch).collect(),
            levels: table.exact_levels.iter().map(R::exactly).collect(),
            deviations: table.exact_deviations[..distinct]
                .iter()
                .map(R::exactly)
                .collect(),
            penalties: table.deviations[..distinct].iter().map(penalty).collect(),
        }
    }
}

pub(super) struct Received<'a, R> {
    pub signal: &'a Signal,
    pub map: &'a SampleMap,
    costs: Vec<Costs<R>>,
    /// By bit. Negative where −1 was sent.
    pub signs: Vec<R>,
    pub samples: Vec<R>,
    /// The cost of the sent pattern. Taking it off every cost keeps the sums along a frame small.
    pub sent_costs: Vec<R>,
    sent_deviations: Vec<R>,
    scratch: Vec<R>,
}

impl<'a, R: Real> Received<'a, R> {
    pub fn new(signal: &'a Signal, s2: Option<f64>) -> Self {
        let map = &signal.map;
        let s2 = s2.filter(|_| signal.settings.has_uneven_noise());
        let zeros = |count| vec![R::constant(0.0); count];
        let largest = map.tables.iter().map(|table| table.levels.len()).max();
        Self {
            signal,
            map,
            costs: map
                .tables
                .iter()
                .map(|table| Costs::new(table, s2))
                .collect(),
            signs: zeros(map.bits()),
            samples: zeros(map.samples()),
            sent_costs: zeros(map.samples()),
            sent_deviations: zeros(map.samples()),
            scratch: zeros(largest.unwrap_or(1)),
        }
    }

    /// The most patterns that a sample has.
    pub fn most_patterns(&self) -> usize {
        self.scratch.len()
    }

    #[inline(always)]
    pub fn branches(&self, sample: usize) -> &[Branch<R>] {
        &self.costs[self.map.table_of(sample)].branches
    }

    /// What a bit's prior adds to the cost of +1 and of −1: nothing to the sign that was sent.
    #[inline(always)]
    pub fn prior_costs<A: Arithmetic<R>>(&self, math: A, bit: u32, prior: &R) -> [R; 2] {
        let sign = &self.signs[bit as usize];
        let zero = R::constant(0.0);
        [
            math.if_negative(sign, prior, &zero),
            math.if_negative(sign, &zero, prior),
        ]
    }

    /// A bit's field, from the least costs with +1 and with −1.
    #[inline(always)]
    pub fn field<A: Arithmetic<R>>(&self, math: A, bit: u32, [plus, minus]: &[R; 2]) -> R {
        let gap = math.difference(minus, plus);
        math.if_negative(&self.signs[bit as usize], &math.opposite(&gap), &gap)
    }

    #[inline]
    pub fn is_minus(&self, lane: usize, bit: u32) -> bool {
        self.signs[bit as usize].lane(lane).is_below_nought()
    }

    /// A pattern's cost in one lane.
    #[inline]
    pub fn cost(&self, lane: usize, sample: usize, pattern: usize) -> R::Scalar {
        let miss = self.miss(lane, sample, pattern);
        miss.clone() * miss + self.branches(sample)[pattern].penalty.lane(lane)
    }

    /// The slope in the sample's noise of the cost of the `wrong` pattern less that of the `right` one.
    #[inline]
    pub fn slope(&self, lane: usize, sample: usize, wrong: usize, right: usize) -> R::Scalar {
        let pull = |pattern: usize| {
            self.miss(lane, sample, pattern) * self.branches(sample)[pattern].gain.lane(lane)
        };
        let half = (pull(right) - pull(wrong)) * self.sent_deviations[sample].lane(lane);
        half.clone() + half
    }

    #[inline(always)]
    fn miss(&self, lane: usize, sample: usize, pattern: usize) -> R::Scalar {
        let branch = &self.branches(sample)[pattern];
        self.samples[sample].lane(lane) * branch.gain.lane(lane) - branch.centre.lane(lane)
    }
}

/// Sends the signs at the end of `values`, under the noise that comes before them.
pub(super) struct Receive<'r, 'a, R> {
    pub received: &'r mut Received<'a, R>,
    pub values: &'r [R],
    /// Whether the values are a point's coordinates, and not yet the noise.
    pub is_point: bool,
}

impl<R: Real> Kernel<R> for Receive<'_, '_, R> {
    #[inline(always)]
    fn run<A: Arithmetic<R>>(self, math: A) {
        let Received {
            signal,
            map,
            costs,
            signs,
            samples,
            sent_costs,
            sent_deviations,
            scratch,
        } = self.received;
        let (values, sent) = self.values.split_at(map.samples());
        if signal.is_scrambled() {
            signs.clone_from_slice(sent);
        }
        let correlated = self.is_point && signal.noise.rho() != 0.0;
        let folded = self.is_point && signal.is_folded();
        let (rho, fresh) = signal.noise.mixture();
        let [rho, fresh, quarter, mut noise] = [rho, fresh, 0.25, 0.0].map(R::constant);
        for (sample, value) in values.iter().enumerate() {
            let bits = map.bits_of(sample);
            noise = if correlated && sample > 0 {
                math.sum(&math.product(&noise, &rho), &math.product(value, &fresh))
            } else {
                value.clone()
            };
            if folded {
                for &bit in bits {
                    noise = math.if_negative(&signs[bit as usize], &math.opposite(&noise), &noise);
                }
            }
            let costs = &costs[map.table_of(sample)];
            let level = look_up(math, &costs.levels, bits, signs, scratch);
            let deviation = look_up(math, &costs.deviations, bits, signs, scratch);
            let penalty = look_up(math, &costs.penalties, bits, signs, scratch);
            samples[sample] = math.difference(&level, &math.product(&deviation, &noise));
            let square = math.product(&noise, &noise);
            sent_costs[sample] = math.sum(&math.product(&square, &quarter), &penalty);
            sent_deviations[sample] = deviation;
        }
    }
}

/// In each lane, the entry of the pattern that was sent there. Each bit's sign halves the table.
#[inline(always)]
fn look_up<R: Real, A: Arithmetic<R>>(
    math: A,
    table: &[R],
    bits: &[u32],
    signs: &[R],
    scratch: &mut [R],
) -> R {
    let mut left = table.len() / 2;
    if left == 0 {
        return table[0].clone();
    }
    let first = &signs[bits[0] as usize];
    for (entry, [plus, minus]) in scratch.iter_mut().zip(table.as_chunks().0) {
        *entry = math.if_negative(first, minus, plus);
    }
    for &bit in &bits[1..] {
        let sign = &signs[bit as usize];
        left /= 2;
        for entry in 0..left {
            scratch[entry] = math.if_negative(sign, &scratch[2 * entry + 1], &scratch[2 * entry]);
        }
    }
    scratch[0].clone()
}
