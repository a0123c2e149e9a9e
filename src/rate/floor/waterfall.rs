//! What the catalogue cannot cover: the failures of the waterfall, which lie on no small set.
//!
//! The ladder's failures are sorted into those that the catalogue explains and the rest. The rest is carried
//! on to each point as a Gaussian tail, which is how a waterfall falls.

use serde::{Deserialize, Serialize};

use super::counting::{Counts, depth_of, rate, tail};
use super::discovery::Knowledge;
use super::job::Job;
use super::population::Population;
use super::sampling::{Failure, Proposal};
use crate::base::control::Halted;
use crate::rate::feeder::Feeder;
use crate::rate::monte_carlo::{Tally, noise_stream};
use crate::surface::{Law, Pattern};

/// The rungs that are examined, from the last up.
const RUNGS: usize = 4;
/// A failure is explained if sampling meets it this many times as often as the channel does, or this many
/// where it also ends on a listed set. Its weight must be within reach of the error rate too.
const GAIN: f64 = 300.0;
const GAIN_ON_A_SET: f64 = 15.0;
const REACH: f64 = 2000.0;
/// The fewest unexplained failures that give a rate.
const FEWEST: usize = 4;
/// Two rungs give a slope if they are this many standard deviations apart.
const LEAST_RISE: f64 = 0.5;
/// The slope is cut to this share, since a waterfall may flatten.
const CAUTION: f64 = 0.8;

/// Counted failures at one level.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Rung {
    pub s2: f64,
    pub fer: f64,
    pub examined: usize,
    pub explained: usize,
}

/// What the ladder says of one point.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Waterfall {
    /// The deepest rung that is not past the point.
    pub rung: Option<Rung>,
    /// The rate of unexplained failures, carried on to the point.
    pub rate: Option<f64>,
}

impl Rung {
    fn unexplained(&self) -> usize {
        self.examined - self.explained
    }

    /// The depth of the unexplained rate, and its standard error.
    fn depth(&self) -> (f64, f64) {
        let depth = depth_of(self.fer * self.unexplained() as f64 / self.examined as f64);
        (
            depth,
            1.0 / (depth.max(1.0) * (self.unexplained() as f64).sqrt()),
        )
    }
}

impl Waterfall {
    /// The rungs ascend.
    pub fn at(s2: f64, rungs: &[Rung]) -> Self {
        let above = &rungs[..rungs.partition_point(|rung| rung.s2 <= s2)];
        let mut telling = above
            .iter()
            .rev()
            .filter(|rung| rung.unexplained() >= FEWEST);
        let carried = telling.next().and_then(|last| {
            let (depth, error) = last.depth();
            let earlier = telling.find(|rung| depth - rung.depth().0 >= LEAST_RISE)?;
            let rise = depth - earlier.depth().0 - error.hypot(earlier.depth().1);
            let slope = CAUTION * rise.max(0.0) / (last.s2.sqrt() - earlier.s2.sqrt());
            Some(tail(depth + slope * (s2.sqrt() - last.s2.sqrt())))
        });
        Self {
            rung: above.last().copied(),
            rate: carried,
        }
    }
}

/// Sorts the failures of the last rungs. It also returns the sets that they ended on, which the catalogue
/// must not have taken in before: it would explain them by definition.
pub(super) fn examine(
    job: &Job,
    knowledge: &Knowledge,
    counts: &Counts,
) -> Result<(Vec<Rung>, Vec<Pattern>), Halted> {
    let (mut rungs, mut endings) = (Vec::new(), Vec::new());
    let catalogue = &knowledge.catalogue;
    for tally in &counts.rungs[counts.rungs.len().saturating_sub(RUNGS)..] {
        let failures = failures_of(job, knowledge, tally, counts.seed)?;
        let mut explained = 0;
        for failure in &failures {
            let patterns = catalogue.patterns_in(&failure.wrong_bits);
            let is_listed = |pattern: &Pattern| {
                2 * pattern.bits.len() >= failure.wrong_bits.len()
                    && catalogue.class_of(&pattern.bits).is_some()
            };
            let gain = if patterns.iter().any(is_listed) {
                GAIN_ON_A_SET
            } else {
                GAIN
            };
            explained += usize::from(failure.weight <= gain.recip().min(REACH * rate(tally)));
            endings.extend(patterns);
        }
        rungs.extend((!failures.is_empty()).then_some(Rung {
            s2: tally.s2,
            fer: rate(tally),
            examined: failures.len(),
            explained,
        }));
    }
    Ok((rungs, endings))
}

fn failures_of(
    job: &Job,
    knowledge: &Knowledge,
    tally: &Tally,
    seed: u64,
) -> Result<Vec<Failure>, Halted> {
    let law = Law {
        kind: job.surface.channel(),
        s2: tally.s2,
    };
    let own = job.surface.at_s2(law.s2).ok().flatten();
    let mut feeder = Feeder::new(&**own.as_ref().unwrap_or(job.surface), job.halt);
    let (shape, stream) = (
        (feeder.dimension(), job.surface.hidden()),
        noise_stream(seed, law.s2),
    );
    let population = Population::drawn(shape, stream, law, &tally.failed_frames);
    let failures = knowledge.propose(law, |proposal: &Proposal| {
        proposal.examine(&mut feeder, &population)
    });
    job.account.charge(feeder.work);
    failures
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rung(s: f64, depth: f64, explained: usize) -> Rung {
        Rung {
            s2: s * s,
            fer: tail(depth),
            examined: 40,
            explained,
        }
    }

    #[test]
    fn a_waterfall_is_carried_on_more_slowly_than_it_fell() {
        let rungs = [rung(1.0, 2.0, 0), rung(1.1, 3.0, 0)];
        let carried = Waterfall::at(1.5 * 1.5, &rungs).rate.unwrap();
        assert!(tail(7.0) < carried && carried < tail(5.5), "{carried:e}");
    }

    #[test]
    fn one_rung_gives_no_slope_and_explained_failures_give_no_waterfall() {
        assert_eq!(Waterfall::at(4.0, &[rung(1.0, 2.0, 0)]).rate, None);
        let floor = Waterfall::at(4.0, &[rung(1.0, 2.0, 0), rung(1.1, 3.0, 39)]);
        assert_eq!((floor.rate, floor.rung.unwrap().explained), (None, 39));
    }
}
