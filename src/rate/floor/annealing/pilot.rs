//! A small first annealing that tunes the strides and measures the costs.
//!
//! The replicas then follow a fixed plan, since tuning on their own samples would bias them.

use super::path::{Path, Step, failing_frames};
use super::walk::walk;
use crate::base::control::Halted;
use crate::base::lanes::LANES;
use crate::rate::feeder::Feeder;
use crate::rate::floor::budget::Account;
use crate::rate::floor::population::Population;
use crate::rate::random::Stream;
use crate::surface::Law;

const SIZE: usize = 64;
/// Annealing starts from the highest s² at which this many of `SIZE` frames fail.
const PLENTY: usize = 6;
/// Moves between two changes of the stride.
const BURST: u32 = 4;
/// The distance (see [`MoveStatistics::distance`](super::walk::MoveStatistics::distance)) that a point should cover in a step.
const MIXING: f64 = 1.0;
const MOST_MOVES: f64 = 400.0;
const MOST_STEPS: usize = 20_000;

/// What one annealing has learnt of the points that share a decoder.
#[derive(Default)]
pub(super) struct Pilot {
    /// Its failures where it ended, with their law and their rough FER.
    pub failures: Option<(Law, f64, Population)>,
    /// The points below the first rung, where failures are common.
    common: Vec<(usize, Law, f64)>,
    rungs: Vec<Rung>,
    /// The work of a frame that is corrected, and of one that fails.
    frame_work: [f64; 2],
    cost_of_work: f64,
}

/// Rung 0 is reached by plain sampling, and has no moves.
struct Rung {
    step: Step,
    fer: f64,
    /// The work for one point of the population.
    work: f64,
}

impl Pilot {
    /// Anneals through `points`, which ascend in s², for as long as `allowance` lasts.
    pub fn run(
        feeder: &mut Feeder,
        points: &[(usize, Law)],
        stream: Stream,
        account: &Account,
        allowance: f64,
    ) -> Self {
        let start = account.reading(feeder.work);
        let mut run = PilotRun {
            feeder,
            stream,
            account,
            end: start + allowance,
            pilot: Self::default(),
        };
        // A pilot that is cut short keeps the rungs that it has reached.
        let _ = run.climb(points);
        let PilotRun {
            feeder, mut pilot, ..
        } = run;
        pilot.cost_of_work = (account.reading(feeder.work) - start) / feeder.work.max(1) as f64;
        pilot
    }

    /// The cost of a frame of plain Monte Carlo.
    fn frame_cost(&self, fer: f64) -> f64 {
        self.cost_of_work * ((1.0 - fer) * self.frame_work[0] + fer * self.frame_work[1])
    }

    /// One path of annealing, which starts as deep as plain sampling can well afford, and a path without
    /// steps for each point before that start.
    pub fn paths(&self) -> Vec<Path> {
        let sampling = |fer: f64| self.frame_cost(fer.min(1.0)) / fer;
        let annealing =
            |rungs: &[Rung]| self.cost_of_work * rungs.iter().map(|rung| rung.work).sum::<f64>();
        let step = |rung: &Rung| Step {
            cost: self.cost_of_work * rung.work,
            ..rung.step
        };
        let path = |law, point, fer: f64, rungs: &[Rung]| Path {
            law,
            point,
            fer: fer.min(1.0),
            steps: rungs.iter().map(step).collect(),
            sampling_cost: sampling(fer),
        };
        let whole = annealing(&self.rungs);
        let (mut start, mut skipped) = (0, 0.0);
        while let Some(rung) = self.rungs.get(start + 1) {
            skipped += self.cost_of_work * rung.work;
            if sampling(rung.fer) > sampling(self.rungs[0].fer) + skipped + 0.25 * (whole - skipped)
            {
                break;
            }
            start += 1;
        }
        let passed = self.rungs[..start]
            .iter()
            .filter_map(|rung| Some((rung.step.point?, rung.step.law, rung.fer)));
        let direct = self.common.iter().copied().chain(passed);
        let mut paths: Vec<Path> = direct
            .map(|(point, law, fer)| path(law, Some(point), fer, &[]))
            .collect();
        let last = self
            .rungs
            .iter()
            .rposition(|rung| rung.step.point.is_some());
        if let Some([first, later @ ..]) = last.and_then(|last| self.rungs.get(start..=last)) {
            paths.push(path(first.step.law, first.step.point, first.fer, later));
        }
        paths
    }
}

struct PilotRun<'a, 'b> {
    feeder: &'a mut Feeder<'b>,
    stream: Stream,
    account: &'a Account,
    /// The reading of the account at which the allowance ends.
    end: f64,
    pilot: Pilot,
}

impl PilotRun<'_, '_> {
    fn now(&self) -> f64 {
        self.account.reading(self.feeder.work)
    }

    fn fresh_stream(&mut self) -> Stream {
        self.stream = self.stream.branch(0);
        self.stream.branch(1)
    }

    fn climb(&mut self, points: &[(usize, Law)]) -> Result<(), Halted> {
        let mut law = self.find_start(points[points.len() - 1].1)?;
        let visible = self.feeder.visible();
        let (fer, mut population) = self.first_failures(law)?;
        for &(point, law) in points.iter().filter(|(_, other)| other.s2 < law.s2) {
            let fer = (self.count_failures(law)? as f64 / SIZE as f64).max(fer);
            self.pilot.common.push((point, law, fer));
        }
        let ladder = ladder(law, points, visible);
        let (mut ln_fer, mut stride, mut pace) = (fer.ln(), 0.5, None);
        let mut outcome = Ok(());
        for (index, &(next, point)) in ladder.iter().enumerate() {
            let mut rung = Rung {
                step: Step {
                    law: next,
                    stride,
                    moves: 0.0,
                    thoroughness: 1.0,
                    cost: 0.0,
                    point,
                },
                fer,
                work: 0.0,
            };
            if index > 0 {
                ln_fer += population.cool(visible, law, next, self.fresh_stream());
                (law, rung.fer) = (next, ln_fer.exp());
                let end = self.now() + (self.end - self.now()) / (ladder.len() - index) as f64;
                outcome = self.mix(&mut population, &mut rung, &mut pace, end);
                if outcome.is_err() {
                    break;
                }
                stride = rung.step.stride;
            }
            self.pilot.rungs.push(rung);
        }
        self.pilot.failures = Some((law, ln_fer.exp(), population));
        outcome
    }

    /// Moves the population until it has mixed or the reading `end` has come, and tunes the rung's step.
    /// `pace` is a running mean of the distance and the work of a move.
    fn mix(
        &mut self,
        population: &mut Population,
        rung: &mut Rung,
        pace: &mut Option<(f64, f64)>,
        end: f64,
    ) -> Result<(), Halted> {
        let (step, tries) = (&mut rung.step, population.size() as f64 * f64::from(BURST));
        for burst in 1.. {
            let (stream, before) = (self.fresh_stream(), self.feeder.work);
            let statistics = walk(
                self.feeder,
                population,
                (step.law, stream),
                step.stride,
                BURST,
            )?;
            step.stride = statistics.better(step.stride);
            let latest = (
                statistics.distance() / tries,
                (self.feeder.work - before) as f64 / tries,
            );
            let (distance, work) = pace.unwrap_or(latest);
            let &mut (distance, work) =
                pace.insert((0.8 * distance + 0.2 * latest.0, 0.8 * work + 0.2 * latest.1));
            step.moves = (MIXING / distance).min(MOST_MOVES);
            step.thoroughness = (MOST_MOVES * distance / MIXING).min(1.0);
            rung.work = step.moves * work;
            if f64::from(burst * BURST) >= step.moves || self.now() >= end {
                break;
            }
        }
        Ok(())
    }

    fn count_failures(&mut self, law: Law) -> Result<usize, Halted> {
        let stream = self.fresh_stream();
        Ok(failing_frames(self.feeder, (law, stream), 0..SIZE as u64)?.len())
    }

    /// The highest s² up to that of `deepest` at which failures are plenty, to within a step.
    fn find_start(&mut self, deepest: Law) -> Result<Law, Halted> {
        let (mut low, mut high) = (deepest, deepest.s2);
        while self.count_failures(low)? < PLENTY {
            if low.s2 < 1e-6 {
                return Err(Halted);
            }
            (high, low.s2) = (low.s2, low.s2 * 0.6);
        }
        while low.next_s2(self.feeder.visible()) < high {
            let middle = Law {
                s2: (low.s2 + high) / 2.0,
                ..low
            };
            if self.count_failures(middle)? < PLENTY {
                high = middle.s2
            } else {
                low = middle
            }
        }
        Ok(low)
    }

    /// The FER under `law`, and a population of its failures.
    fn first_failures(&mut self, law: Law) -> Result<(f64, Population), Halted> {
        let (stream, dimension) = (self.fresh_stream(), self.feeder.dimension());
        let size = Population::fitting(dimension, SIZE as f64);
        let (mut failed, mut frames, mut work) = (Vec::new(), 0, [0, 0]);
        while failed.len() < size {
            let batch = frames..frames + 8 * LANES as u64;
            frames = batch.end;
            self.feeder.decode(
                batch,
                |first, points| stream.fill(law, first, points),
                |frame, verdict| {
                    work[usize::from(verdict.failed)] += verdict.work();
                    failed.extend(verdict.failed.then_some(frame));
                },
            )?;
        }
        let counts = [frames - failed.len() as u64, failed.len() as u64];
        self.pilot.frame_work = [0, 1].map(|side| work[side] as f64 / counts[side].max(1) as f64);
        failed.sort_unstable();
        Ok((
            failed.len() as f64 / frames as f64,
            Population::drawn((dimension, 0), stream, law, &failed[..size]),
        ))
    }
}

/// The laws from `start` through each of `points` after it, with the point that each belongs to.
fn ladder(start: Law, points: &[(usize, Law)], dimension: usize) -> Vec<(Law, Option<usize>)> {
    let mut ladder = vec![(start, None)];
    for &(point, goal) in points.iter().filter(|(_, law)| law.s2 >= start.s2) {
        while let Some(&(law, _)) = ladder.last().filter(|(law, _)| law.s2 < goal.s2) {
            if ladder.len() > MOST_STEPS {
                return ladder;
            }
            // Equal steps, rather than whole ones and a stub.
            let steps = ((goal.s2 - law.s2) / (law.next_s2(dimension) - law.s2) - 0.2).ceil();
            let s2 = if steps > 1.0 {
                law.s2 + (goal.s2 - law.s2) / steps
            } else {
                goal.s2
            };
            ladder.push((Law { s2, ..law }, None));
        }
        ladder
            .last_mut()
            .into_iter()
            .for_each(|last| last.1 = Some(point));
    }
    ladder
}
