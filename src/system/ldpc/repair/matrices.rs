//! Proposing matrices: what the measured designs teach about harm, and a search on every thread.

use std::collections::{BTreeMap, HashMap};
use std::sync::atomic::AtomicU64;
use std::time::{Duration, Instant};

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::design::{Bench, Design, Proposal, Trial, Tuning};
use super::edit::Edit;
use super::harm::{Count, Harm, MOST_TRIALS, Shape};
use super::heights::{Gauge, Probes};
use super::lifting::Lifting;
use super::rewire::{Freedom, Rewirer};
use super::team::{self, LARGEST_TEAM};
use super::walk::walk;
use super::weak::{Finder, Weak, odd_checks};
use super::wiring::Wiring;
use crate::surface::Pattern;
use crate::system::ldpc::Problem;

/// The share of a round that each of a design's two measurements of heights may take.
const HEIGHTS_SHARE: f64 = 0.1;
/// The sets that are taken from one floor.
const MOST_BLAMED: usize = 1000;
/// The trials that a shape gets at a time, and the shapes that get them together.
const SHAPE_TRIALS: usize = 8;
const SHAPES_AT_ONCE: usize = 8;
/// A shape is measured until it has this many trials for each unit of the root of its share of the harm.
const TRIALS_PER_ROOT: f64 = 1000.0;
/// Except after a long walk, a matrix is measured only if its score is at most this multiple of the best one's.
const WORTH_MEASURING: f64 = 1.15;
/// The sets that a proposal names to `floor`.
const SUSPECTS: usize = 600;
/// The most wirings that are kept. The oldest gives way.
const KEPT_WIRINGS: usize = 4;

/// What is known of the harm of sets under one tuning.
pub(super) struct Matrices {
    pub tuning: Tuning,
    /// The size of the blocks that its sets are turned in.
    pub block_size: usize,
    harm: Harm,
    /// The sets that `floor` has blamed on any matrix, by their keys.
    blamed: BTreeMap<u64, Pattern>,
    /// The matrices that have been learnt from.
    learnt: Vec<Vec<Edit>>,
    /// Those whose sets have been listed.
    wirings: Vec<Wiring>,
}

impl Matrices {
    pub fn new(tuning: Tuning, lifting: &Lifting, bench: Bench) -> Self {
        Self {
            tuning,
            block_size: lifting.size(),
            harm: Harm::new(bench.noise.gaussian_s2),
            blamed: BTreeMap::new(),
            learnt: Vec::new(),
            wirings: Vec::new(),
        }
    }

    /// Measures the shapes of a design, and holds their harm to what `floor` found. Returns its sets, unless
    /// it is known already.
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
        let problem = bench.original.problem(&trial.design)?;
        let rates = self.blame(trial, &problem, lifting, bench);
        let mut wiring = self.listed(edits, lifting, bench, rng)?;
        self.measure_shapes(&problem, &wiring, bench, rng);
        // The new prices may bring in other shapes.
        let finder = Finder::new(lifting, &self.harm, bench.halt);
        wiring.reprice(&finder);
        wiring.survey_closely(&finder, rng.random())?;
        self.measure_shapes(&problem, &wiring, bench, rng);
        self.harm.calibrate(&counts(&wiring, &rates), trial.errors);
        self.learnt.push(edits.clone());
        self.keep(wiring);

        let sets = self.wiring(edits, lifting, bench, rng)?.sets().to_vec();
        Some(sets)
    }

    /// Notes the harm of each set that `floor` blames, and returns the error rate on each shape.
    fn blame(
        &mut self,
        trial: &Trial,
        problem: &Problem,
        lifting: &Lifting,
        bench: Bench,
    ) -> HashMap<Shape, f64> {
        let finder = Finder::new(lifting, &self.harm, bench.halt);
        let mut rates: HashMap<Shape, f64> = HashMap::new();
        // Under a layered decoder, `floor` may tell apart the turned copies of one set.
        let mut orbits: HashMap<(u64, Shape), (f64, f64)> = HashMap::new();
        for (place, suspect) in trial.suspects.iter().enumerate() {
            let Pattern { bits, odd } = &suspect.pattern;
            let set = finder.weak(problem.code(), bits.clone(), *odd);
            *rates.entry(set.shape).or_default() += suspect.rate;
            if place >= MOST_BLAMED || trial.errors <= 0.0 {
                continue;
            }
            let (rate, copies) = orbits.entry((set.key, set.shape)).or_default();
            *rate += suspect.rate;
            *copies += suspect.copies;
            self.blamed.insert(set.key, set.pattern());
        }
        for ((key, shape), (rate, copies)) in orbits {
            self.harm
                .add_single(key, shape, rate / copies, trial.errors);
        }
        rates
    }

    /// Measures heights, each time of the shapes that are least sure for their share.
    fn measure_shapes(
        &mut self,
        problem: &Problem,
        wiring: &Wiring,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) {
        let end = Instant::now() + Duration::from_secs_f64(HEIGHTS_SHARE * bench.seconds);
        let mut members: BTreeMap<Shape, Vec<&[u32]>> = BTreeMap::new();
        for set in wiring.sets() {
            members.entry(set.shape).or_default().push(&set.bits);
        }
        let mut trials: HashMap<Shape, usize> = HashMap::new();
        let mut gauge = Gauge::new(problem, bench.noise, bench.halt);
        loop {
            let shapes = self.least_sure(&members, &trials);
            let mut sets: Vec<&[u32]> = Vec::new();
            for shape in &shapes {
                sets.extend((0..SHAPE_TRIALS).filter_map(|_| members[shape].choose(rng)));
            }
            let Ok(heights) = gauge.heights(&Probes::new(problem, &sets, rng)) else {
                return;
            };
            for (&shape, heights) in shapes.iter().zip(heights.chunks(SHAPE_TRIALS)) {
                self.harm.add_heights(shape, heights);
                *trials.entry(shape).or_default() += SHAPE_TRIALS;
            }
            if shapes.is_empty() || Instant::now() > end {
                return;
            }
        }
    }

    fn least_sure(
        &self,
        members: &BTreeMap<Shape, Vec<&[u32]>>,
        trials: &HashMap<Shape, usize>,
    ) -> Vec<Shape> {
        let harm = |(&shape, sets): (_, &Vec<_>)| (shape, sets.len() as f64 * self.harm.of(shape));
        let harms: Vec<(Shape, f64)> = members.iter().map(harm).collect();
        let whole: f64 = harms.iter().map(|own| own.1).sum();
        let mut needs = Vec::new();
        for (shape, harm) in harms {
            let done = trials.get(&shape).copied().unwrap_or(0);
            let need = TRIALS_PER_ROOT * (harm / whole).sqrt() / (done + 1) as f64;
            if need > 1.0 && done < MOST_TRIALS {
                needs.push((shape, need));
            }
        }
        needs.sort_by(|a, b| b.1.total_cmp(&a.1));
        needs.truncate(SHAPES_AT_ONCE);
        needs.into_iter().map(|(shape, _)| shape).collect()
    }

    fn keep(&mut self, wiring: Wiring) {
        self.wirings.retain(|old| old.edits != wiring.edits);
        self.wirings.push(wiring);
        if self.wirings.len() > KEPT_WIRINGS {
            self.wirings.remove(0);
        }
    }

    /// The matrix after these edits, with the sets that beams have found on it, at today's prices.
    fn listed(
        &self,
        edits: &[Edit],
        lifting: &Lifting,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> Option<Wiring> {
        let finder = Finder::new(lifting, &self.harm, bench.halt);
        if let Some(kept) = self.wirings.iter().find(|wiring| wiring.edits == edits) {
            let mut wiring = kept.clone();
            wiring.reprice(&finder);
            return Some(wiring);
        }
        let mut wiring = Wiring::new(bench.original.edited(edits)?, edits.to_vec());
        wiring.survey(&finder, rng.random())?;
        Some(wiring)
    }

    /// The same, with those of its sets that `floor` has blamed on any matrix.
    fn wiring(
        &self,
        edits: &[Edit],
        lifting: &Lifting,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> Option<Wiring> {
        let mut wiring = self.listed(edits, lifting, bench, rng)?;
        let finder = Finder::new(lifting, &self.harm, bench.halt);
        for Pattern { bits, odd } in self.blamed.values() {
            if odd_checks(&wiring.code, bits) == *odd {
                let mut set = finder.weak(&wiring.code, bits.clone(), *odd);
                set.is_listed = false;
                finder.reprice(&mut set);
                wiring.add([set], lifting);
            }
        }
        Some(wiring)
    }

    /// A matrix that may be better than this design's, and the number of matrices that were judged.
    pub fn propose(
        &mut self,
        best: &Design,
        freedom: Freedom,
        bench: Bench,
        rng: &mut ChaCha8Rng,
    ) -> (Option<Proposal>, u64) {
        let end = Instant::now() + Duration::from_secs_f64(bench.seconds);
        let Some(incumbent) = self.wiring(&best.edits, freedom.lifting, bench, rng) else {
            return (None, 0);
        };
        // A team is chosen afresh. Swaps come after the shifts, and leave those as they are.
        let is_settled = |edit: &&Edit| freedom.swaps() && matches!(edit, Edit::Shift { .. });
        let settled: Vec<Edit> = best.edits.iter().take_while(is_settled).copied().collect();
        let fresh = (freedom.most_edits - settled.len() <= LARGEST_TEAM)
            .then(|| self.wiring(&settled, freedom.lifting, bench, rng))
            .flatten();
        let rewirer = Rewirer {
            freedom,
            finder: Finder::new(freedom.lifting, &self.harm, bench.halt),
            measured: &self.learnt,
            is_late: &|| (bench.halt)() || Instant::now() > end,
            judged: AtomicU64::new(0),
        };
        let mut found = search(&rewirer, &incumbent, fresh.as_ref(), rng);
        // A long walk reaches shapes that no measured matrix has, and only a floor can correct their prices.
        let has_walked_far = fresh.is_none() && (rewirer.is_late)();
        // The incumbent has had a close look, so its rival gets one too, unless the time is up.
        if let Some(wiring) = &mut found {
            wiring.survey_closely(&rewirer.finder, rng.random());
        }
        let judged = rewirer.judged.into_inner();

        let scores_well = |wiring: &Wiring| wiring.harm() <= WORTH_MEASURING * incumbent.harm();
        let found = found.filter(|wiring| has_walked_far || scores_well(wiring));
        let proposal = found.as_ref().map(|wiring| Proposal {
            design: Design {
                edits: wiring.edits.clone(),
                tuning: best.tuning.clone(),
            },
            ratio: wiring.harm() / incumbent.harm().max(f64::MIN_POSITIVE),
            suspects: wiring
                .worst(SUSPECTS)
                .into_iter()
                .map(Weak::pattern)
                .collect(),
        });
        for wiring in [fresh, Some(incumbent), found].into_iter().flatten() {
            self.keep(wiring);
        }
        (proposal, judged)
    }
}

/// The listed sets of each shape, with its error rate.
fn counts(wiring: &Wiring, rates: &HashMap<Shape, f64>) -> BTreeMap<Shape, Count> {
    let mut counts: BTreeMap<Shape, Count> = BTreeMap::new();
    for set in wiring.sets() {
        let count = counts.entry(set.shape).or_default();
        count.sets += set.copies as f64;
        count.rate = rates.get(&set.shape).copied().unwrap_or(0.0);
    }
    counts
}

/// The best of what the threads find: by teams from a fresh start if there is one, and else by walking on.
fn search(
    rewirer: &Rewirer,
    incumbent: &Wiring,
    fresh: Option<&Wiring>,
    rng: &mut ChaCha8Rng,
) -> Option<Wiring> {
    let threads = rayon::current_num_threads();
    let mut fork = || ChaCha8Rng::seed_from_u64(rng.random());
    // Swaps are many and far apart, so the threads share one walk.
    if fresh.is_none() && rewirer.freedom.swaps() {
        return walk(rewirer, incumbent.clone(), threads, fork());
    }
    let forks: Vec<ChaCha8Rng> = (0..threads).map(|_| fork()).collect();
    let found = forks.into_par_iter().filter_map(|rng| match fresh {
        Some(start) => team::search(rewirer, start, &incumbent.edits, rng),
        None => walk(rewirer, incumbent.clone(), 1, rng),
    });
    found.min_by(|a, b| a.harm().total_cmp(&b.harm()))
}
