//! The stages of one pass, and each one's share of its budget.
//!
//! Monte Carlo follows the waterfall down. Sets are listed, screened and grown. Where failures on no set may
//! matter, annealing is tuned and scouts, and descents from failures add instantons. Then all is frozen, and
//! fresh replicas measure.

use super::annealing::{Arrival, LEAST_MIXING, Plan, Pool, Routes, pools};
use super::breakdown::groups;
use super::budget::Deadline;
use super::catalogue::Class;
use super::counting::{Counts, rate};
use super::discovery::{
    Knowledge, add_means, add_signed_means, descend_from_failures, grow, lengthen, list, screen,
};
use super::family::Family;
use super::job::{Job, Purpose};
use super::ledger::Ledger;
use super::measure::{Measurement, Scouted, Target};
use super::sampling::{Costs, Mixture, Proposal, Tuning};
use super::sums::{Conditions, Sums};
use super::verdict::{CONVINCING, MOST_CLOUDED};
use super::waterfall::{self, Rung, Waterfall};
use crate::base::control::Halted;
use crate::rate::by_bit::BitRoles;
use crate::rate::interval::Mean;
use crate::surface::ChannelKind;

/// Shares of a pass. A stage that ends early leaves the rest to the measurement.
struct Shares {
    ladder: f64,
    list: f64,
    screen: f64,
    growth: f64,
    descents: f64,
}

/// Up to this many coordinates, annealing mixes and instantons are cheap to find, so they get the most.
const SHORT: usize = 400;
const SHORT_SHARES: Shares = Shares {
    ladder: 0.03,
    list: 0.02,
    screen: 0.03,
    growth: 0.05,
    descents: 0.07,
};
const LONG_SHARES: Shares = Shares {
    ladder: 0.09,
    list: 0.05,
    screen: 0.1,
    growth: 0.2,
    descents: 0.04,
};
/// Up to this many coordinates annealing is always tried, and up to the next, descents.
const ALWAYS_ANNEALED: usize = 1000;
const DESCENDED: usize = 4000;
/// Sampling is wasteful if this many samples tell less than one counted error. Better centres get this share.
const WASTEFUL: f64 = 200.0;
const MEANS_SHARE: f64 = 0.08;
/// Where a list is only a sketch, centres from the failures themselves get this share.
const SIGNED_MEANS_SHARE: f64 = 0.15;
const PILOT_SHARE: f64 = 0.06;
/// Of what is left: annealing's share with its scouts, and the scouts' share of that.
const ANNEALING_SHARE: f64 = 0.68;
const SCOUT_SHARE: f64 = 0.1;
const SCOUTS: usize = 4;
/// A scout is cut short at this multiple of its allowance.
const SCOUT_OVERRUN: f64 = 4.0;
/// The rounds of growth before the waterfall is examined, and after.
const EARLY_ROUNDS: usize = 4;
const LATE_ROUNDS: usize = 4;
/// A list is settled once its last part adds less than this share. Until then, up to this many longer ones
/// may each take this many times the first one's share.
const SETTLED_EDGE: f64 = 0.12;
const MOST_LONGER_LISTS: usize = 2;
const LONGER_LIST: f64 = 4.5;
/// Growth and screening visit at most this many of the points.
const VISITED: usize = 3;
/// Monte Carlo counts each point that it can reach up to this many errors, and at least the few.
const SETTLED: u64 = 400;
const FEW_ERRORS: f64 = 3.0;
/// Of what is left: its share for checks, and for a point that nothing else can confirm.
const CHECK_SHARE: f64 = 0.06;
const RESCUE_SHARE: f64 = 0.55;
/// Sampling in clouds is so far short that a few counted errors do better. This many are enough, by its guess.
const CLOUDED_ERRORS: f64 = 2.0;
/// What a thread compares in a second, and the failures at each point that there should be time to weigh.
const COMPARED_PER_SECOND: f64 = 3e9;
const WEIGHED: f64 = 5e4;
const AFFORDABLE: (f64, f64) = (2e4, 4e6);
/// Comparing this many bits, for each coordinate and iteration, costs little beside decoding.
const CHEAP_SHARE: f64 = 0.025;

pub(super) struct Stages<'a, 'b> {
    job: &'a Job<'a>,
    roles: &'a BitRoles,
    knowledge: &'a mut Knowledge,
    ledger: &'a mut Ledger<'b>,
    cost: f64,
    end: Deadline,
    shares: Shares,
    counts: Counts,
    rungs: Vec<Rung>,
}

/// Annealing, ready for the measurement.
struct Annealing {
    routes: Routes,
    /// The deepest point that it goes to.
    last: usize,
    scouts: Vec<Arrival>,
    /// The size of a scout's population.
    size: usize,
}

impl<'a, 'b> Stages<'a, 'b> {
    pub fn new(
        job: &'a Job,
        roles: &'a BitRoles,
        knowledge: &'a mut Knowledge,
        ledger: &'a mut Ledger<'b>,
        cost: f64,
    ) -> Self {
        let affordable = COMPARED_PER_SECOND * job.account.in_seconds(cost)
            / (WEIGHED * job.points.len() as f64);
        let decoding = job.surface.dimension() as f64 * f64::from(job.surface.depth());
        let cheap = (CHEAP_SHARE * decoding).max(AFFORDABLE.0);
        knowledge.costs = Costs {
            cheap,
            most: affordable.min(AFFORDABLE.1).max(cheap),
        };
        Self {
            job,
            roles,
            knowledge,
            ledger,
            cost,
            end: job.account.after(cost),
            shares: if job.surface.dimension() <= SHORT {
                SHORT_SHARES
            } else {
                LONG_SHARES
            },
            counts: Counts::new(job),
            rungs: Vec::new(),
        }
    }

    pub fn run(mut self) -> Result<(), Halted> {
        let job = self.job;
        self.ledger
            .update(|pass| pass.counts.clone_from(&self.counts.points));
        self.ledger.begin("following the waterfall");
        self.counts.climb(job, self.shares.ladder * self.cost);
        self.ledger
            .update(|pass| pass.counts.clone_from(&self.counts.points));

        self.ledger.begin("listing sets");
        list(
            job,
            &mut self.knowledge.catalogue,
            self.shares.list * self.cost,
        )?;
        self.screen(0)?;
        self.grow(EARLY_ROUNDS / 2)?;
        self.lengthen_list()?;
        self.add_means()?;
        self.grow(EARLY_ROUNDS / 2)?;
        self.examine_waterfall()?;

        let mut annealing = self.prepare_annealing()?;
        self.descend(annealing.as_mut())?;
        self.add_signed_means(annealing.as_ref())?;
        self.add_means()?;
        self.grow(LATE_ROUNDS)?;
        self.count(annealing.as_ref());
        self.measure(annealing.as_ref())
    }

    fn left(&self) -> f64 {
        self.job.account.until(self.end)
    }

    /// A few of the points that Monte Carlo has not reached, from the deepest up.
    fn visited(&self) -> Vec<usize> {
        let is_counted = |&point: &usize| self.counts.points[point].frame_errors >= CONVINCING;
        let last = self.job.points.len() - 1;
        let first = (0..last)
            .rev()
            .find(is_counted)
            .map_or(0, |point| point + 1);
        let spread = |step: usize| last - (last - first) * step / (VISITED - 1);
        let mut points: Vec<usize> = (0..VISITED).map(spread).collect();
        points.dedup();
        points
    }

    fn screen(&mut self, turn: usize) -> Result<(), Halted> {
        self.ledger.begin("screening sets");
        let (points, stream) = (self.visited(), self.job.stream(Purpose::Screen, turn));
        let allowance = self.shares.screen * self.cost;
        screen(
            self.job,
            &mut self.knowledge.catalogue,
            &points,
            allowance,
            stream,
        )
    }

    /// Takes longer lists for as long as the last one has added much.
    fn lengthen_list(&mut self) -> Result<(), Halted> {
        let allowance = LONGER_LIST * self.shares.list * self.cost;
        for turn in 1.. {
            let at_the_edge =
                |point: usize| self.knowledge.share_at_the_edge(self.job.points[point].law);
            if self
                .visited()
                .into_iter()
                .map(at_the_edge)
                .all(|share| share < SETTLED_EDGE)
            {
                break;
            }
            self.ledger.begin("listing more sets");
            if !lengthen(self.job, &mut self.knowledge.catalogue, allowance)? {
                break;
            }
            self.screen(turn)?;
            if turn == MOST_LONGER_LISTS {
                break;
            }
        }
        Ok(())
    }

    fn grow(&mut self, rounds: usize) -> Result<(), Halted> {
        self.ledger.begin("growing the list");
        let allowance = self.shares.growth * self.cost / (EARLY_ROUNDS + LATE_ROUNDS) as f64;
        let points = self.visited();
        for _ in 0..rounds {
            let point = points[self.knowledge.catalogue.extent.rounds % points.len()];
            grow(self.job, self.knowledge, point, allowance)?;
            let guess = |point: usize| {
                Some((
                    self.job.points[point].law.s2,
                    self.knowledge.fer(point)?.min(1.0),
                ))
            };
            let guesses = (0..self.job.points.len()).filter_map(guess).collect();
            self.ledger.progress.remember(&self.knowledge.catalogue);
            self.ledger.update(|pass| pass.guesses = guesses);
        }
        Ok(())
    }

    /// Where the samples tell too little, looks for better centres.
    fn add_means(&mut self) -> Result<(), Halted> {
        let surface = self.job.surface;
        let is_wasteful = |&point: &usize| {
            let (_, seen) = &self.knowledge.experience[point];
            seen.fer().is_some() && seen.samples_per_error() > WASTEFUL && !self.is_clouded(point)
        };
        let can_walk = surface.dimension() > SHORT && surface.channel() == ChannelKind::Awgn;
        let Some(point) = self
            .visited()
            .into_iter()
            .find(is_wasteful)
            .filter(|_| can_walk)
        else {
            return Ok(());
        };
        self.ledger.begin("averaging failures");
        add_means(self.job, self.knowledge, point, MEANS_SHARE * self.cost)
    }

    /// Whether many failures on a listed set lie far from its centre, so that no list can vouch for a rate.
    fn is_sketchy(&self) -> bool {
        let survey = self.knowledge.catalogue.survey.as_ref();
        survey.is_some_and(|survey| survey.is_sketchy())
    }

    fn add_signed_means(&mut self, annealing: Option<&Annealing>) -> Result<(), Halted> {
        if !self.is_sketchy() {
            return Ok(());
        }
        self.ledger.begin("averaging failures");
        let failures = annealing.map_or(Vec::new(), |own| pools(self.job, &own.scouts));
        add_signed_means(
            self.job,
            self.knowledge,
            failures,
            SIGNED_MEANS_SHARE * self.cost,
        )
    }

    fn examine_waterfall(&mut self) -> Result<(), Halted> {
        let (rungs, endings) = waterfall::examine(self.job, self.knowledge, &self.counts)?;
        // Rare signs take over as the noise falls, so there the waterfall says nothing of a deeper point.
        if !self.is_sketchy() {
            self.rungs = rungs;
        }
        let catalogue = &mut self.knowledge.catalogue;
        let origin = catalogue.extent.without_list();
        for pattern in endings {
            self.job.check_halt()?;
            catalogue.add_set(pattern, origin);
        }
        Ok(())
    }

    fn conditions(&self, point: usize) -> Conditions {
        Conditions {
            extent: self.knowledge.catalogue.extent,
            waterfall: Waterfall::at(self.job.points[point].law.s2, &self.rungs),
            ..Conditions::default()
        }
    }

    /// The rate on known sets at a point: from its trial samples, or from those of the points beside it.
    fn guess(&self, point: usize) -> Option<f64> {
        let s2 = |point: usize| self.job.points[point].law.s2;
        let known = |point: usize| Some((s2(point), self.knowledge.fer(point)?.ln()));
        let (before, low) = (0..=point).rev().find_map(known)?;
        let (after, high) = (point..self.job.points.len()).find_map(known)?;
        let share = if after > before {
            (s2(point) - before) / (after - before)
        } else {
            0.0
        };
        Some((low + share * (high - low)).exp().min(1.0))
    }

    /// Whether neither a count nor the list can confirm a point.
    fn is_open(&self, point: usize) -> bool {
        let is_past = |fer: f64| self.conditions(point).is_past_the_waterfall(fer);
        self.counts.points[point].frame_errors < CONVINCING
            && !self.guess(point).is_some_and(is_past)
    }

    /// The higher of the rates that the waterfall and the known sets suggest at a point.
    fn likely_rate(&self, point: usize) -> f64 {
        let expected = self.counts.expected(self.job.points[point].law.s2);
        expected.max(self.guess(point).unwrap_or(0.0))
    }

    /// Whether Monte Carlo can confirm a point for less than annealing would take.
    fn is_countable(&self, point: usize) -> bool {
        let frames = RESCUE_SHARE * self.left() / self.counts.frame_cost;
        self.likely_rate(point) * frames >= 2.0 * CONVINCING as f64
    }

    /// Whether sampling at a point rests on clouds.
    fn is_clouded(&self, point: usize) -> bool {
        let law = self.job.points[point].law;
        self.knowledge.catalogue.classes.iter().any(Class::is_cloud)
            && self.knowledge.share_in_clouds(law) > MOST_CLOUDED
    }

    /// The cost of one replica of annealing in the measurement.
    fn annealing_cost(&self) -> f64 {
        ANNEALING_SHARE * (1.0 - SCOUT_SHARE) * self.left() / self.job.replicas() as f64
    }

    fn prepare_annealing(&mut self) -> Result<Option<Annealing>, Halted> {
        let (job, points) = (self.job, self.job.points.len());
        let is_short = job.surface.dimension() <= ALWAYS_ANNEALED;
        let is_wanted =
            |&point: &usize| is_short || self.is_open(point) && !self.is_countable(point);
        let wanted: Vec<usize> = (0..points).filter(is_wanted).collect();
        // Its moves on the binary symmetric channel are flips, which hidden signs are not.
        let can_move = job.surface.hidden() == 0 || job.surface.channel() != ChannelKind::Bsc;
        let Some(&deepest) = wanted.last().filter(|_| can_move) else {
            return Ok(None);
        };
        self.ledger.begin("tuning the annealing");
        let routes = Routes::explore(job, deepest, PILOT_SHARE * self.cost);
        job.check_halt()?;
        // The later stages take their shares first.
        let cost = (1.0 - self.shares.descents - self.shares.growth) * self.annealing_cost();
        let mixes = |&last: &usize| {
            let mixing = routes
                .plan(job, last, cost)
                .and_then(|plan| plan.mixing(last));
            mixing.is_some_and(|mixing| mixing >= LEAST_MIXING)
        };
        let reached = wanted.iter().copied().rev().find(mixes);
        // Annealing in a hurry is still the only method that needs no list, where a code is short enough.
        let is_needed =
            |last: &usize| job.surface.dimension() <= SHORT || self.knowledge.fer(*last).is_none();
        let Some(last) = Some(deepest).filter(is_needed).or(reached) else {
            return Ok(None);
        };
        self.ledger.begin("scouting by annealing");
        let count = SCOUTS.next_multiple_of(job.account.parallelism());
        let allowance = SCOUT_SHARE * ANNEALING_SHARE * self.left();
        let Some(plan) = routes.plan(job, last, allowance / count as f64) else {
            return Ok(None);
        };
        let (mut scouts, late) = (Vec::new(), job.account.after(SCOUT_OVERRUN * allowance));
        let halt = || (job.halt)() || job.account.is_late(late);
        let make = |stream| plan.replica(job, stream, &halt);
        let outcome = job.repeat((Purpose::Scout, count), late, make, |arrivals| {
            scouts.extend(arrivals)
        });
        job.check_halt()?;
        let size = plan.size();
        Ok(
            (outcome.is_ok() || !scouts.is_empty()).then_some(Annealing {
                routes,
                last,
                scouts,
                size,
            }),
        )
    }

    fn descend(&mut self, annealing: Option<&mut Annealing>) -> Result<(), Halted> {
        let mut failures: Vec<Pool> = Vec::new();
        if let Some(annealing) = annealing {
            failures = pools(self.job, &annealing.scouts);
            let place = failures.len().min(VISITED);
            failures.splice(place..place, annealing.routes.pool.take());
        }
        if self.job.surface.dimension() > DESCENDED && self.knowledge.catalogue.survey.is_some() {
            return Ok(());
        }
        self.ledger.begin("looking for missing instantons");
        descend_from_failures(
            self.job,
            self.knowledge,
            failures,
            self.shares.descents * self.cost,
        )
    }

    /// Plain Monte Carlo at the points that it can reach, as a check that shares no assumption.
    fn count(&mut self, annealing: Option<&Annealing>) {
        self.ledger.begin("plain Monte Carlo");
        let (account, left) = (self.job.account, self.left());
        let (checks, rescues) = (
            account.after(CHECK_SHARE * left),
            account.after(RESCUE_SHARE * left),
        );
        for point in 0..self.job.points.len() {
            let scouted = annealing.and_then(|annealing| annealing.scouted(point, 1));
            let annealed = scouted.map_or(0.0, |scouted| scouted.fer);
            let fer = self.likely_rate(point).max(annealed);
            let errors = |end: Deadline| fer * account.until(end) / self.counts.frame_cost;
            let enough = 2 * CONVINCING;
            let is_rescued = if self.is_clouded(point) {
                errors(rescues) >= CLOUDED_ERRORS
            } else {
                self.is_open(point) && errors(rescues) >= 1.2 * CONVINCING as f64
            };
            if is_rescued && errors(checks) < enough as f64 {
                self.counts
                    .top_up(self.job, point, enough, account.until(rescues));
            } else if errors(checks) >= FEW_ERRORS {
                self.counts
                    .top_up(self.job, point, SETTLED, account.until(checks));
            }
            self.ledger
                .update(|pass| pass.counts.clone_from(&self.counts.points));
        }
    }

    fn measure(&mut self, annealing: Option<&Annealing>) -> Result<(), Halted> {
        let job = self.job;
        self.ledger.progress.remember(&self.knowledge.catalogue);
        self.ledger.begin("measuring");
        let tunings = job
            .points
            .iter()
            .map(|point| self.knowledge.tuning(point.law));
        let tunings: Vec<Tuning> = tunings.collect();
        let catalogue = &self.knowledge.catalogue;
        let mixture = Mixture::new(catalogue, &Vec::from_iter(&tunings), self.knowledge.costs);
        let plan = annealing.and_then(|own| own.routes.plan(job, own.last, self.annealing_cost()));
        let target = |(point, tuning)| {
            self.target(
                point,
                Proposal::new(&mixture, tuning),
                annealing.zip(plan.as_ref()),
            )
        };
        let targets: Vec<Target> = tunings.iter().enumerate().map(target).collect();

        let lightest = Family::lightest(&catalogue.families).unwrap_or(0.0);
        let unseen = |point: usize| plan.as_ref()?.unseen(job, point, lightest);
        let is_sketchy = self.is_sketchy();
        let blank = |(point, target): (usize, &Target)| Sums {
            s2: job.points[point].law.s2,
            conditions: Conditions {
                mixing: plan
                    .as_ref()
                    .and_then(|plan| plan.mixing(point))
                    .map(|mixing| mixing.min(f64::MAX)),
                has_centres: !target.proposal.is_empty(),
                left_out: target.proposal.left_out,
                unseen: is_sketchy.then(|| unseen(point).unwrap_or(1.0)),
                ..self.conditions(point)
            },
            groups: groups(catalogue, &tunings[point]),
            ..Sums::default()
        };
        let blanks = targets.iter().enumerate().map(blank).collect();
        self.ledger.update(|pass| pass.sums = blanks);
        let left = self.left();
        let share = if plan.is_some() {
            1.0 - ANNEALING_SHARE
        } else {
            1.0
        };
        let measurement = Measurement::plan(
            job,
            self.roles,
            &targets,
            plan.as_ref(),
            (share * left, left),
        )?;
        measurement.run(self.end, |replica: Vec<Sums>| {
            self.ledger.update(|pass| {
                for (sums, more) in pass.sums.iter_mut().zip(&replica) {
                    sums.join(more);
                }
            });
        })
    }

    fn target<'p>(
        &self,
        point: usize,
        mut proposal: Proposal<'p>,
        annealing: Option<(&Annealing, &Plan)>,
    ) -> Target<'p> {
        let tally = &self.counts.points[point];
        let counted = (tally.frame_errors >= CONVINCING).then(|| rate(tally));
        let fer = counted.or(self.guess(point));
        proposal.fer = fer.unwrap_or(proposal.fer);
        Target {
            proposal,
            fer,
            scouted: annealing.and_then(|(annealing, plan)| annealing.scouted(point, plan.size())),
            is_settled: tally.frame_errors >= SETTLED,
        }
    }
}

impl Annealing {
    /// What the scouts gave at a point, with the variance of a replica of this size.
    fn scouted(&self, point: usize, size: usize) -> Option<Scouted> {
        let arrivals = self.scouts.iter().filter(|arrival| arrival.point == point);
        let mean = Mean::of(arrivals.clone().map(|arrival| arrival.fer))?;
        let variance = mean.relative_error().powi(2) * arrivals.count() as f64;
        Some(Scouted {
            fer: mean.value,
            variance: variance * self.size as f64 / size as f64,
        })
    }
}
