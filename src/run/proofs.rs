//! Exact weights for the rows, worked out beside the search and remembered.

use std::collections::{HashMap, HashSet};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;
use std::{io, thread};

use super::verify::fraction_disagrees;
use super::{Row, granted_threads, thread_time};
use crate::problem::Problem;
use crate::search::Instanton;
use crate::theory;

/// The share of one core that proofs may take while the search runs.
const SHARE: f64 = 0.02;
/// Seconds of proving that are granted at the start, so that the first screen has its fractions.
const HEAD_START: f64 = 0.1;
const GLANCE: Duration = Duration::from_millis(50);

#[derive(Clone)]
struct Proved {
    exact: String,
    kind: Option<String>,
    bit: u32,
}

#[derive(Default)]
struct Ledger {
    /// `None` where a proof was tried and not found.
    tried: HashMap<u64, Option<Proved>>,
    /// The lightest last.
    waiting: Vec<Instanton>,
    /// Rows that are being proved.
    in_hand: HashSet<u64>,
    /// Processor seconds that proofs have taken.
    spent: f64,
}

pub(super) struct Proofs {
    problem: Problem,
    ledger: Arc<Mutex<Ledger>>,
    /// Dropping it ends the side thread.
    _alive: Sender<()>,
}

impl Proofs {
    /// Starts the side thread, which does not prove again what is proved in `known`.
    pub(super) fn start(problem: &Problem, known: &[Row]) -> io::Result<Self> {
        let entry = |row: &Row| {
            let proved = Proved { exact: row.exact.clone()?, kind: row.kind.clone(), bit: row.instanton.bit };
            Some((key(&row.instanton), Some(proved)))
        };
        let ledger = Ledger {
            tried: known.iter().filter(|row| !fraction_disagrees(row)).filter_map(entry).collect(),
            ..Ledger::default()
        };
        let (alive, ended) = channel();
        let proofs = Self { problem: problem.clone(), ledger: Arc::new(Mutex::new(ledger)), _alive: alive };
        let (problem, ledger) = (problem.clone(), proofs.ledger.clone());
        thread::Builder::new().name("proofs".into()).spawn(move || trickle(&problem, &ledger, &ended))?;
        Ok(proofs)
    }

    /// The rows with the proofs found so far.
    pub(super) fn attach(&self, rows: Vec<Instanton>) -> Vec<Row> {
        let ledger = lock(&self.ledger);
        let row = |instanton: Instanton| match ledger.tried.get(&key(&instanton)).cloned().flatten() {
            Some(Proved { exact, kind, bit }) => {
                Row { exact: Some(exact), kind, instanton: Instanton { bit, ..instanton } }
            }
            None => Row { exact: None, kind: None, instanton },
        };
        rows.into_iter().map(row).collect()
    }

    /// Makes these the rows to prove, and forgets all others.
    pub(super) fn want(&self, rows: &[Instanton]) {
        let keys: HashSet<u64> = rows.iter().map(key).collect();
        let mut ledger = lock(&self.ledger);
        ledger.tried.retain(|known, _| keys.contains(known));
        let is_new = |known: u64| !ledger.tried.contains_key(&known) && !ledger.in_hand.contains(&known);
        ledger.waiting = rows.iter().rev().filter(|row| is_new(key(row))).cloned().collect();
    }

    /// Proves the wanted rows at full speed, until none is left or `give_up` says so. That is told the
    /// processor seconds spent by each thread, so that a busy machine does not get fewer proofs.
    pub(super) fn complete(&self, threads: usize, give_up: impl Fn(f64) -> bool) {
        let before = lock(&self.ledger).spent;
        let spent = || (lock(&self.ledger).spent - before) / threads.min(granted_threads(0)) as f64;
        let waiting = lock(&self.ledger).waiting.len();
        for _ in 0..threads.min(waiting) {
            let (problem, ledger) = (self.problem.clone(), self.ledger.clone());
            // They are not joined, so that one slow proof cannot hold up an exit.
            let _ = thread::Builder::new().spawn(move || while prove_next(&problem, &ledger) {});
        }
        let is_done = |ledger: MutexGuard<Ledger>| ledger.waiting.is_empty() && ledger.in_hand.is_empty();
        while !is_done(lock(&self.ledger)) && !give_up(spent()) {
            thread::sleep(Duration::from_millis(2));
        }
        lock(&self.ledger).waiting.clear();
    }
}

fn trickle(problem: &Problem, ledger: &Mutex<Ledger>, ended: &Receiver<()>) {
    let (mut credit, mut rest) = (HEAD_START, Duration::ZERO);
    while ended.recv_timeout(rest) == Err(RecvTimeoutError::Timeout) {
        let started = thread_time();
        credit = HEAD_START.min(credit + SHARE * rest.as_secs_f64());
        let worked = credit > 0.0 && prove_next(problem, ledger);
        credit -= (thread_time() - started).as_secs_f64();
        rest = if worked { Duration::ZERO } else { GLANCE };
    }
}

fn prove_next(problem: &Problem, ledger: &Mutex<Ledger>) -> bool {
    let row = {
        let mut ledger = lock(ledger);
        let Some(row) = ledger.waiting.pop() else { return false };
        ledger.in_hand.insert(key(&row));
        row
    };
    let started = thread_time();
    // A fault in a proof must not cost the search its results.
    let attempt = AssertUnwindSafe(|| theory::prove(problem, &row.noise, &row.witness));
    let proof = row.converged.then(|| catch_unwind(attempt).ok()).flatten().flatten();
    let proved =
        proof.map(|p| Proved { exact: p.exact, kind: p.kind.map(|kind| kind.to_string()), bit: p.bit });
    let mut ledger = lock(ledger);
    ledger.spent += (thread_time() - started).as_secs_f64();
    ledger.in_hand.remove(&key(&row));
    ledger.tried.insert(key(&row), proved);
    true
}

fn key(row: &Instanton) -> u64 {
    let mut hasher = DefaultHasher::new();
    (row.weight.to_bits(), row.converged).hash(&mut hasher);
    row.noise.iter().for_each(|&(bit, value)| (bit, value.to_bits()).hash(&mut hasher));
    hasher.finish()
}

fn lock(ledger: &Mutex<Ledger>) -> MutexGuard<'_, Ledger> {
    ledger.lock().unwrap_or_else(PoisonError::into_inner)
}
