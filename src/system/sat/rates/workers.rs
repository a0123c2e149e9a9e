//! Sharing threads between several endless series of tasks.
//!
//! The results of a series are taken in its own order, so that the number of threads changes nothing.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::base::control::{Halt, Halted};

/// The most tasks of a series that may be ahead of their turn, for each thread.
const AHEAD: u64 = 16;
const REST: Duration = Duration::from_millis(50);
/// One task may run for this many times the due of its whole series. The series then ends.
const OVERRUN: f64 = 1.5;
/// Until one of its tasks has ended, a slow series is taken to need its whole due, up to these seconds.
const SLOW_GUESS: f64 = 10.0;
const QUICK_GUESS: f64 = 1e-4;

/// Series of numbered tasks.
pub(super) trait Series: Sync {
    type Outcome: Send;

    /// Each series' claim on the time. One of 0 gets none.
    fn claims(&self) -> Vec<f64>;

    /// Whether one task may outlast the call. The other series then have their share before it starts.
    fn is_slow(&self, series: usize) -> bool;

    fn run(&self, series: usize, task: u64, halt: Halt) -> Result<Self::Outcome, Halted>;

    /// Takes the next outcome, and returns the series' claim from now on.
    fn absorb(&self, series: usize, outcome: Self::Outcome, seconds: f64) -> f64;
}

struct Queue<T> {
    claim: f64,
    started: u64,
    absorbed: u64,
    /// Outcomes that are ahead of their turn, with their seconds.
    early: BTreeMap<u64, (T, f64)>,
    /// The seconds of the tasks that have ended.
    spent: f64,
    ended: u64,
    /// The seconds of a task, until one has ended.
    guess: f64,
}

impl<T> Queue<T> {
    /// Its time after one more task, over its claim. Each task that has not ended counts as a typical one.
    fn use_of_claim(&self) -> f64 {
        let typical = if self.ended > 0 {
            self.spent / self.ended as f64
        } else {
            self.guess
        };
        typical * (self.started + 1) as f64 / self.claim
    }
}

struct Workers<'a, S: Series> {
    series: &'a S,
    queues: Mutex<Vec<Queue<S::Outcome>>>,
    changed: Condvar,
    threads: usize,
    seconds: f64,
    halt: Halt<'a>,
}

/// Works until no series has a claim left, `seconds` have passed, or `halt` says so.
pub(super) fn work(series: &impl Series, threads: usize, seconds: f64, halt: Halt) {
    let claims = series.claims();
    let all_claims: f64 = claims.iter().sum();
    let queue = |(place, &claim): (usize, &f64)| Queue {
        claim,
        guess: if series.is_slow(place) {
            (seconds * claim / all_claims).min(SLOW_GUESS)
        } else {
            QUICK_GUESS
        },
        started: 0,
        absorbed: 0,
        early: BTreeMap::new(),
        spent: 0.0,
        ended: 0,
    };
    let start = Instant::now();
    let workers = Workers {
        series,
        queues: Mutex::new(claims.iter().enumerate().map(queue).collect()),
        changed: Condvar::new(),
        threads,
        seconds,
        halt: &|| start.elapsed().as_secs_f64() >= seconds || halt(),
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // With fewer threads the results are the same.
            let _ = std::thread::Builder::new().spawn_scoped(scope, || workers.work());
        }
        workers.work();
    });
}

impl<S: Series> Workers<'_, S> {
    fn lock(&self) -> MutexGuard<'_, Vec<Queue<S::Outcome>>> {
        self.queues.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work(&self) {
        while let Some((series, task, allowed)) = self.take() {
            let start = Instant::now();
            let halt = || start.elapsed().as_secs_f64() > allowed || (self.halt)();
            let outcome = self.series.run(series, task, &halt);
            self.give_back(series, task, outcome, start.elapsed().as_secs_f64());
        }
    }

    /// The next task of the series that is furthest behind, and the seconds that it may take.
    fn take(&self) -> Option<(usize, u64, f64)> {
        let mut queues = self.lock();
        loop {
            let claims: f64 = queues.iter().map(|queue| queue.claim).sum();
            if claims == 0.0 || (self.halt)() {
                return None;
            }
            let is_ready = |queue: &Queue<_>| {
                queue.claim > 0.0 && queue.started - queue.absorbed < AHEAD * self.threads as u64
            };
            let ready = queues
                .iter_mut()
                .enumerate()
                .filter(|(_, queue)| is_ready(queue));
            if let Some((series, queue)) =
                ready.min_by(|a, b| a.1.use_of_claim().total_cmp(&b.1.use_of_claim()))
            {
                queue.started += 1;
                let due = self.seconds * self.threads as f64 * queue.claim / claims;
                return Some((series, queue.started - 1, OVERRUN * due));
            }
            queues = self
                .changed
                .wait_timeout(queues, REST)
                .unwrap_or_else(PoisonError::into_inner)
                .0;
        }
    }

    fn give_back(
        &self,
        series: usize,
        task: u64,
        outcome: Result<S::Outcome, Halted>,
        seconds: f64,
    ) {
        let mut queues = self.lock();
        let queue = &mut queues[series];
        queue.spent += seconds;
        queue.ended += 1;
        match outcome {
            Ok(outcome) => drop(queue.early.insert(task, (outcome, seconds))),
            // Leaving out only the slow tasks would be biased, so nothing after one counts.
            Err(Halted) => queue.claim = 0.0,
        }
        while queue.claim > 0.0
            && let Some((outcome, seconds)) = queue.early.remove(&queue.absorbed)
        {
            queue.absorbed += 1;
            queue.claim = self
                .series
                .absorb(series, outcome, seconds / self.threads as f64);
        }
        self.changed.notify_all();
    }
}
