//! What no stage of an estimate changes, and how a stage runs its replicas.

use std::sync::Arc;

use rayon::prelude::*;

use super::budget::{Account, Deadline};
use super::family::Family;
use super::request::{Descend, Request};
use crate::base::control::{Halt, Halted};
use crate::base::input::SettingError;
use crate::rate::feeder::Feeder;
use crate::rate::random::Stream;
use crate::surface::Law;
use crate::surface::Surface;

/// The replicas that a stage plans for, in at least two waves. Under a budget of time it makes more if they
/// turn out cheap.
const REPLICAS: usize = 16;
const WAVES: usize = 2;

/// Weights leave the range of floats soon after rates pass this.
const DEEPEST: f64 = 1e-250;

#[derive(Clone)]
pub(super) struct Point {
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
    /// The number of the pass in hand. Each has random numbers of its own.
    pub pass: u64,
    pub account: &'a Account,
    pub halt: Halt<'a>,
}

/// Starts from 1, since a simulation's streams are labelled with the bits of s², which may be 0.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Pilot = 1,
    Descend,
    Trial,
    Measure,
    Scout,
    Count,
    Screen,
    Grow,
    Mean,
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
        for snr in request.points {
            let (own, law) = (
                surface.at_s2(snr.s2)?,
                Law {
                    kind: surface.channel(),
                    s2: snr.s2,
                },
            );
            decoders_differ |= own.is_some();
            points.push(Point {
                law,
                surface: own.unwrap_or_else(|| surface.clone()),
            });
        }
        points.sort_by(|a, b| a.law.s2.total_cmp(&b.law.s2));
        let lightest = Family::lightest(request.families).unwrap_or(0.0);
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
            pass: 0,
            account,
            halt,
        })
    }

    pub fn stream(&self, purpose: Purpose, index: usize) -> Stream {
        Stream::new(self.seed)
            .branch(purpose as u64)
            .branch(self.pass)
            .branch(index as u64)
    }

    /// Runs a task on the decoder of a point, and charges its work.
    pub fn decoding<T>(&self, point: usize, halt: Halt, task: impl FnOnce(&mut Feeder) -> T) -> T {
        let mut feeder = Feeder::new(&*self.points[point].surface, halt);
        let result = task(&mut feeder);
        self.account.charge(feeder.work);
        result
    }

    pub fn check_halt(&self) -> Result<(), Halted> {
        if (self.halt)() { Err(Halted) } else { Ok(()) }
    }

    /// The replicas to plan for.
    pub fn replicas(&self) -> usize {
        let parallelism = self.account.parallelism();
        REPLICAS
            .next_multiple_of(parallelism)
            .max(WAVES * parallelism)
    }

    /// Makes up to `count` replicas, a wave at a time, and hands them over in order. Under a budget of time
    /// it ends before a wave that would pass the deadline.
    pub fn repeat<T: Send>(
        &self,
        (purpose, count): (Purpose, usize),
        deadline: Deadline,
        make: impl Fn(Stream) -> Result<T, Halted> + Sync,
        mut take: impl FnMut(T),
    ) -> Result<(), Halted> {
        let (threads, start) = (self.account.threads, self.account.used());
        for (waves, first) in (0..).zip((0..count).step_by(threads)) {
            let each = (self.account.used() - start) / f64::from(waves);
            if self.account.is_timed() && waves > 0 && each > self.account.until(deadline) {
                break;
            }
            // A wave that is cut short is lost whole. Its survivors would be the cheap replicas.
            let wave = (first..count.min(first + threads)).into_par_iter();
            let wave = wave.map(|number| make(self.stream(purpose, number)));
            wave.collect::<Result<Vec<T>, Halted>>()?
                .into_iter()
                .for_each(&mut take);
        }
        Ok(())
    }
}
