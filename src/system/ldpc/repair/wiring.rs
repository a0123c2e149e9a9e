//! A matrix with its harmful sets, and the harm that each circulant holds together.

use std::collections::BTreeMap;

use super::edit::Edit;
use super::lifting::{Circulant, Lifting};
use super::weak::{Catch, Finder, Keys, Weak, total};
use crate::system::ldpc::code::Code;
use crate::system::ldpc::survey::{Chains, Ground};

/// The width of a beam over the whole matrix: for each column, and its ends.
const WIDTH_PER_COLUMN: usize = 16;
const WIDTHS: (usize, usize) = (1200, 20_000);
const CLOSE_LOOK: usize = 3;
/// An orbit with less than this share of the harm is left out.
pub(super) const NEGLIGIBLE: f64 = 3e-5;
/// When the harm has fallen by this factor, sets that were negligible may matter.
const STALE: f64 = 10.0;
/// A survey looks for a harm of at least this share of the last one's.
const DEEPEST: f64 = 1e-3;

/// A matrix, and what is known of its sets.
#[derive(Clone)]
pub(super) struct Wiring {
    pub code: Code,
    pub edits: Vec<Edit>,
    sets: Vec<Weak>,
    keys: Keys,
    loads: BTreeMap<Circulant, Load>,
    /// The harm after the last survey.
    surveyed: f64,
}

/// The sets that a circulant is a joint of.
#[derive(Clone, Default)]
struct Load {
    harm: f64,
    sets: usize,
}

/// One edit of a wiring, and what it leads to.
pub(super) struct Step {
    pub edit: Edit,
    pub code: Code,
    /// The sets that it makes, and what is left of those that it breaks.
    pub catch: Catch,
    /// What it adds to the harm, which is negative for a gain.
    pub growth: f64,
}

impl Wiring {
    /// With no set known.
    pub fn new(code: Code, edits: Vec<Edit>) -> Self {
        Self {
            code,
            edits,
            sets: Vec::new(),
            keys: Keys::default(),
            loads: BTreeMap::new(),
            surveyed: 0.0,
        }
    }

    pub fn sets(&self) -> &[Weak] {
        &self.sets
    }

    pub fn harm(&self) -> f64 {
        total(&self.sets)
    }

    /// The most harmful sets, the worst first.
    pub fn worst(&self, count: usize) -> Vec<&Weak> {
        let mut sets: Vec<&Weak> = self.sets.iter().collect();
        sets.sort_by(|a, b| b.harm.total_cmp(&a.harm));
        sets.truncate(count);
        sets
    }

    /// The harm of the sets that a circulant is a joint of.
    pub fn load(&self, circulant: Circulant) -> f64 {
        self.loads.get(&circulant).map_or(0.0, |load| load.harm)
    }

    /// Every joint with its load, ascending.
    pub fn loads(&self) -> impl Iterator<Item = (Circulant, f64)> {
        self.loads.iter().map(|(&joint, load)| (joint, load.harm))
    }

    /// Adds the sets that are new.
    pub fn add(&mut self, sets: impl IntoIterator<Item = Weak>, lifting: &Lifting) {
        for mut set in sets {
            if !self.keys.insert(set.key) {
                continue;
            }
            if set.joints.is_empty() {
                set.joints = joints(&self.code, lifting, &set.bits);
            }
            for &joint in &set.joints {
                let load = self.loads.entry(joint).or_default();
                load.harm += set.harm;
                load.sets += 1;
            }
            self.sets.push(set);
        }
    }

    /// Prices every set anew, and forgets those that no beam has found.
    pub fn reprice(&mut self, finder: &Finder) {
        let mut sets = std::mem::take(&mut self.sets);
        sets.retain(|set| set.is_listed);
        for set in &mut sets {
            finder.reprice(set);
        }
        self.keys.clear();
        self.loads.clear();
        self.add(sets, finder.lifting);
        self.surveyed = self.harm();
    }

    pub fn take(&mut self, step: Step, lifting: &Lifting) {
        let left = step.edit.left();
        let is_gone =
            |set: &mut Weak| is_joined_by(set, &left) || step.catch.keys.contains(&set.key);
        for set in self.sets.extract_if(.., is_gone) {
            self.keys.remove(&set.key);
            for joint in set.joints {
                let load = self.loads.entry(joint).or_default();
                load.harm = (load.harm - set.harm).max(0.0);
                load.sets -= 1;
                if load.sets == 0 {
                    self.loads.remove(&joint);
                }
            }
        }
        self.code = step.code;
        step.edit.join(&mut self.edits);
        self.add(step.catch.sets, lifting);
    }

    /// Whether the harm has fallen so far that it needs another survey.
    pub fn is_stale(&self) -> bool {
        STALE * self.harm() < self.surveyed
    }

    /// Lists the sets of the whole matrix, beside those that are known. `None` after a halt.
    pub fn survey(&mut self, finder: &Finder, salt: u64) -> Option<()> {
        self.list(finder, 1, salt)
    }

    /// The same with a wider beam.
    pub fn survey_closely(&mut self, finder: &Finder, salt: u64) -> Option<()> {
        self.list(finder, CLOSE_LOOK, salt)
    }

    fn list(&mut self, finder: &Finder, effort: usize, salt: u64) -> Option<()> {
        let lifting = finder.lifting;
        let columns = lifting.columns.count();
        // Far from the ends of a column, where a staircase may be broken.
        let seed = |column| vec![lifting.columns.members(column)[lifting.size() / 2]];
        let seeds: Vec<Vec<u32>> = (0..columns).map(seed).collect();
        let width = (effort * (WIDTH_PER_COLUMN * columns).max(WIDTHS.0)).min(WIDTHS.1);
        let scale = self.harm().max(DEEPEST * self.surveyed);
        let mut catch = Catch::new(NEGLIGIBLE * scale, f64::INFINITY);
        let ground = Ground {
            code: &self.code,
            chains: &Chains::new(&self.code),
        };
        finder.search_symmetric(ground, width, &mut catch)?;
        finder.search(ground, &seeds, width, salt, &mut catch)?;
        let least = NEGLIGIBLE * catch.harm;
        catch.sets.retain(|set| set.harm >= least);
        self.add(catch.sets, lifting);
        self.surveyed = self.harm();
        Some(())
    }
}

pub(super) fn is_joined_by(set: &Weak, circulants: &[Circulant]) -> bool {
    let is_joint = |circulant| set.joints.binary_search(circulant).is_ok();
    circulants.iter().any(is_joint)
}

/// The circulants of the edges by which a set's bits meet in a check, ascending. A change to any breaks it.
fn joints(code: &Code, lifting: &Lifting, bits: &[u32]) -> Vec<Circulant> {
    let mut edges: Vec<(u32, u32)> = Vec::new();
    for &bit in bits {
        let checks = code.checks_of(bit as usize).iter();
        edges.extend(checks.map(|&check| (check, bit)));
    }
    edges.sort_unstable();
    let on_each_check = edges.chunk_by(|a, b| a.0 == b.0);
    let shared = on_each_check.filter(|run| run.len() > 1).flatten();
    let mut joints: Vec<Circulant> = shared
        .map(|&(check, bit)| lifting.circulant(bit, check))
        .collect();
    joints.sort_unstable();
    joints.dedup();
    joints
}
