//! Hands out jobs and takes their results back in order, so that the number of threads changes
//! nothing.
//!
//! Jobs form generations. Generation k starts from a snapshot taken when generation k − 2 was
//! complete, so threads seldom wait. Generations grow with the run: early results feed back soon,
//! and later there is work for hundreds of cores.

use std::collections::BTreeMap;

use super::job::Job;
use crate::search::outcome::Outcome;
use crate::search::state::State;
use crate::search::tuning::TUNING;
use crate::surface::Surface;

fn generation_of(mut job: u64) -> u64 {
    let mut generation = 0;
    let mut size = TUNING.first_generation_jobs;
    while size < TUNING.last_generation_jobs && job >= TUNING.generations_per_size * size {
        job -= TUNING.generations_per_size * size;
        generation += TUNING.generations_per_size;
        size += size / 2;
    }
    generation + job / size
}

pub(super) struct Dispatch {
    pub state: State,
    seed: u64,
    job_size: u64,
    /// The next restart to hand out, and the one at which this seed's budget ends.
    next: u64,
    end: u64,
    /// Results that are ahead of their turn, by job.
    early: BTreeMap<u64, Vec<Outcome>>,
}

impl Dispatch {
    pub fn new(mut state: State, seed: u64, job_size: u64, restarts: Option<u64>) -> Self {
        let next = state.progress_by_seed.entry(seed).or_default().restarts;
        let end = restarts.map_or(u64::MAX, |budget| {
            next + budget.saturating_sub(state.progress().restarts)
        });
        Self {
            state,
            seed,
            job_size,
            next,
            end,
            early: BTreeMap::new(),
        }
    }

    fn counted(&self) -> u64 {
        self.state.progress_by_seed[&self.seed].restarts
    }

    pub fn is_spent(&self) -> bool {
        self.counted() >= self.end
    }

    /// The next job, unless it must wait for earlier ones.
    pub fn take(&mut self) -> Option<Job> {
        let index = self.next / self.job_size;
        let generation = generation_of(index);
        let ahead = generation - generation_of(self.counted() / self.job_size);
        if self.next >= self.end {
            return None;
        }
        let snapshot = self.state.snapshots.get(ahead as usize)?.clone();
        let restarts = index * self.job_size..(index + 1) * self.job_size;
        let waiting = (index - self.counted() / self.job_size) as usize;
        let seeds = self
            .state
            .seeds
            .chunks(self.job_size as usize)
            .nth(waiting)
            .unwrap_or_default()
            .to_vec();
        self.next = restarts.end;
        Some(Job {
            index,
            generation,
            restarts,
            snapshot,
            seeds,
        })
    }

    pub fn give_back(
        &mut self,
        surface: &dyn Surface,
        job: &Job,
        outcomes: Vec<Outcome>,
        seconds: f64,
    ) {
        self.early.insert(job.index, outcomes);
        while let Some((index, outcomes)) =
            self.early.remove_entry(&(self.counted() / self.job_size))
        {
            // A job always runs whole, though a budget may end in its middle and a resumed run
            // begin there.
            let due = self.counted()..self.end;
            for (_, outcome) in (index * self.job_size..)
                .zip(outcomes)
                .filter(|(restart, _)| due.contains(restart))
            {
                self.state.absorb(surface, outcome, self.seed, seconds);
            }
            let next = self.counted() / self.job_size;
            if next > index {
                self.state
                    .seeds
                    .drain(..self.state.seeds.len().min(self.job_size as usize));
            }
            if generation_of(next) > generation_of(index) {
                self.state.snapshots = vec![self.state.snapshots[1].clone(), self.state.snapshot()];
            }
        }
    }
}
