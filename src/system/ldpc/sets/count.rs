//! Counts the sets size by size, on several threads, with each orbit once.

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::cluster::{Cluster, MAX_DEGREE, MAX_SIZE};
use super::cycles::{Cycles, Share};
use super::goal::Goal;
use super::grow::Growth;
use crate::base::control::{Halt, Halted};
use crate::base::input::InputError;
use crate::system::census::{Census, Listed, SetKind, SetRequest, TrappingSet};
use crate::system::ldpc::code::{Code, Symmetry};

/// The most orbits of one size, or of cycles, that are remembered: about 300 megabytes.
const MAX_KEYS: usize = 25_000_000;
/// A stage is cut into at least this many shares for each thread, so that none waits long for the last.
const SHARES_PER_THREAD: usize = 32;
/// An orbit of at most this many sets is listed by its lowest, which makes the list the same on every run.
const MAX_SORTED_ORBIT: usize = 10_000;

/// Counts every set that the request covers, the small ones first.
pub(in crate::system::ldpc) fn count(
    code: &Code,
    request: &SetRequest,
    census: &Census,
    halt: Halt,
) -> Result<(), InputError> {
    let degrees = || (0..code.bits()).map(|bit| code.checks_of(bit).len());
    if request.size > MAX_SIZE {
        return Err(InputError::new(
            format!("sets of {} bits are past the limit", request.size),
            format!("use a size of at most {MAX_SIZE}"),
        ));
    } else if degrees().any(|degree| degree > MAX_DEGREE) {
        return Err(InputError::new(
            format!("a bit has more than {MAX_DEGREE} checks"),
            "use a sparse matrix of the code",
        ));
    }
    census.announce("finding the symmetries".into());
    let count = Count {
        code,
        symmetry: Symmetry::find(code, None),
        request,
        census,
        halt,
        least_degree: degrees().filter(|&degree| degree > 1).min(),
        has_leaves: request.kind == SetKind::Absorbing && degrees().any(|degree| degree == 1),
    };
    for size in 1..=request.size {
        if count.sets_of(size).is_err() {
            break;
        }
        census.complete(size);
    }
    Ok(())
}

struct Count<'a> {
    code: &'a Code,
    symmetry: Symmetry,
    request: &'a SetRequest,
    census: &'a Census,
    halt: Halt<'a>,
    /// The lowest degree of a bit that can lie on a cycle.
    least_degree: Option<usize>,
    /// Whether a set may hold a bit of degree 1.
    has_leaves: bool,
}

/// The sets of one size that grow from one kind of seed: a cycle of some length, or a bit of degree 1.
struct Stage<'a> {
    goal: Goal,
    roots: Vec<u32>,
    /// The shares of each root.
    parts: usize,
    next_share: AtomicUsize,
    /// The keys of the orbits of cycles that are taken.
    cycles: Keys,
    /// Those of the sets of this size, from every stage.
    sets: &'a Keys,
}

impl Stage<'_> {
    fn starts_at_leaves(&self) -> bool {
        self.goal.least_degree == 1
    }
}

#[derive(Default)]
struct Keys(Mutex<HashSet<u64>>);

impl Keys {
    fn lock(&self) -> MutexGuard<'_, HashSet<u64>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether the key is new. `None` if it is, and there is no room for it.
    fn insert(&self, key: u64) -> Option<bool> {
        let mut keys = self.lock();
        if keys.len() < MAX_KEYS {
            Some(keys.insert(key))
        } else {
            keys.contains(&key).then_some(false)
        }
    }
}

impl Count<'_> {
    fn sets_of(&self, size: usize) -> Result<(), Halted> {
        let kind = self.request.kind;
        let Some(odd) = self.most_odd(size) else {
            return Ok(());
        };
        let mut goals = Vec::new();
        if let Some(degree) = self.least_degree {
            goals.extend((2..=size).map(|girth| Goal::new(size, odd, girth, kind, degree)));
        }
        if self.has_leaves {
            goals.push(Goal::new(size, odd, 2, kind, 1));
        }
        let sets = Keys::default();
        for goal in goals.into_iter().filter(Goal::is_possible) {
            self.run(&self.stage(goal, &sets))?;
        }
        Ok(())
    }

    /// The odd checks of a set have the parity of its edges, which is known if all degrees share theirs.
    fn most_odd(&self, size: usize) -> Option<usize> {
        let odd = self.request.odd.min(self.code.check_count());
        let parity = |bit: usize| self.code.checks_of(bit).len() % 2;
        let is_known = (0..self.code.bits()).all(|bit| parity(bit) == parity(0));
        odd.checked_sub(usize::from(is_known && odd % 2 != size * parity(0) % 2))
    }

    fn stage<'a>(&self, goal: Goal, sets: &'a Keys) -> Stage<'a> {
        let classes = self.symmetry.bit_classes();
        let mut roots: Vec<u32> = (0..self.code.bits() as u32).collect();
        roots.retain(|&bit| classes[bit as usize] == bit);
        let mut stage = Stage {
            goal,
            roots,
            parts: 1,
            next_share: AtomicUsize::new(0),
            cycles: Keys::default(),
            sets,
        };
        if stage.starts_at_leaves() {
            let is_leaf = |&bit: &u32| self.code.checks_of(bit as usize).len() == 1;
            stage.roots.retain(is_leaf);
        } else {
            stage.parts = (SHARES_PER_THREAD * self.request.threads).div_ceil(stage.roots.len());
        }
        stage
    }

    fn run(&self, stage: &Stage) -> Result<(), Halted> {
        std::thread::scope(|scope| {
            // A thread that cannot start leaves its shares to the others.
            let start = |_| {
                let builder = std::thread::Builder::new();
                builder.spawn_scoped(scope, || self.work(stage)).ok()
            };
            let others: Vec<_> = (1..self.request.threads).filter_map(start).collect();
            let own = self.work(stage);
            others.into_iter().fold(own, |outcome, other| {
                let theirs = other.join();
                outcome.and(theirs.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
            })
        })
    }

    fn work(&self, stage: &Stage) -> Result<(), Halted> {
        let mut cluster = Cluster::new(self.code, self.halt);
        let mut cycles = Cycles::new(&stage.goal, self.symmetry.bit_classes());
        let mut found = |cluster: &Cluster| self.record(cluster, stage.sets);
        let mut growth = Growth::new(&stage.goal, &mut found);
        while let Some(share) = self.take_share(stage)? {
            if stage.starts_at_leaves() {
                cluster.push(share.root)?;
                growth.complete(&mut cluster)?;
                cluster.pop();
                continue;
            }
            cycles.visit(&mut cluster, share, &mut |cycle| {
                if self.is_new_cycle(cycle, stage)? {
                    growth.complete(cycle)?;
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    fn take_share(&self, stage: &Stage) -> Result<Option<Share>, Halted> {
        self.look_at_halt()?;
        let index = stage.next_share.fetch_add(1, Ordering::Relaxed);
        let Some(&root) = stage.roots.get(index / stage.parts) else {
            return Ok(None);
        };
        let shares = stage.roots.len() * stage.parts;
        if index.is_multiple_of(shares.div_ceil(100)) {
            let Goal { size, girth, .. } = stage.goal;
            let seeds = match stage.starts_at_leaves() {
                true => "bits of degree 1".into(),
                false => format!("cycles of {girth} bits"),
            };
            let percent = 100 * index / shares;
            self.census
                .announce(format!("sets of {size} bits, from {seeds}: {percent}%"));
        }
        Ok(Some(Share {
            root,
            part: index % stage.parts,
            parts: stage.parts,
        }))
    }

    fn look_at_halt(&self) -> Result<(), Halted> {
        if (self.halt)() { Err(Halted) } else { Ok(()) }
    }

    /// A cycle that is taken twice costs time, and does no other harm.
    fn is_new_cycle(&self, cycle: &Cluster, stage: &Stage) -> Result<bool, Halted> {
        let is_worth_a_key = stage.goal.size > stage.goal.girth + 1 && self.symmetry.order() > 1;
        if !is_worth_a_key {
            return Ok(true);
        }
        self.look_at_halt()?;
        let orbit = self.symmetry.orbit(&unlabelled(&cycle.bits()));
        Ok(orbit.and_then(|orbit| stage.cycles.insert(orbit.key)) != Some(false))
    }

    fn record(&self, cluster: &Cluster, seen: &Keys) -> Result<(), Halted> {
        self.look_at_halt()?;
        let bits = cluster.bits();
        let Some(orbit) = self.symmetry.orbit(&unlabelled(&bits)) else {
            self.census.give_up("a set has too many copies to count");
            return Err(Halted);
        };
        let Some(is_new) = seen.insert(orbit.key) else {
            let obstacle = format!("one size has more than {MAX_KEYS} orbits");
            self.census.give_up(obstacle);
            return Err(Halted);
        };
        if is_new {
            let set = TrappingSet {
                bits,
                odd: cluster.odd,
                copies: orbit.size,
                fully_absorbing: cluster.is_fully_absorbing(),
            };
            self.census.count(&set);
            self.list(set);
        }
        Ok(())
    }

    fn list(&self, set: TrappingSet) {
        let copies = |limit: usize| {
            let mut images = self.symmetry.images(&unlabelled(&set.bits), limit)?;
            for image in &mut images {
                image.sort_unstable();
            }
            Some(images)
        };
        let listed = match self.request.listed {
            Listed::Nothing => return,
            Listed::Orbits => {
                let lowest = copies(MAX_SORTED_ORBIT).into_iter().flatten().min();
                vec![lowest.unwrap_or_else(|| set.bits.clone())]
            }
            Listed::Copies => match copies(self.census.room()) {
                Some(all) => all,
                None => return self.census.give_up_listing(),
            },
        };
        for bits in listed {
            self.census.list(TrappingSet { bits, ..set });
        }
    }
}

fn unlabelled(bits: &[u32]) -> Vec<(u32, u64)> {
    bits.iter().map(|&bit| (bit, 0)).collect()
}
