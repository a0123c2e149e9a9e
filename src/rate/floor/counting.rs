//! Plain Monte Carlo: a ladder of levels from the waterfall down as far as a budget reaches, and the points.

use std::f64::consts::SQRT_2;

use statrs::function::erf::{erfc, erfc_inv};

use super::budget::Deadline;
use super::job::{Job, Purpose};
use crate::rate::monte_carlo::{Limits, MAX_FRAMES, Simulation, Tally};

/// The ladder starts where between these shares of a few frames fail.
const START: (f64, f64) = (0.03, 0.6);
const GLANCE: u64 = 48;
/// The factor by which s² falls in the search for that level, and the most steps of each kind.
const RETREAT: f64 = 0.7;
const MOST_RETREATS: usize = 40;
const MOST_BISECTIONS: usize = 8;
/// The errors that a rung wants, and the fewest that make one.
const RUNG_ERRORS: f64 = 40.0;
const LAST_RUNG_ERRORS: f64 = 25.0;
const FEWEST_ERRORS: u64 = 6;
/// The longest and the shortest step, in standard deviations of a Gaussian tail.
const STEPS: (f64, f64) = (0.85, 0.2);
/// A rung is given up after this many times the frames that it should have taken.
const OVERRUN: f64 = 3.0;
const MOST_RUNGS: usize = 40;

/// The Gaussian tail, and its inverse.
pub(super) fn tail(z: f64) -> f64 {
    erfc(z / SQRT_2) / 2.0
}

pub(super) fn depth_of(rate: f64) -> f64 {
    SQRT_2 * erfc_inv(2.0 * rate.clamp(1e-300, 0.999))
}

pub(super) fn rate(tally: &Tally) -> f64 {
    tally.frame_errors as f64 / tally.frames.max(1) as f64
}

/// The counts of one pass.
pub(super) struct Counts {
    pub seed: u64,
    /// Ascending in s².
    pub rungs: Vec<Tally>,
    /// For each of the job's points.
    pub points: Vec<Tally>,
    /// The cost of a frame at the deepest level so far.
    pub frame_cost: f64,
    /// The rise of the depth with the logarithm of s, at the end of the ladder.
    slope: f64,
}

impl Counts {
    pub fn new(job: &Job) -> Self {
        let work = f64::from(job.surface.depth()) + 1.0;
        Self {
            seed: job.stream(Purpose::Count, 0).choices(0)[0].to_bits(),
            rungs: Vec::new(),
            points: job
                .points
                .iter()
                .map(|point| Tally::new(point.law.s2))
                .collect(),
            frame_cost: if job.account.is_timed() { 0.0 } else { work },
            // That of a waterfall.
            slope: (job.surface.dimension() as f64).sqrt(),
        }
    }

    /// Carries a tally on to this many errors or frames, or to the deadline.
    fn count(
        &mut self,
        job: &Job,
        tally: Tally,
        (errors, frames): (u64, f64),
        end: Deadline,
    ) -> Tally {
        let (account, before) = (job.account, job.account.used());
        let (affordable, seconds) = match account.is_timed() {
            true => (f64::INFINITY, account.until(end) / account.threads as f64),
            false => (account.until(end) / self.frame_cost, f64::INFINITY),
        };
        let limits = Limits {
            errors,
            frames: (frames.min(tally.frames as f64 + affordable) as u64).min(MAX_FRAMES),
            seconds: tally.seconds + seconds,
        };
        let Ok(simulation) = Simulation::new(job.surface, vec![tally.clone()], self.seed, limits)
        else {
            return tally;
        };
        simulation.run(account.threads, job.halt);
        let after = simulation.tallies().swap_remove(0);
        let frames = after.frames - tally.frames;
        account.charge(after.iterations - tally.iterations + frames);
        if frames > 0 {
            self.frame_cost = (account.used() - before) / frames as f64;
        }
        after
    }

    /// A level at which failures are common but not the rule, if there is one up to the deepest point.
    fn find_start(&mut self, job: &Job, end: Deadline) -> Option<f64> {
        let mut glance = |s2: f64| {
            let tally = self.count(job, Tally::new(s2), (u64::MAX, GLANCE as f64), end);
            (tally.frames == GLANCE).then(|| rate(&tally))
        };
        let mut quiet = job.points[job.points.len() - 1].law.s2;
        let (mut noisy, mut found) = (quiet, glance(quiet)?);
        for _ in 0..MOST_RETREATS {
            if found >= START.0 {
                break;
            }
            (quiet, noisy) = (noisy, RETREAT * noisy);
            found = glance(noisy)?;
        }
        for _ in 0..MOST_BISECTIONS {
            if found <= START.1 || quiet == noisy {
                break;
            }
            let middle = (noisy * quiet).sqrt();
            match glance(middle)? {
                there if there >= START.0 => (noisy, found) = (middle, there),
                _ => quiet = middle,
            }
        }
        (found >= START.0).then_some(noisy)
    }

    /// Goes down the curve, in steps that each take the error rate down about tenfold.
    pub fn climb(&mut self, job: &Job, allowance: f64) {
        let end = job.account.after(allowance);
        let deepest = job.points[job.points.len() - 1].law.s2;
        let mut next = self.find_start(job, end).map(|s2| (s2, START.0));
        for _ in 0..MOST_RUNGS {
            let Some((s2, expected)) = next.filter(|_| !(job.halt)()) else {
                break;
            };
            let limits = (RUNG_ERRORS as u64, OVERRUN * RUNG_ERRORS / expected);
            let tally = self.count(job, Tally::new(s2), limits, end);
            if let Some(last) = self.rungs.last().filter(|_| tally.frames > 0) {
                let here = (tally.frame_errors as f64).max(0.5) / tally.frames as f64;
                let slope = 2.0 * (depth_of(here) - depth_of(rate(last))) / (s2 / last.s2).ln();
                self.slope = slope.clamp(self.slope / 5.0, self.slope * 3.0).max(1.0);
            }
            if let Some(point) = self.points.iter_mut().find(|point| point.s2 == s2) {
                point.clone_from(&tally);
            }
            if tally.frame_errors >= FEWEST_ERRORS {
                self.rungs.push(tally);
            }
            next = self.next_level(job, end).filter(|&(s2, _)| s2 <= deepest);
        }
    }

    /// The next rung and its expected rate, if one is worth what is left.
    fn next_level(&self, job: &Job, end: Deadline) -> Option<(f64, f64)> {
        let last = self.rungs.last()?;
        let frames = job.account.until(end) / self.frame_cost;
        let reach = depth_of(LAST_RUNG_ERRORS / frames) - depth_of(rate(last));
        // The last rung should take most of what is left, and not be left a stub.
        let step = if reach < 1.3 * STEPS.0 {
            reach
        } else {
            STEPS.0
        };
        let s2 = last.s2 * (2.0 * step / self.slope).exp();
        let mut points = job.points.iter().map(|point| point.law.s2);
        let s2 = points
            .find(|&point| point > last.s2)
            .map(|point| point.min(s2))?;
        (step >= STEPS.1).then(|| (s2, self.expected(s2)))
    }

    /// The rate at a level, if the curve goes on as the ladder ends.
    pub fn expected(&self, s2: f64) -> f64 {
        let below = self.rungs.iter().find(|rung| rung.s2 >= s2);
        match (below, self.rungs.last()) {
            (Some(rung), _) => rate(rung),
            (None, Some(last)) => {
                tail(depth_of(rate(last)) + self.slope * (s2 / last.s2).ln() / 2.0)
            }
            (None, None) => 0.0,
        }
    }

    /// Counts at a point until it has this many errors, or this cost is spent.
    pub fn top_up(&mut self, job: &Job, point: usize, errors: u64, allowance: f64) {
        let (tally, end) = (self.points[point].clone(), job.account.after(allowance));
        self.points[point] = self.count(job, tally, (errors, f64::INFINITY), end);
    }
}
