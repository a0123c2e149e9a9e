//! The ladder: a pool of varied light noises for each of a rising series of iteration counts.

use std::sync::Arc;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::problem::{Sparse, Surface};

const POOL: usize = 24;
/// Noises that are closer than this cosine count as the same.
const SAME_DIRECTION: f64 = 0.97;

/// A noise that fails at its rung.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Member {
    pub weight: f64,
    pub noise: Sparse,
    pub core: Option<u64>,
    pub converged: bool,
}

impl Member {
    pub fn new(surface: &dyn Surface, weight: f64, noise: Sparse, converged: bool) -> Self {
        Self { weight, core: core(surface, &noise), noise, converged }
    }

    pub fn resembles(&self, other: &Self) -> bool {
        (self.weight - other.weight).abs() < 1e-7 * self.weight && self.weight.fract() != 0.0
            || self.core.is_some() && self.core == other.core
            || aligned(&self.noise, &other.noise)
    }
}

/// A key that is equal for noises whose heavy bits a symmetry maps to each other.
pub(super) fn core(surface: &dyn Surface, noise: &[(u32, f64)]) -> Option<u64> {
    surface.orbit(&bits_above(noise, 0.51).map(|bit| (bit, 0)).collect::<Vec<_>>()).map(|orbit| orbit.key)
}

/// The bits with more than this share of the largest noise.
pub(super) fn bits_above(noise: &[(u32, f64)], share: f64) -> impl Iterator<Item = u32> {
    let largest = noise.iter().fold(0.0, |largest, (_, value)| value.max(largest));
    noise.iter().filter(move |(_, value)| *value > share * largest).map(|&(bit, _)| bit)
}

/// Whether two noises point in nearly the same direction.
pub(super) fn aligned(a: &[(u32, f64)], b: &[(u32, f64)]) -> bool {
    let mut rest = b.iter().peekable();
    let mut product = 0.0;
    for (bit, value) in a {
        while rest.next_if(|(other, _)| other < bit).is_some() {}
        product += rest.next_if(|(other, _)| other == bit).map_or(0.0, |(_, other)| value * other);
    }
    let square = |noise: &[(u32, f64)]| noise.iter().map(|(_, value)| value * value).sum::<f64>();
    product > SAME_DIRECTION * (square(a) * square(b)).sqrt()
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Rung {
    pub iterations: u32,
    /// Lightest first.
    pub pool: Vec<Arc<Member>>,
    pub restarts: u64,
    /// Through the decoder, by those restarts.
    pub passes: f64,
    /// The restarts that it had made when the best third of its pool last changed.
    #[serde(default)]
    changed_at: u64,
}

impl Rung {
    /// The weight that a newcomer must beat.
    pub fn bar(&self) -> f64 {
        self.pool.get(POOL - 1).map_or(f64::INFINITY, |last| last.weight)
    }

    pub fn admit(&mut self, member: Arc<Member>) {
        let place = self.pool.partition_point(|other| other.weight <= member.weight * (1.0 + 1e-9));
        if place < POOL && !self.pool[..place].iter().any(|lighter| lighter.resembles(&member)) {
            self.pool.retain(|other| !other.resembles(&member));
            self.pool.insert(place, member);
            self.pool.truncate(POOL);
            if place < POOL / 3 {
                self.changed_at = self.restarts;
            }
        }
    }

    /// A member drawn by its Boltzmann factor a quarter of the time, and otherwise with a mild taste for light ones.
    pub fn parent(&self, temperature: f64, rng: &mut ChaCha8Rng) -> Option<&Member> {
        let lightest = self.pool.first()?.weight;
        let factor = |member: &Arc<Member>| ((lightest - member.weight) / temperature.max(1e-12)).exp();
        if rng.random_bool(0.25) {
            let mut left = rng.random::<f64>() * self.pool.iter().map(factor).sum::<f64>();
            return self
                .pool
                .iter()
                .find(|member| {
                    left -= factor(member);
                    left <= 0.0
                })
                .map(Arc::as_ref);
        }
        Some(&self.pool[(rng.random::<f64>().powf(1.5) * self.pool.len() as f64) as usize])
    }

    /// Its share of the work, which falls from 1 to a fifth while its pool does not improve.
    fn freshness(&self) -> f64 {
        (1.0 / (1.0 + self.restarts.saturating_sub(self.changed_at) as f64 / 200.0)).max(0.2)
    }

    /// The work of one restart, in iterations.
    fn cost(&self) -> f64 {
        let iterations = f64::from(self.iterations);
        iterations * (self.passes + 2.0 * iterations.min(20.0)) / (self.restarts + 4) as f64
    }
}

/// From the lowest rung to the decoder's own iteration count.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Ladder(pub Vec<Rung>);

impl Ladder {
    /// Rungs from 3 up, each about a third above the last. Those at which no noise is needed to fail, as
    /// happens with punctured bits, are left out.
    pub fn new(surface: &dyn Surface) -> Self {
        let depth = surface.depth();
        let silence = vec![crate::decoder::Pack([0.0; crate::decoder::LANES]); surface.dimension()];
        let counts = std::iter::successors(Some(3), |&count: &u32| Some((count * 4 / 3).max(count + 1)));
        let lower = counts.take_while(|&count| count * 9 < depth * 8 || count < depth.min(8));
        let lower = lower.skip_while(|&count| surface.prober(count).probe(&silence, 1) != 0);
        Self(lower.chain([depth]).map(|iterations| Rung { iterations, ..Rung::default() }).collect())
    }

    pub fn top(&self) -> usize {
        self.0.len() - 1
    }

    /// The rung for a job. Work is shared out by counts of passes, so that it never depends on the clock.
    pub fn rung_for(&self, job: u64) -> usize {
        let top = self.top();
        let share = |index: usize| {
            if index == top { (0.35 * top as f64 + 1.0).max(3.0) } else { self.0[index].freshness() }
        };
        let rate = |index: usize| share(index) / self.0[index].cost();
        // Multiples of the golden ratio spread the rungs evenly over any run of jobs.
        let mut left = (job as f64 * 0.618_033_988_749_895).fract() * (0..=top).map(rate).sum::<f64>();
        (0..=top)
            .rev()
            .find(|&index| {
                left -= rate(index);
                left <= 0.0
            })
            .unwrap_or(0)
    }
}
