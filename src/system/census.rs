//! An exhaustive count of a problem's small weak sets: what is asked for, and the tally that threads fill.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Serialize;

/// The most sets that a list may hold, which is about half a gigabyte.
const MAX_LISTED: usize = 5_000_000;

/// Which trapping sets count. Both kinds are connected, and no check has more than two of their bits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SetKind {
    /// Every bit has at least two even checks.
    #[default]
    Leafless,
    /// Every bit has more even checks than odd ones.
    Absorbing,
}

/// Which sets are written down, beside being counted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listed {
    /// The counts alone.
    #[default]
    Nothing,
    /// One set from each orbit.
    Orbits,
    /// Every set.
    Copies,
}

/// What to count.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SetRequest {
    /// The most bits.
    pub size: usize,
    /// The most odd checks.
    pub odd: usize,
    pub kind: SetKind,
    pub listed: Listed,
    /// At least 1.
    pub threads: usize,
}

/// The sets of one size, with one number of odd checks.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SetClass {
    /// The bits of each set.
    pub size: usize,
    /// The checks that hold one of them. With none, the set is a codeword.
    pub odd: usize,
    /// How many sets there are.
    pub sets: u64,
    /// How many are left when those that a symmetry maps onto each other count once.
    pub orbits: u64,
    /// The sets for which every bit of the code, inside or outside, has more even checks than odd ones.
    pub fully_absorbing: u64,
}

/// One set of bits.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrappingSet {
    /// Ascending, and counted from 0.
    pub bits: Vec<u32>,
    /// The checks that hold one of them.
    pub odd: usize,
    /// The number of sets in its orbit, itself among them.
    pub copies: u64,
    /// Whether every bit of the code has more even checks than odd ones.
    pub fully_absorbing: bool,
}

/// A count as it stands.
#[derive(Debug, Clone, Default)]
pub(crate) struct Standing {
    classes: BTreeMap<(usize, usize), SetClass>,
    /// No set of this size or less is missing.
    pub complete_to: usize,
    /// What is going on, in a few words.
    pub doing: String,
    /// The limit that ended the count, if one did.
    pub obstacle: Option<String>,
}

impl Standing {
    /// By size, and then by odd checks.
    pub fn classes(&self) -> Vec<SetClass> {
        self.classes.values().copied().collect()
    }
}

/// The tally of one count, which any thread may add to or look at.
#[derive(Default)]
pub(crate) struct Census {
    standing: Mutex<Standing>,
    list: Mutex<Vec<TrappingSet>>,
}

impl Census {
    /// Counts the orbit of a set. Each orbit must come once.
    pub fn count(&self, set: &TrappingSet) {
        let size = set.bits.len();
        let mut standing = lock(&self.standing);
        let class = standing.classes.entry((size, set.odd)).or_default();
        let Some(sets) = class.sets.checked_add(set.copies) else {
            drop(standing);
            return self.give_up("a class has more sets than 64 bits can count");
        };
        class.size = size;
        class.odd = set.odd;
        class.sets = sets;
        class.orbits += 1;
        if set.fully_absorbing {
            class.fully_absorbing += set.copies;
        }
    }

    /// Writes a set down. It is counted apart.
    pub fn list(&self, set: TrappingSet) {
        let mut list = lock(&self.list);
        if list.len() < MAX_LISTED {
            list.push(set);
        } else {
            self.give_up_listing();
        }
    }

    /// How many more sets the list can take.
    pub fn room(&self) -> usize {
        MAX_LISTED - lock(&self.list).len()
    }

    pub fn give_up_listing(&self) {
        self.give_up(format!("a list holds at most {MAX_LISTED} sets"));
    }

    /// Ends the count, for a reason other than time. The caller's halt turns true.
    pub fn give_up(&self, obstacle: impl Into<String>) {
        lock(&self.standing).obstacle.get_or_insert(obstacle.into());
    }

    pub fn has_given_up(&self) -> bool {
        lock(&self.standing).obstacle.is_some()
    }

    /// Says that every set up to this size is counted, unless the count was given up.
    pub fn complete(&self, size: usize) {
        let mut standing = lock(&self.standing);
        if standing.obstacle.is_none() {
            standing.complete_to = size;
        }
    }

    pub fn announce(&self, doing: String) {
        lock(&self.standing).doing = doing;
    }

    pub fn standing(&self) -> Standing {
        lock(&self.standing).clone()
    }

    /// By size, then by odd checks, then by bits.
    pub fn into_list(self) -> Vec<TrappingSet> {
        let mut list = std::mem::take(&mut *lock(&self.list));
        list.sort_unstable_by(|a, b| {
            (a.bits.len(), a.odd, &a.bits).cmp(&(b.bits.len(), b.odd, &b.bits))
        });
        list
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
