//! All that a search has learned, in a form that can be saved, resumed and merged.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::keyed::KeyedRows;
use super::leaderboard::{Board, History};
use super::outcome::{Find, Outcome, Snapshot};
use super::starts::{Candidate, Catalog, Ladder};
use super::tuning::SAME_WEIGHT;
use super::view::{Progress, Sample, View};
use crate::base::control::{Halt, Halted};
use crate::surface::{Instanton, Sparse, Surface, with_signs};

/// The most noises that wait to seed restarts.
const MOST_SEEDS: usize = 1024;
/// Saved counters stay below this, so that their sums do not overflow.
const COUNTER_LIMIT: u64 = 1 << 60;
/// No run lasts this long.
const SECONDS_LIMIT: f64 = 1e12;

/// Why a saved state cannot be used.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum StateError {
    #[error("it names bit {0}, which the code does not have")]
    NoSuchBit(u32),
    #[error("it names sample {0}, which the channel does not have")]
    NoSuchSample(u32),
    #[error("its ladder does not fit the decoder's iterations")]
    Ladder,
    #[error("its counters are out of range")]
    Counters,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct State {
    /// The work done with each seed.
    #[serde(rename = "ledger")]
    pub(super) progress_by_seed: BTreeMap<u64, Progress>,
    pub(super) board: Board,
    pub(super) ladder: Ladder,
    pub(super) catalog: Catalog,
    /// For the generation of the next restart, and for the one after it.
    pub(super) snapshots: Vec<Arc<Snapshot>>,
    pub(super) history: History,
    /// A record from a restart that has not been counted yet.
    pub(super) preview: Option<Instanton>,
    /// Noises for the next restarts to begin from.
    pub(super) seeds: Vec<Sparse>,
    /// In place of the board, where the problem finds its own rows.
    #[serde(default, skip_serializing_if = "KeyedRows::is_empty")]
    keyed: KeyedRows,
}

impl State {
    /// Lightest first.
    pub fn rows(&self) -> Vec<Instanton> {
        let mut rows = self.board.rows(self.preview.as_ref());
        rows.extend(self.keyed.rows());
        rows
    }

    /// For each row, a member of each orbit that was seen, up to a limit.
    pub fn members(&self) -> Vec<Vec<Sparse>> {
        self.board.members(&self.rows())
    }

    pub fn progress(&self) -> Progress {
        self.progress_by_seed
            .values()
            .fold(Progress::default(), |sum, part| Progress {
                restarts: sum.restarts + part.restarts,
                decodes: sum.decodes + part.decodes,
                seconds: sum.seconds + part.seconds,
            })
    }

    /// The view of a search that is not running.
    pub fn view(&self) -> View {
        let records = self.history.records.clone();
        let restarts = self.history.restarts();
        View {
            progress: self.progress(),
            rows: self.rows(),
            records,
            restarts,
            ..View::default()
        }
    }

    pub(super) fn best(&self) -> Option<f64> {
        self.board
            .best()
            .into_iter()
            .chain(self.preview.as_ref().map(|row| row.weight))
            .chain(self.keyed.best())
            .reduce(f64::min)
    }

    /// Checks that a state from a file cannot lead a search astray.
    pub fn validate(&self, surface: &dyn Surface) -> Result<(), StateError> {
        self.validate_indices(surface)?;
        let counts = |ladder: &Ladder| {
            ladder
                .0
                .iter()
                .map(|rung| rung.iterations)
                .collect::<Vec<_>>()
        };
        let own = counts(&self.ladder);
        let rising = own.is_sorted()
            && own.first() != Some(&0)
            && own.last().is_none_or(|&top| top == surface.depth());
        if !rising
            || self.ladders().any(|ladder| counts(ladder) != own)
            || (own.is_empty() && !self.snapshots.is_empty())
        {
            return Err(StateError::Ladder);
        }
        let sane = |part: &Progress| {
            part.restarts.max(part.decodes) < COUNTER_LIMIT
                && (0.0..SECONDS_LIMIT).contains(&part.seconds)
        };
        if !self.progress_by_seed.values().all(sane) {
            return Err(StateError::Counters);
        }
        Ok(())
    }

    fn ladders(&self) -> impl Iterator<Item = &Ladder> {
        self.snapshots
            .iter()
            .map(|snapshot| &snapshot.ladder)
            .chain([&self.ladder])
    }

    fn validate_indices(&self, surface: &dyn Surface) -> Result<(), StateError> {
        let rows = || self.preview.iter().chain(self.board.stored_rows());
        let pooled = self
            .ladders()
            .flat_map(|ladder| &ladder.0)
            .flat_map(|rung| &rung.pool)
            .map(|candidate| &candidate.noise);
        let noises = pooled
            .chain(rows().flat_map(|row| [&row.noise, &row.witness]))
            .chain(&self.seeds);
        let mut samples = noises
            .flatten()
            .map(|&(sample, _)| sample)
            .chain(self.board.member_samples());
        let entries = surface.samples() + surface.hidden();
        if let Some(sample) = samples.find(|&sample| sample as usize >= entries) {
            return Err(if surface.samples() == surface.bits() {
                StateError::NoSuchBit(sample)
            } else {
                StateError::NoSuchSample(sample)
            });
        }
        let catalogs = self
            .snapshots
            .iter()
            .map(|snapshot| &snapshot.catalog)
            .chain([&self.catalog]);
        let in_patterns = catalogs
            .flat_map(Catalog::patterns)
            .flat_map(|pattern| &pattern.bits);
        let in_rows = rows().flat_map(|row| row.sent.iter().chain([&row.bit]));
        match in_patterns
            .chain(in_rows)
            .find(|&&bit| bit as usize >= surface.bits())
        {
            Some(&bit) => Err(StateError::NoSuchBit(bit)),
            None => Ok(()),
        }
    }

    /// Joins runs of one problem. Runs with the same seed made the same restarts, which count once.
    pub fn merge(states: Vec<Self>, keep: usize) -> Self {
        let history = History::join(
            &states
                .iter()
                .map(|state| &state.history)
                .collect::<Vec<_>>(),
        );
        let mut merged = Self {
            history,
            ..Self::default()
        };
        merged.board.resize(keep);
        for state in states {
            for (seed, part) in state.progress_by_seed {
                let own = merged.progress_by_seed.entry(seed).or_default();
                if (part.restarts, part.decodes) > (own.restarts, own.decodes) {
                    *own = part;
                }
            }
            merged.board.join(state.board);
            merged.keyed.join(state.keyed);
            merged.keyed.truncate(keep);
            merged.catalog.join(state.catalog);
            for rung in state.ladder.0 {
                match merged
                    .ladder
                    .0
                    .binary_search_by_key(&rung.iterations, |own| own.iterations)
                {
                    Ok(place) => {
                        for candidate in rung.pool {
                            merged.ladder.0[place].admit(candidate);
                        }
                    }
                    Err(place) => merged.ladder.0.insert(place, rung),
                }
            }
            merged.preview = merged
                .preview
                .into_iter()
                .chain(state.preview)
                .min_by(|a, b| a.weight.total_cmp(&b.weight));
        }
        merged
    }

    /// As much of a state as a leaderboard holds. Rows whose witness does not fail are left out.
    pub fn recover(
        surface: &dyn Surface,
        rows: Vec<Instanton>,
        progress: Progress,
        seed: u64,
        halt: Halt,
    ) -> Result<Self, Halted> {
        let mut state = Self {
            progress_by_seed: [(seed, progress)].into(),
            ..Self::default()
        };
        state.prepare(surface, rows.len().max(1));
        for row in rows {
            if halt() {
                return Err(Halted);
            }
            if let Some(key) = surface.finder().and_then(|finder| finder.key(&row)) {
                state.keyed.add(key, row, seed);
                continue;
            }
            let witness = with_signs(surface, &row.witness, &row.sent);
            if surface.failure_until(&witness, halt)?.is_none() && surface.fault().is_none() {
                continue;
            }
            let top = state.ladder.top();
            state.ladder.0[top].admit(Arc::new(Candidate::new(
                surface,
                row.weight,
                witness,
                row.converged,
            )));
            state.history.best(Sample {
                seconds: row.found_at.min(progress.seconds),
                weight: row.weight,
            });
            state.board.add(surface, row, seed);
        }
        state.snapshots.clear();
        Ok(state)
    }

    /// Makes the next restarts begin from these noises, which need not fail.
    pub fn seed(&mut self, surface: &dyn Surface, noises: Vec<Sparse>) {
        let entries = surface.samples() + surface.hidden();
        let fits = |noise: &Sparse| {
            noise
                .iter()
                .all(|&(sample, value)| (sample as usize) < entries && value.is_finite())
        };
        self.seeds.extend(noises.into_iter().filter(fits));
        self.seeds.truncate(MOST_SEEDS);
    }

    /// Fills in what a new, merged or recovered state lacks.
    pub(super) fn prepare(&mut self, surface: &dyn Surface, keep: usize) {
        self.board.fit(surface);
        self.board.resize(keep);
        self.keyed.truncate(keep);
        if self.ladder.0.is_empty() {
            self.ladder = Ladder::new(surface);
        }
        if self.snapshots.len() != 2 {
            self.snapshots = vec![self.snapshot(); 2];
        }
    }

    pub(super) fn snapshot(&self) -> Arc<Snapshot> {
        Arc::new(Snapshot {
            ladder: self.ladder.clone(),
            catalog: self.catalog.clone(),
            known: self.board.known(),
        })
    }

    /// Counts the next restart of `seed`.
    pub(super) fn absorb(
        &mut self,
        surface: &dyn Surface,
        outcome: Outcome,
        seed: u64,
        seconds: f64,
    ) {
        self.progress_by_seed.entry(seed).or_default().restarts += 1;
        if let Some(catalog) = outcome.catalog {
            self.catalog.join(catalog);
        }
        let is_top = outcome.rung == self.ladder.top();
        let rung = &mut self.ladder.0[outcome.rung];
        rung.restarts += 1;
        rung.passes += outcome.passes;
        if let Some(candidate) = outcome.candidate {
            rung.admit(candidate);
        }
        let Some(weight) = outcome.weight.filter(|_| is_top) else {
            return;
        };
        self.history.restart(Sample { seconds, weight });
        for (key, row) in outcome.keyed {
            self.keyed.count(key, row, seed, seconds);
            self.keyed.truncate(self.board.keep);
            self.history.best(Sample { seconds, weight });
        }
        match outcome.find {
            Some(Find::Again(noise)) => self.board.hit(surface, weight, &noise, seed, 1),
            Some(Find::New(row)) => self.board.add(
                surface,
                Instanton {
                    hits: 1,
                    found_at: seconds,
                    ..row
                },
                seed,
            ),
            None => return,
        }
        let Some(best) = self.board.best() else {
            return;
        };
        self.history.best(Sample {
            seconds,
            weight: best,
        });
        self.preview
            .take_if(|row| row.weight >= best * (1.0 - SAME_WEIGHT));
    }
}
