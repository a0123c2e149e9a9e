//! What no stage of an estimate changes, and how a stage runs its replicas.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::budget::Account;
use super::request::{Descend, Request};
use crate::base::control::{Halt, Halted};
use crate::base::input::SettingError;
use crate::rate::feeder::Feeder;
use crate::rate::random::Stream;
use crate::surface::Law;
use crate::surface::Snr;
use crate::surface::Surface;

/// The replicas that a stage plans for. Under a budget of time it makes more if they turn out cheap.
const REPLICAS: usize = 20;
const MOST_REPLICAS: usize = 10_000;
/// Bounds on the time of one stage and of one replica, so that a run without end still shows results.
const LONGEST_STAGE: f64 = 3600.0;
const LONGEST_REPLICA: f64 = 600.0;

/// Weights leave the range of floats soon after rates pass this.
const DEEPEST: f64 = 1e-250;

pub(super) struct Point {
    /// Its place in the request.
    pub place: usize,
    pub snr: Snr,
    pub law: Law,
    pub surface: Arc<dyn Surface>,
}

pub(super) struct Job<'a> {
    pub surface: &'a Arc<dyn Surface>,
    /// Ascending in s².
    pub points: Vec<Point>,
    /// Whether the decoder depends on s², so that each point needs an annealing of its own.
    pub decoders_differ: bool,
    pub descend: Descend<'a>,
    pub seed: u64,
    pub account: &'a Account,
    pub halt: Halt<'a>,
}

/// Starts from 1, since a simulation's streams are labelled with the bits of s², which may be 0.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Pilot = 1,
    Discovery,
    Trial,
    Shift,
    Anneal,
}

impl<'a> Job<'a> {
    pub fn new(
        request: &Request<'a>,
        account: &'a Account,
        halt: Halt<'a>,
    ) -> Result<Self, SettingError> {
        let Request {
            surface,
            descend,
            settings,
            ..
        } = *request;
        let (mut points, mut decoders_differ) = (Vec::new(), false);
        for (place, &snr) in request.points.iter().enumerate() {
            let (own, law) = (
                surface.at_s2(snr.s2)?,
                Law {
                    kind: surface.channel(),
                    s2: snr.s2,
                },
            );
            decoders_differ |= own.is_some();
            points.push(Point {
                place,
                snr,
                law,
                surface: own.unwrap_or_else(|| surface.clone()),
            });
        }
        points.sort_by(|a, b| a.law.s2.total_cmp(&b.law.s2));
        let lightest = request
            .families
            .iter()
            .map(|family| family.weight)
            .reduce(f64::min)
            .unwrap_or(0.0);
        if let Some(Point { law, .. }) = points
            .iter()
            .find(|point| point.law.ln_density(lightest) < DEEPEST.ln())
        {
            let cause = format!(
                "cannot be {}: the FER there is past the limit of {DEEPEST:e}",
                law.s2
            );
            let most = law.s2 * DEEPEST.ln() / law.ln_density(lightest);
            return Err(SettingError::new(
                "s²",
                cause,
                format!(
                    "ask for points up to s² = {}",
                    (most * 100.0).floor() / 100.0
                ),
            ));
        }
        Ok(Self {
            surface,
            points,
            decoders_differ,
            descend,
            seed: settings.seed,
            account,
            halt,
        })
    }

    pub fn stream(&self, purpose: Purpose, index: usize) -> Stream {
        Stream::new(self.seed)
            .branch(purpose as u64)
            .branch(index as u64)
    }

    pub fn deepest(&self) -> Law {
        self.points[self.points.len() - 1].law
    }

    /// Runs a task on the decoder of a point, and charges its work.
    pub fn decoding<T>(&self, point: usize, halt: Halt, task: impl FnOnce(&mut Feeder) -> T) -> T {
        let mut feeder = Feeder::new(&*self.points[point].surface, halt);
        let result = task(&mut feeder);
        self.account.charge(feeder.work);
        result
    }

    /// What a stage may spend if it wants `cost`. It leaves something for the later ones.
    pub fn allowance(&self, cost: f64) -> f64 {
        let most = if self.account.is_timed() {
            LONGEST_STAGE * self.account.threads as f64
        } else {
            f64::MAX
        };
        cost.min(0.8 * self.account.left()).min(most)
    }

    /// The replicas to plan for, and the cost of each.
    pub fn plan(&self, allowance: f64) -> (usize, f64) {
        let count = REPLICAS.next_multiple_of(self.account.parallelism());
        let most = if self.account.is_timed() {
            LONGEST_REPLICA
        } else {
            f64::MAX
        };
        (count, (allowance / count as f64).min(most))
    }

    /// The numbers of the replicas from `first` on: up to `count` under a budget of work, and otherwise as
    /// many as there may be time for.
    pub fn replicas(&self, first: usize, count: usize) -> Range<usize> {
        first..if self.account.is_timed() {
            MOST_REPLICAS
        } else {
            count
        }
    }

    /// Makes the numbered replicas, a wave at a time, and hands them over in order. Under a budget of time it
    /// ends before a wave that would pass `allowance`.
    pub fn repeat<T: Send>(
        &self,
        (purpose, numbers): (Purpose, Range<usize>),
        allowance: f64,
        make: impl Fn(Stream) -> Result<T, Halted> + Sync,
        mut take: impl FnMut(T),
    ) -> Result<(), Halted> {
        let (threads, start) = (self.account.threads, self.account.seconds());
        for (waves, first) in (0..).zip(numbers.clone().step_by(threads)) {
            // A replica that the deadline cuts off is wasted, and its loss would favour the cheap ones.
            let spent = (self.account.seconds() - start) * threads as f64;
            if self.account.is_timed() && waves > 0 && spent + spent / f64::from(waves) > allowance
            {
                break;
            }
            let wave = (first..numbers.end.min(first + threads)).into_par_iter();
            let wave: Vec<_> = wave
                .map(|number| make(self.stream(purpose, number)))
                .collect();
            let halted = wave.iter().any(Result::is_err);
            wave.into_iter().flatten().for_each(&mut take);
            if halted {
                return Err(Halted);
            }
        }
        Ok(())
    }
}
