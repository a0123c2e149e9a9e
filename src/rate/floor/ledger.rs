//! The results so far, which are a valid estimate at every moment.

use std::time::{Duration, Instant};

use super::family::{Catalogue, Family};
use super::job::Job;
use super::report::{Evidence, Floor, Stage};

const PUBLISH_EVERY: Duration = Duration::from_millis(250);

pub(super) struct Ledger<'a> {
    job: &'a Job<'a>,
    /// For each of the job's points.
    pub evidence: Vec<Evidence>,
    families: Vec<Family>,
    known: usize,
    bit_classes: Vec<u32>,
    stage: Stage,
    publish: &'a (dyn Fn(Floor) + Sync),
    published: Instant,
}

impl<'a> Ledger<'a> {
    /// `known` is the number of the leaderboard's families.
    pub fn new(job: &'a Job<'a>, known: usize, publish: &'a (dyn Fn(Floor) + Sync)) -> Self {
        Self {
            job,
            evidence: vec![Evidence::default(); job.points.len()],
            families: Vec::new(),
            known,
            bit_classes: job.surface.bit_classes(),
            stage: Stage::default(),
            publish,
            published: Instant::now(),
        }
    }

    /// Takes the families and their instanton sums from the catalogue.
    pub fn adopt(&mut self, catalogue: &Catalogue) {
        self.families.clone_from(&catalogue.families);
        for (evidence, point) in self.evidence.iter_mut().zip(&self.job.points) {
            evidence.instanton_sum = catalogue.sum(point.law);
        }
    }

    pub fn begin(&mut self, stage: Stage) {
        self.stage = stage;
        (self.publish)(self.report());
        self.published = Instant::now();
    }

    pub fn changed(&mut self) {
        if self.published.elapsed() >= PUBLISH_EVERY {
            self.begin(self.stage);
        }
    }

    pub fn report(&self) -> Floor {
        let mut points: Vec<_> = self.job.points.iter().zip(&self.evidence).collect();
        points.sort_by_key(|(point, _)| point.place);
        Floor {
            points: points
                .iter()
                .map(|(point, evidence)| evidence.estimate(point.snr, &self.bit_classes))
                .collect(),
            families: self.families.clone(),
            known: self.known,
            stage: self.stage,
            spent: self.job.account.spent(),
        }
    }
}
