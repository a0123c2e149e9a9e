//! A search for a matrix whose sets do less harm, one circulant or one pair of edges at a time.
//!
//! Each step picks a circulant by the harm of the sets that it holds together, and gives it another value.
//! Only the sets on its column can change, so only those are listed again.

use std::collections::{BTreeMap, HashMap, HashSet};

use rand::RngExt;
use rand::seq::{IndexedMutRandom, IndexedRandom};
use rand_chacha::ChaCha8Rng;

use super::edit::{Edit, edited, four_cycles};
use super::harm::Harm;
use super::lifting::{Circulant, Lifting};
use super::weak::{Effort, Finder, Weak, odd_checks, total};
use crate::base::control::Halt;
use crate::system::ldpc::code::Code;

/// The width of the beam on one column, and on the whole matrix.
const NARROW: usize = 120;
const WIDE: (usize, usize) = (2000, 10_000);
const WIDTH_PER_SEED: usize = 4;
/// Where every change is precious, each gets a closer look.
const LIMITED_WIDTH: usize = 1000;
/// An orbit with less than this share of the harm is left out.
const NEGLIGIBLE: f64 = 2e-5;
/// With this few columns each change touches most sets, and a descent is soon stuck. The search then anneals.
const FEW_COLUMNS: usize = 12;
/// A step that multiplies the harm by f is then taken with the chance f^(−1/temperature).
const TEMPERATURE: f64 = 0.3;
/// A descent takes a step only if it gains this share of the harm that the circulant holds.
const LEAST_GAIN: f64 = 0.2;
/// Where changes are limited, a circulant is picked by this power of its harm.
const LIMITED_GREED: i32 = 6;
/// In a descent, each failed step on a circulant multiplies its chance by this.
const DISCOURAGEMENT: f64 = 0.9;
/// A descent ends when this many steps in a row have failed.
const MOST_FAILURES: usize = 3000;

/// What may change.
#[derive(Clone, Copy)]
pub(super) struct Freedom<'a> {
    /// With blocks of size 1 edges are swapped, and otherwise circulants are shifted.
    pub lifting: &'a Lifting,
    /// For each column.
    pub is_free: &'a [bool],
    pub most_edits: usize,
    /// The rank that keeps the code's rate, if it is known.
    pub rank: Option<usize>,
}

impl Freedom<'_> {
    pub fn anneals(&self) -> bool {
        self.lifting.size() > 1 && self.is_free.len() <= FEW_COLUMNS
    }

    fn keeps_rate(&self, code: &Code) -> bool {
        self.rank.is_none() || code.rank().ok() == self.rank
    }
}

/// A matrix, and what is known of its sets.
#[derive(Clone)]
pub(super) struct Wiring {
    pub code: Code,
    pub edits: Vec<Edit>,
    pub sets: Vec<Weak>,
}

impl Wiring {
    /// Lists the sets of the whole matrix, beside those that are known. `None` after a halt.
    pub fn survey(&mut self, finder: &mut Finder, lifting: &Lifting, scale: f64) -> Option<()> {
        let seeds: Vec<u32> = (0..lifting.columns.count())
            .map(|column| seed(lifting, column))
            .collect();
        let effort = Effort {
            width: (WIDTH_PER_SEED * seeds.len()).clamp(WIDE.0, WIDE.1),
            negligible: NEGLIGIBLE * scale,
            most: f64::INFINITY,
        };
        merge(&mut self.sets, finder.around(&self.code, &seeds, effort)?);
        Some(())
    }
}

/// A bit far from the ends of a column, where a staircase may be broken.
fn seed(lifting: &Lifting, column: usize) -> u32 {
    lifting.columns.members(column)[lifting.size() / 2]
}

/// Adds the sets that are new.
pub(super) fn merge(sets: &mut Vec<Weak>, more: impl IntoIterator<Item = Weak>) {
    let mut known: HashSet<u64> = sets.iter().map(|set| set.key).collect();
    sets.extend(more.into_iter().filter(|set| known.insert(set.key)));
}

pub(super) struct Rewiring<'a> {
    freedom: Freedom<'a>,
    finder: Finder<'a>,
    halt: Halt<'a>,
    rng: ChaCha8Rng,
    now: Wiring,
    /// The circulants that may change, each with the harm that it holds together and its chance.
    targets: Vec<(Circulant, f64, f64)>,
    /// For each column, whether its sets have been listed by a beam of its own.
    is_listed: Vec<bool>,
    free_columns: Vec<usize>,
    /// The edits that have failed on the present matrix, each with a harm that it goes past.
    too_harmful: HashMap<Edit, f64>,
    /// The matrices that have been judged.
    pub steps: u64,
}

impl<'a> Rewiring<'a> {
    pub fn new(
        start: Wiring,
        freedom: Freedom<'a>,
        harm: &'a Harm,
        rng: ChaCha8Rng,
        halt: Halt<'a>,
    ) -> Self {
        let columns = freedom.is_free.len();
        let mut rewiring = Self {
            freedom,
            finder: Finder::new(freedom.lifting, harm, halt),
            halt,
            rng,
            now: start,
            targets: Vec::new(),
            is_listed: vec![false; columns],
            free_columns: (0..columns).filter(|&at| freedom.is_free[at]).collect(),
            too_harmful: HashMap::new(),
            steps: 0,
        };
        rewiring.aim();
        rewiring
    }

    /// The best matrix other than the start that it meets until the halt, if there is one.
    pub fn run(&mut self) -> Option<Wiring> {
        let start = self.now.edits.clone();
        let anneals = self.freedom.anneals();
        let mut best: Option<Wiring> = None;
        let mut failures = 0;
        while !(self.halt)() && !self.targets.is_empty() && (anneals || failures < MOST_FAILURES) {
            if self.step(anneals).is_none() {
                failures += 1;
                continue;
            }
            failures = 0;
            if !anneals || self.now.edits == start {
                continue;
            }
            let record = best
                .as_ref()
                .map_or(f64::INFINITY, |best| total(&best.sets));
            let harm = total(&self.now.sets);
            // A narrow beam flatters the matrices whose sets it misses, so a record gets a wide one.
            if harm < record && self.freedom.keeps_rate(&self.now.code) {
                let lifting = self.freedom.lifting;
                let listed = self.now.survey(&mut self.finder, lifting, harm);
                if listed.is_some() && total(&self.now.sets) < record {
                    best = Some(self.now.clone());
                }
                self.aim();
            }
        }
        if anneals {
            best
        } else {
            (self.now.edits != start).then(|| self.now.clone())
        }
    }

    fn is_limited(&self) -> bool {
        self.freedom.most_edits < usize::MAX
    }

    fn aim(&mut self) {
        let Freedom {
            lifting, is_free, ..
        } = self.freedom;
        let Wiring { code, edits, sets } = &self.now;
        let mut held: BTreeMap<Circulant, f64> = BTreeMap::new();
        for set in sets {
            let mut edges: Vec<(u32, u32)> = Vec::new();
            for &bit in &set.bits {
                edges.extend(
                    code.checks_of(bit as usize)
                        .iter()
                        .map(|&check| (check, bit)),
                );
            }
            edges.sort_unstable();
            let shared = edges
                .chunk_by(|a, b| a.0 == b.0)
                .filter(|run| run.len() > 1);
            let mut own: Vec<Circulant> = shared
                .flatten()
                .filter(|&&(_, bit)| is_free[lifting.columns.block(bit)])
                .map(|&(check, bit)| lifting.circulant(bit, check))
                .collect();
            own.sort_unstable();
            own.dedup();
            for circulant in own {
                *held.entry(circulant).or_default() += set.harm;
            }
        }
        if edits.len() >= self.freedom.most_edits {
            held.retain(|&circulant, _| edits.iter().any(|edit| edit.leads_to(circulant)));
        }
        let most = held.values().copied().fold(0.0, f64::max);
        let greed = if self.is_limited() { LIMITED_GREED } else { 1 };
        let target = |(circulant, harm): (_, f64)| (circulant, harm, (harm / most).powi(greed));
        self.targets = held.into_iter().map(target).collect();
    }

    /// Tries one change, and returns something if it is taken.
    fn step(&mut self, anneals: bool) -> Option<()> {
        let (circulant, held) = self.pick()?;
        let (edit, code) = self.propose(circulant)?;
        let lifting = self.freedom.lifting;
        let column = |&bit: &u32| lifting.columns.block(bit);
        let columns: Vec<usize> = edit.bits().iter().map(column).collect();
        let is_touched = |set: &Weak| set.bits.iter().any(|bit| columns.contains(&column(bit)));
        let mut effort = Effort {
            width: if self.is_limited() {
                LIMITED_WIDTH
            } else {
                NARROW
            },
            negligible: NEGLIGIBLE * total(&self.now.sets),
            most: f64::INFINITY,
        };
        self.list_once(&columns, effort)?;

        let touched = || self.now.sets.iter().filter(|set| is_touched(set));
        let allowance = if anneals {
            let factor = (1.0 - self.rng.random::<f64>()).powf(-TEMPERATURE);
            (factor - 1.0) * total(&self.now.sets)
        } else {
            -LEAST_GAIN * held
        };
        effort.most = total(touched()) + allowance;
        let known = self.too_harmful.entry(edit).or_insert(f64::NEG_INFINITY);
        if *known >= effort.most {
            return None;
        }
        *known = effort.most;
        self.steps += 1;
        let mut found = Vec::new();
        for &column in &columns {
            merge(
                &mut found,
                self.finder
                    .around(&code, &[seed(lifting, column)], effort)?,
            );
        }
        let survives = |set: &&Weak| odd_checks(&code, &set.bits) <= set.shape.odd;
        let mut sets: Vec<Weak> = touched().filter(survives).cloned().collect();
        merge(&mut sets, found);
        // Annealing may pass through codes of another rate.
        if total(&sets) > effort.most || !(anneals || self.freedom.keeps_rate(&code)) {
            return None;
        }
        self.too_harmful.clear();

        self.now.sets.retain(|set| !is_touched(set));
        self.now.sets.append(&mut sets);
        self.now.code = code;
        edit.join(&mut self.now.edits);
        self.aim();
        Some(())
    }

    fn pick(&mut self) -> Option<(Circulant, f64)> {
        let chance = |target: &(Circulant, f64, f64)| target.2;
        let target = self
            .targets
            .choose_weighted_mut(&mut self.rng, chance)
            .ok()?;
        if !self.freedom.anneals() {
            target.2 *= DISCOURAGEMENT;
        }
        Some((target.0, target.1))
    }

    /// A fair comparison needs the old sets of a column from the same beam as its new ones.
    fn list_once(&mut self, columns: &[usize], effort: Effort) -> Option<()> {
        for &column in columns {
            if !self.is_listed[column] {
                let seed = seed(self.freedom.lifting, column);
                let found = self.finder.around(&self.now.code, &[seed], effort)?;
                merge(&mut self.now.sets, found);
                self.is_listed[column] = true;
            }
        }
        Some(())
    }

    /// Another value for a circulant, unless the draw doubles an edge or makes a cycle of length 4.
    fn propose(&mut self, Circulant { bit, check }: Circulant) -> Option<(Edit, Code)> {
        let lifting = self.freedom.lifting;
        let old = &self.now.code;
        let (edit, new_edges) = if lifting.size() > 1 {
            let turns = self.rng.random_range(1..lifting.size());
            let to = lifting.rows.turned(check, turns);
            let from = check;
            (Edit::Shift { bit, from, to }, vec![(bit, to)])
        } else {
            let other = *self.free_columns.choose(&mut self.rng)? as u32;
            let theirs = *old.checks_of(other as usize).choose(&mut self.rng)?;
            let swap = Edit::Swap {
                bits: [bit, other],
                checks: [check, theirs],
            };
            (swap, vec![(bit, theirs), (other, check)])
        };
        let exists = |&(bit, check): &(u32, u32)| old.checks_of(bit as usize).contains(&check);
        if new_edges.iter().any(exists) {
            return None;
        }
        let code = edited(old, lifting, &[edit])?;
        let cycles = new_edges
            .iter()
            .map(|&(bit, to)| four_cycles(&code, bit, to));
        (cycles.sum::<usize>() <= four_cycles(old, bit, check)).then_some((edit, code))
    }
}
