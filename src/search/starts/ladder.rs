//! The ladder: a pool of varied light noises for each of a rising series of iteration counts.

use std::sync::Arc;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::candidate::Candidate;
use crate::base::lanes::{LANES, Pack};
use crate::search::tuning::TUNING;
use crate::surface::Surface;

/// A newcomer goes behind the noises that are no heavier than it by this share.
const TIE: f64 = 1e-9;
/// Keeps a Boltzmann factor defined at a temperature of 0.
const COLDEST: f64 = 1e-12;
/// Its multiples spread the rungs evenly over any run of jobs.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(in crate::search) struct Rung {
    pub iterations: u32,
    /// Lightest first.
    pub pool: Vec<Arc<Candidate>>,
    pub restarts: u64,
    /// Through the decoder, by those restarts.
    pub passes: f64,
    /// The restarts that it had made when the leaders of its pool last changed.
    #[serde(default)]
    changed_at: u64,
}

impl Rung {
    /// The weight that a newcomer must beat.
    pub fn bar(&self) -> f64 {
        self.pool
            .get(TUNING.pool_size - 1)
            .map_or(f64::INFINITY, |last| last.weight)
    }

    pub fn admit(&mut self, candidate: Arc<Candidate>) {
        let place = self
            .pool
            .partition_point(|other| other.weight <= candidate.weight * (1.0 + TIE));
        if place < TUNING.pool_size
            && !self.pool[..place]
                .iter()
                .any(|lighter| lighter.resembles(&candidate))
        {
            self.pool.retain(|other| !other.resembles(&candidate));
            self.pool.insert(place, candidate);
            self.pool.truncate(TUNING.pool_size);
            if place < TUNING.pool_leaders {
                self.changed_at = self.restarts;
            }
        }
    }

    /// A candidate drawn by its Boltzmann factor, or else with a mild taste for light ones.
    pub fn parent(&self, temperature: f64, rng: &mut ChaCha8Rng) -> Option<&Candidate> {
        let lightest = self.pool.first()?.weight;
        let factor = |candidate: &Arc<Candidate>| {
            ((lightest - candidate.weight) / temperature.max(COLDEST)).exp()
        };
        if rng.random_bool(TUNING.boltzmann_chance) {
            let mut left = rng.random::<f64>() * self.pool.iter().map(factor).sum::<f64>();
            for candidate in &self.pool {
                left -= factor(candidate);
                if left <= 0.0 {
                    return Some(candidate);
                }
            }
            return None;
        }
        let place = rng.random::<f64>().powf(TUNING.rank_exponent) * self.pool.len() as f64;
        Some(&self.pool[place as usize])
    }

    /// Its share of the work, which falls from 1 while its pool does not improve.
    fn freshness(&self) -> f64 {
        let stale = self.restarts.saturating_sub(self.changed_at) as f64;
        (1.0 / (1.0 + stale / TUNING.stale_restarts)).max(TUNING.least_freshness)
    }

    /// The work of one restart, in iterations.
    fn cost(&self) -> f64 {
        let iterations = f64::from(self.iterations);
        let prior =
            TUNING.prior_passes * iterations.min(f64::from(TUNING.longest_descent_iterations));
        iterations * (self.passes + prior) / (self.restarts + TUNING.prior_restarts) as f64
    }
}

/// From the lowest rung to the decoder's own iteration count.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(in crate::search) struct Ladder(pub Vec<Rung>);

impl Ladder {
    /// Rungs in a geometric series. Those at which no noise is needed to fail, as
    /// happens with punctured bits, are left out.
    pub fn new(surface: &dyn Surface) -> Self {
        let depth = surface.depth();
        let silence = vec![Pack([0.0; LANES]); surface.dimension()];
        let next =
            |&count: &u32| Some((count * TUNING.rung_ratio.0 / TUNING.rung_ratio.1).max(count + 1));
        let below_top = |&count: &u32| {
            count * TUNING.top_gap.0 < depth * TUNING.top_gap.1
                || count < depth.min(TUNING.dense_iterations)
        };
        let lower = std::iter::successors(Some(TUNING.first_rung), next).take_while(below_top);
        let lower = lower.skip_while(|&count| surface.prober(count).probe(&silence, 1) != 0);
        Self(
            lower
                .chain([depth])
                .map(|iterations| Rung {
                    iterations,
                    ..Rung::default()
                })
                .collect(),
        )
    }

    pub fn top(&self) -> usize {
        self.0.len() - 1
    }

    /// The rung for a job. Work is shared out by counts of passes, so that it never depends on the
    /// clock.
    pub fn rung_for(&self, job: u64) -> usize {
        let top = self.top();
        let share = |index: usize| {
            if index == top {
                (TUNING.top_share_per_rung * top as f64 + 1.0).max(TUNING.least_top_share)
            } else {
                self.0[index].freshness()
            }
        };
        let rate = |index: usize| share(index) / self.0[index].cost();
        let mut left = (job as f64 * GOLDEN_RATIO).fract() * (0..=top).map(rate).sum::<f64>();
        for index in (0..=top).rev() {
            left -= rate(index);
            if left <= 0.0 {
                return index;
            }
        }
        0
    }
}
