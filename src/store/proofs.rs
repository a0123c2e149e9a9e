//! Exact weights for the rows, worked out beside the search and remembered.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{io, thread};

use super::Row;
use super::row::fraction_disagrees;
use crate::base::threads::{granted_threads, thread_time};
use crate::surface::Instanton;
use crate::system::AnySystem;
use crate::system::Proof;

/// The share of one core that proofs may take while the search runs.
const SHARE: f64 = 0.02;
/// Seconds of proving that are granted at the start, so that the first screen has its fractions.
const HEAD_START: f64 = 0.1;
const GLANCE: Duration = Duration::from_millis(50);

#[derive(Default)]
struct Queue {
    /// `None` where a proof was tried and not found.
    tried: HashMap<u64, Option<Proof>>,
    /// The lightest last.
    waiting: Vec<Instanton>,
    /// Rows that are being proved.
    in_hand: HashSet<u64>,
    /// Processor seconds that proofs have taken.
    spent: f64,
}

pub(super) struct Proofs {
    problem: AnySystem,
    queue: Arc<Mutex<Queue>>,
    /// Dropping it ends the side thread.
    _alive: Sender<()>,
}

impl Proofs {
    /// Starts the side thread, which does not prove again what is proved in `known`.
    pub(super) fn start(problem: &AnySystem, known: &[Row]) -> io::Result<Self> {
        let entry = |row: &Row| {
            let proved = Proof {
                exact: row.exact.clone()?,
                kind: row.kind.clone(),
                bit: row.instanton.bit,
            };
            Some((key(&row.instanton), Some(proved)))
        };
        let queue = Queue {
            tried: known
                .iter()
                .filter(|row| !fraction_disagrees(row))
                .filter_map(entry)
                .collect(),
            ..Queue::default()
        };
        let (alive, ended) = channel();
        let proofs = Self {
            problem: problem.clone(),
            queue: Arc::new(Mutex::new(queue)),
            _alive: alive,
        };
        let (problem, queue) = (problem.clone(), proofs.queue.clone());
        thread::Builder::new()
            .name("proofs".into())
            .spawn(move || trickle(&problem, &queue, &ended))?;
        Ok(proofs)
    }

    /// The rows with the proofs found so far.
    pub(super) fn attach(&self, rows: Vec<Instanton>) -> Vec<Row> {
        let queue = lock(&self.queue);
        let row = |instanton: Instanton| match queue.tried.get(&key(&instanton)).cloned().flatten()
        {
            Some(Proof { exact, kind, bit }) => Row {
                exact: Some(exact),
                kind,
                instanton: Instanton { bit, ..instanton },
            },
            None => Row {
                exact: None,
                kind: None,
                instanton,
            },
        };
        rows.into_iter().map(row).collect()
    }

    /// Makes these the rows to prove, and forgets all others.
    pub(super) fn want(&self, rows: &[Instanton]) {
        let keys: HashSet<u64> = rows.iter().map(key).collect();
        let mut queue = lock(&self.queue);
        queue.tried.retain(|known, _| keys.contains(known));
        let is_new =
            |known: u64| !queue.tried.contains_key(&known) && !queue.in_hand.contains(&known);
        queue.waiting = rows
            .iter()
            .rev()
            .filter(|row| is_new(key(row)))
            .cloned()
            .collect();
    }

    /// Proves the wanted rows at full speed, until none is left or `give_up` says so. That is told the
    /// processor seconds spent by each thread, so that a busy machine does not get fewer proofs.
    pub(super) fn complete(&self, threads: usize, give_up: impl Fn(f64) -> bool) {
        let before = lock(&self.queue).spent;
        let spent = || (lock(&self.queue).spent - before) / threads.min(granted_threads(0)) as f64;
        let waiting = lock(&self.queue).waiting.len();
        for _ in 0..threads.min(waiting) {
            let (problem, queue) = (self.problem.clone(), self.queue.clone());
            // They are not joined, so that one slow proof cannot hold up an exit.
            let _ = thread::Builder::new().spawn(move || while prove_next(&problem, &queue) {});
        }
        let is_done =
            |queue: MutexGuard<Queue>| queue.waiting.is_empty() && queue.in_hand.is_empty();
        while !is_done(lock(&self.queue)) && !give_up(spent()) {
            thread::sleep(Duration::from_millis(2));
        }
        lock(&self.queue).waiting.clear();
    }
}

fn trickle(problem: &AnySystem, queue: &Mutex<Queue>, ended: &Receiver<()>) {
    let (mut credit, mut rest) = (HEAD_START, Duration::ZERO);
    while ended.recv_timeout(rest) == Err(RecvTimeoutError::Timeout) {
        let started = thread_time();
        credit = HEAD_START.min(credit + SHARE * rest.as_secs_f64());
        let worked = credit > 0.0 && prove_next(problem, queue);
        credit -= (thread_time() - started).as_secs_f64();
        rest = if worked { Duration::ZERO } else { GLANCE };
    }
}

fn prove_next(problem: &AnySystem, queue: &Mutex<Queue>) -> bool {
    let row = {
        let mut queue = lock(queue);
        let Some(row) = queue.waiting.pop() else {
            return false;
        };
        queue.in_hand.insert(key(&row));
        row
    };
    let started = thread_time();
    // A fault in a proof must not cost the search its results.
    let attempt = AssertUnwindSafe(|| problem.prove(&row));
    let proof = row
        .converged
        .then(|| catch_unwind(attempt).ok())
        .flatten()
        .flatten();
    let mut queue = lock(queue);
    queue.spent += (thread_time() - started).as_secs_f64();
    queue.in_hand.remove(&key(&row));
    queue.tried.insert(key(&row), proof);
    true
}

fn key(row: &Instanton) -> u64 {
    let mut hasher = DefaultHasher::new();
    (row.weight.to_bits(), row.converged).hash(&mut hasher);
    row.noise
        .iter()
        .for_each(|&(bit, value)| (bit, value.to_bits()).hash(&mut hasher));
    hasher.finish()
}

fn lock(queue: &Mutex<Queue>) -> MutexGuard<'_, Queue> {
    queue.lock().unwrap_or_else(PoisonError::into_inner)
}
