//! Proposing matrices: what the measured designs teach about harm, and a search on every thread.

use std::collections::{BTreeMap, HashMap};
use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::design::{Design, Original, Trial, Tuning};
use super::edit::Edit;
use super::harm::{Harm, Shape};
use super::heights::{Batch, Gauge, Noise};
use super::lifting::Lifting;
use super::rewire::{Freedom, Rewiring, Wiring, merge};
use super::weak::{Finder, Weak, odd_checks, total};
use crate::base::control::Halt;
use crate::system::ldpc::Problem;

/// The share of a round that each design's heights may take.
const HEIGHTS_SHARE: f64 = 0.1;
/// A shape is measured until it has this many trials for each unit of its share of the harm, and at
/// least once if it has the least share.
const TRIALS_PER_SHARE: f64 = 20_000.0;
const MOST_TRIALS: usize = 4000;
const LEAST_SHARE: f64 = 1e-4;
/// An annealed matrix is worth a measurement if its score is at most this multiple of the best one's.
const WORTH_MEASURING: f64 = 1.5;
/// A shape with less of the harm than this is not reported as removed.
const REPORTED_SHARE: f64 = 0.005;

/// A set that `floor` has measured.
struct Known {
    odd: usize,
    /// The harm of one copy, on the scale of [`Harm`].
    each: f64,
}

/// What is known of the harm of sets under one tuning.
pub(super) struct Matrices {
    pub tuning: Tuning,
    harm: Harm,
    known: BTreeMap<Vec<u32>, Known>,
    /// The matrices that have been learnt from.
    learnt: Vec<Vec<Edit>>,
}

/// What a round works with.
#[derive(Clone, Copy)]
pub(super) struct Bench<'a> {
    pub original: &'a Original,
    pub noise: &'a Noise,
    pub seconds: f64,
    pub halt: Halt<'a>,
}

impl Matrices {
    pub fn new(tuning: Tuning, s2: f64) -> Self {
        Self {
            tuning,
            harm: Harm::new(s2),
            known: BTreeMap::new(),
            learnt: Vec::new(),
        }
    }

    /// Measures the shapes of a design, and corrects their harm by what `floor` found. Returns the sets that
    /// matter in it, unless it is known already.
    pub fn learn(
        &mut self,
        trial: &Trial,
        lifting: &Lifting,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> Option<Vec<Weak>> {
        let edits = &trial.design.edits;
        if trial.design.tuning != self.tuning || self.learnt.contains(edits) {
            return None;
        }
        let code = bench.original.edited(edits)?;
        let mut finder = Finder::new(lifting, &self.harm, bench.halt);
        let suspects: Vec<Weak> = (trial.suspects.iter())
            .map(|own| finder.weak(&code, own.bits.clone(), odd_checks(&code, &own.bits)))
            .collect();
        let mut wiring = Wiring {
            code,
            edits: edits.clone(),
            sets: Vec::new(),
        };
        merge(&mut wiring.sets, suspects.iter().cloned());
        let fer: f64 = trial.suspects.iter().map(|suspect| suspect.rate).sum();
        wiring.survey(&mut finder, lifting, fer.min(total(&suspects)))?;
        let problem = bench.original.tuned(&wiring.code, &self.tuning)?;
        self.measure_shapes(&problem, &wiring.sets, bench, rng);

        let own_shares = self.shares(&wiring.sets, Harm::by_heights);
        let mut true_shares: HashMap<Shape, f64> = HashMap::new();
        for (set, suspect) in suspects.iter().zip(&trial.suspects) {
            *true_shares.entry(set.shape).or_default() += suspect.rate / fer;
        }
        let true_share = |shape: &Shape| true_shares.get(shape).copied().unwrap_or(0.0);
        for (shape, &own_share) in own_shares.iter().filter(|_| fer > 0.0) {
            self.harm.correct(*shape, true_share(shape), own_share);
        }
        let priced = |set: &Weak| set.copies as f64 * self.harm.of(set.shape);
        let scale = wiring.sets.iter().map(priced).sum::<f64>() / fer;
        for (set, suspect) in suspects.into_iter().zip(&trial.suspects) {
            let known = Known {
                odd: set.shape.odd,
                each: scale * suspect.rate / suspect.copies,
            };
            self.known.insert(set.bits, known);
        }
        self.learnt.push(edits.clone());
        let share = |shape: &Shape| true_share(shape).max(own_shares[shape]);
        wiring
            .sets
            .retain(|set| share(&set.shape) >= REPORTED_SHARE);
        Some(wiring.sets)
    }

    fn shares(&self, sets: &[Weak], price: fn(&Harm, Shape) -> f64) -> BTreeMap<Shape, f64> {
        let mut shares: BTreeMap<Shape, f64> = BTreeMap::new();
        for set in sets {
            *shares.entry(set.shape).or_default() += set.copies as f64;
        }
        for (&shape, share) in &mut shares {
            *share *= price(&self.harm, shape);
        }
        let sum: f64 = shares.values().sum();
        for share in shares.values_mut() {
            *share /= sum;
        }
        shares
    }

    /// Measures heights, each time of the shape that is least sure for its share.
    fn measure_shapes(
        &mut self,
        problem: &Problem,
        sets: &[Weak],
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) {
        let end = Instant::now() + Duration::from_secs_f64(HEIGHTS_SHARE * bench.seconds);
        let mut members: HashMap<Shape, Vec<&[u32]>> = HashMap::new();
        for set in sets {
            members.entry(set.shape).or_default().push(&set.bits);
        }
        let mut gauge = Gauge::new(problem, bench.noise, bench.halt);
        while Instant::now() < end {
            let need = |(shape, share): (Shape, f64)| {
                let trials = self.harm.measured.get(&shape).map_or(0, |own| own.trials);
                let need = TRIALS_PER_SHARE * share / (trials + 1) as f64;
                let is_wanted = share >= LEAST_SHARE && need > 1.0 && trials < MOST_TRIALS;
                is_wanted.then_some((shape, need))
            };
            let needs = self.shares(sets, Harm::of).into_iter().filter_map(need);
            let Some((shape, _)) = needs.max_by(|a, b| a.1.total_cmp(&b.1)) else {
                return;
            };
            let draw = |rng: &mut ChaCha8Rng| members[&shape].choose(rng).copied().unwrap_or(&[]);
            let batch = Batch::new(problem, draw, rng);
            let mut heights = self.harm.measured.get(&shape).copied().unwrap_or_default();
            if gauge.measure(&batch, &mut heights).is_err() {
                return;
            }
            self.harm.measured.insert(shape, heights);
        }
    }

    /// The matrix after these edits, with the known sets that it has and those that a beam finds.
    fn wiring(&self, edits: &[Edit], freedom: Freedom, bench: Bench) -> Option<Wiring> {
        let code = bench.original.edited(edits)?;
        let mut finder = Finder::new(freedom.lifting, &self.harm, bench.halt);
        let mut sets = Vec::new();
        for (bits, known) in &self.known {
            if odd_checks(&code, bits) == known.odd {
                let mut set = finder.weak(&code, bits.clone(), known.odd);
                // Annealing soon replaces every set, so it must price the old ones as it does the new.
                if !freedom.anneals() {
                    set.harm = set.copies as f64 * known.each;
                }
                sets.push(set);
            }
        }
        let mut wiring = Wiring {
            code,
            edits: edits.to_vec(),
            sets: Vec::new(),
        };
        let scale = total(&sets);
        merge(&mut wiring.sets, sets);
        wiring.survey(&mut finder, freedom.lifting, scale)?;
        Some(wiring)
    }

    /// A matrix that may be better than this design's, and the number of matrices that were judged.
    pub fn propose(
        &self,
        best: &Design,
        freedom: Freedom,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> (Option<Design>, u64) {
        let end = Instant::now() + Duration::from_secs_f64(bench.seconds);
        let halt = || (bench.halt)() || Instant::now() > end;
        let Some(incumbent) = self.wiring(&best.edits, freedom, bench) else {
            return (None, 0);
        };
        let search = |seed: u64| {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let start = with_room(&best.edits, freedom, &mut rng)
                .and_then(|edits| self.wiring(&edits, freedom, bench))
                .unwrap_or_else(|| incumbent.clone());
            let mut rewiring = Rewiring::new(start, freedom, &self.harm, rng, &halt);
            (rewiring.run(), rewiring.steps)
        };
        let seeds: Vec<u64> = (0..rayon::current_num_threads())
            .map(|_| rng.random())
            .collect();
        let results: Vec<(Option<Wiring>, u64)> = seeds.into_par_iter().map(search).collect();
        let steps = results.iter().map(|(_, steps)| steps).sum();
        let design = (results.into_iter().filter_map(|(wiring, _)| wiring))
            .filter(|wiring| wiring.edits != best.edits)
            .min_by(|a, b| total(&a.sets).total_cmp(&total(&b.sets)))
            .filter(|wiring| total(&wiring.sets) <= WORTH_MEASURING * total(&incumbent.sets))
            .map(|wiring| Design {
                edits: wiring.edits,
                tuning: best.tuning.clone(),
            });
        (design, steps)
    }
}

/// Fewer of the edits, if they are as many as are allowed, so that others can be tried in their place.
fn with_room(edits: &[Edit], freedom: Freedom, rng: &mut ChaCha8Rng) -> Option<Vec<Edit>> {
    if edits.len() < freedom.most_edits {
        return None;
    }
    let mut kept = edits.to_vec();
    for _ in 0..rng.random_range(1..=edits.len().div_ceil(2)) {
        // A swap may build on those before it.
        match kept.last()? {
            Edit::Swap { .. } => kept.pop(),
            Edit::Shift { .. } => Some(kept.remove(rng.random_range(0..kept.len()))),
        };
    }
    Some(kept)
}
