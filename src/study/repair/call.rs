//! One call of `repair`: the user's design is measured, the search runs, and its winner is measured afresh.

use std::sync::Mutex;
use std::time::Instant;

use super::budget::Plan;
use super::files::Files;
use super::job::{Job, Measurement, Standing, Terms};
use super::options::RepairOptions;
use super::report::{Outcome, RepairReport, WaterfallShift};
use super::rounds::Rounds;
use super::waterfall::{Counter, Crossing};
use crate::base::control::{Activity, Control};
use crate::base::input::InputError;
use crate::base::threads::granted_threads;
use crate::rate::{Curve, Estimate, Floor, Trust};
use crate::store::{Config, Repairs, RepairsFile};
use crate::study::error::Error;
use crate::study::rates::title;
use crate::study::setup::Setup;
use crate::study::simulate::load;
use crate::study::watching::meanwhile;
use crate::system::ldpc::Problem;
use crate::system::ldpc::repair::{Design, Part, Workshop};

/// The latest designs whose waterfall is counted afresh, until one keeps it.
const FINALISTS: usize = 3;
/// A gain is clear if it is this many standard errors, and so is a waterfall's distance from its limit.
const CLEAR: f64 = 2.0;
/// Where that is not clear, the waterfalls are counted again for this many times as long.
const RECOUNT: f64 = 2.0;

/// Looks for a design with a lower floor at one level of noise.
///
/// Its stages share out seconds, so two calls with one seed may end with different designs.
pub fn repair(
    config: &Config,
    options: &RepairOptions,
    control: &Control,
) -> Result<RepairReport, Error> {
    let start = Instant::now();
    let allowed = options.allowed()?;
    let (subject, points) = load(config, options.levels.as_ref(), control)?;
    let [snr] = points.snrs[..] else {
        let cause = "a repair works at one level of noise, and there are several";
        return Err(InputError::new(cause, "give one value").into());
    };
    let at_level = subject.system.with_s2(Some(snr.s2))?;
    let problem = at_level.downcast::<Problem>().ok_or_else(|| {
        let cause =
            "only an LDPC code with a built-in decoder, on a plain channel, can be repaired";
        InputError::new(
            cause,
            "repair the nearest such problem, and check the result with `floor`",
        )
    })?;
    let seed = config.search.seed;
    let workshop = Workshop::new(problem, snr.s2, &allowed, seed)?;
    let parts = usable_parts(&workshop, &allowed.parts, control)?;

    let files = options.out.as_deref().map(|dir| Files::new(dir, config));
    let files = files.transpose()?;
    let mut repairs = Repairs::new(&subject.system, snr.s2, &allowed);
    let mut file = None;
    if let Some(dir) = &options.out {
        let fits = |design: &Design| workshop.problem(design).is_some();
        let (claimed, saved) = RepairsFile::claim(dir, repairs, fits, control)?;
        file = Some(claimed);
        repairs = saved;
    }
    let standing = Mutex::new(Standing {
        title: title(&subject),
        taken: repairs
            .steps
            .iter()
            .map(|step| (step.seconds, step.fer))
            .collect(),
        scored: repairs.scored,
        earlier: repairs.seconds,
        ..Standing::default()
    });
    let threads = granted_threads(config.search.threads);
    let terms = Terms {
        points: &points,
        seed,
        threads,
        plan: Plan::new(options.seconds, threads, problem.code().edges()),
        allowed_loss: options.allow_loss,
        start,
        control,
        standing: &standing,
    };
    let mut call = Call {
        report: RepairReport {
            setup: Setup::new(&subject, points.scale.code_rate, seed),
            unit: points.unit,
            outcome: Outcome::Unmeasured,
            interrupted: false,
            before: Estimate::blank(snr),
            after: Estimate::blank(snr),
            refused: None,
            waterfall: None,
            changes: Vec::new(),
            scored: 0,
            measured: 0,
            seconds: 0.0,
            files: Vec::new(),
            unsaved: None,
            problem: problem.clone(),
            curves: Vec::new(),
        },
        job: Job {
            terms,
            repairs,
            file,
            unsaved: None,
        },
        chosen: workshop.first_design(),
        workshop,
    };
    meanwhile(|| call.run(&parts), || publish(terms))?;
    call.finish(files.as_ref())
}

/// The parts that can change on this problem. It is an error only if none can.
fn usable_parts(
    workshop: &Workshop,
    asked: &[Part],
    control: &Control,
) -> Result<Vec<Part>, InputError> {
    let mut parts = asked.to_vec();
    parts.retain(|&part| workshop.obstacle(part).is_none());
    for obstacle in asked.iter().filter_map(|&part| workshop.obstacle(part)) {
        if parts.is_empty() {
            return Err(obstacle);
        }
        control.note(format!("note: {}, so that part stays", obstacle.cause));
    }
    for note in workshop.notes(&parts) {
        control.note(format!("note: {note}"));
    }
    Ok(parts)
}

fn publish(terms: Terms) {
    let standing = terms.standing().clone();
    let activity = Activity {
        doing: standing.doing.clone(),
        seconds: terms.spent(),
        seconds_left: (terms.plan.whole - terms.spent()).max(0.0),
    };
    terms.control.publish(activity, standing);
}

struct Call<'a> {
    job: Job<'a>,
    workshop: Workshop,
    report: RepairReport,
    /// The design that the call ends with.
    chosen: Design,
}

impl Call<'_> {
    fn run(&mut self, parts: &[Part]) -> Result<(), Error> {
        let terms = self.job.terms;
        let problem = self.report.problem.clone();
        terms.announce("finding the waterfall");
        let seed = self.job.draw_seed();
        let locate = |counter: Counter| counter.locate(terms.plan.waterfall);
        let waterfall = terms.counting(&problem, seed, terms.plan.locating_end, locate);

        if waterfall
            .as_ref()
            .is_some_and(|own| own.snr.s2 >= terms.snr().s2)
        {
            let note =
                "note: this level lies in the waterfall, above any floor; choose a quieter one";
            terms.control.note(note.to_owned());
        }

        terms.announce("measuring the floor");
        let (seconds, curve_seconds) = terms.plan.split(terms.plan.before);
        let mut before = self
            .job
            .measure(&self.chosen, &problem, Vec::new(), seconds)?;
        // Nothing could be compared with a floor that has no error bar. A second try starts from its sets.
        let has_time = terms.spent() + seconds < terms.plan.search_end - terms.plan.proposal;
        if before.estimate.relative_error.is_none() && has_time && !terms.control.is_stopped() {
            let again = self
                .job
                .measure(&self.chosen, &problem, before.suspects(), seconds)?;
            if again.estimate.relative_error.is_some() {
                before = again;
            }
        }
        self.report.before = before.estimate.clone();
        self.report.after = before.estimate.clone();
        terms.standing().before = before.estimate.fer;
        terms.standing().classes = before.estimate.classes.clone();
        self.draw("before", &before, waterfall.as_ref(), curve_seconds)?;
        let Some(waterfall) = waterfall.filter(|_| before.estimate.fer.is_some()) else {
            return Ok(());
        };

        let pool = rayon::ThreadPoolBuilder::new().num_threads(terms.threads);
        let pool = pool.build().map_err(Error::failed)?;
        let mut rounds = Rounds::new(
            &mut self.job,
            &mut self.workshop,
            &before,
            (&waterfall, seed),
        );
        rounds.run(parts, &pool)?;
        let best = rounds.best().clone();
        self.report.after = best.estimate.clone();
        self.report.outcome = match rounds.lost_waterfall {
            true if self.job.repairs.measured == 0 => Outcome::WaterfallLoss,
            _ => Outcome::NothingBetter,
        };
        self.verify(&best, &waterfall)
    }

    /// Levels from the waterfall toward that of the repair, in the user's unit.
    fn other_levels(&self, waterfall: &Crossing) -> Vec<f64> {
        let terms = self.job.terms;
        if waterfall.snr.s2 >= terms.snr().s2 {
            return Vec::new();
        }
        let count = terms.plan.other_points;
        let from = terms.points.unit.of(&waterfall.snr);
        let step = (terms.points.unit.of(&terms.snr()) - from) / (count + 1) as f64;
        (1..=count).map(|at| from + at as f64 * step).collect()
    }

    /// Adds a design's curve to the figure, and spends these seconds on its points above the level of the repair.
    fn draw(
        &mut self,
        name: &str,
        measurement: &Measurement,
        waterfall: Option<&Crossing>,
        seconds: f64,
    ) -> Result<(), Error> {
        let terms = self.job.terms;
        let levels = waterfall.map_or(Vec::new(), |own| self.other_levels(own));
        let problem = self.workshop.problem(&measurement.trial.design);
        let mut points = Vec::new();
        if let Some(problem) = problem.filter(|_| !levels.is_empty() && !terms.control.is_stopped())
        {
            terms.announce("measuring the rest of the curve");
            let floor = self
                .job
                .floor(&problem, measurement.suspects(), &levels, seconds)?;
            points = floor.points;
        }
        points.push(measurement.estimate.clone());
        self.report.curves.push(Curve {
            name: name.into(),
            scale: terms.points.scale,
            simulated: waterfall.map_or(Vec::new(), |own| own.points.clone()),
            floor: Floor {
                points,
                ..Floor::default()
            },
        });
        Ok(())
    }

    /// Measures the winner with new seeds and a new list of sets, so that its choice cannot flatter it.
    fn verify(&mut self, best: &Measurement, near: &Crossing) -> Result<(), Error> {
        let terms = self.job.terms;
        let Some((design, problem, waterfall)) = self.finalist(near) else {
            return Ok(());
        };
        terms.announce("measuring the winner afresh");
        let (seconds, curve_seconds) = terms.plan.split(terms.plan.after(terms.spent()));
        let mut suspects = best.suspects();
        suspects.retain(|_| design.eq(&best.trial.design));
        let after = self.job.measure(&design, &problem, suspects, seconds)?;
        if terms.control.is_stopped() {
            return Ok(());
        }
        self.report.outcome = compare(&after.estimate, &self.report.before);
        let fresh = after.estimate.fer;
        if self.report.outcome == Outcome::NothingBetter {
            self.report.refused = Some(after.estimate);
        } else {
            self.draw("after", &after, Some(&waterfall), curve_seconds)?;
            self.report.after = after.estimate;
            self.chosen = design;
        }
        // The next call must beat what this design is, and not what it seemed.
        if let Some((step, fer)) = self.job.repairs.steps.last_mut().zip(fresh) {
            step.fer = fer.clamp(f64::MIN_POSITIVE, 1.0);
        }
        Ok(())
    }

    /// The latest design that keeps the waterfall in a fresh count. Those that do not are forgotten.
    fn finalist(&mut self, near: &Crossing) -> Option<(Design, Problem, Crossing)> {
        let terms = self.job.terms;
        self.job.repairs.steps.last()?;
        terms.announce("counting the winner's waterfall afresh");
        for _ in 0..FINALISTS {
            let design = self.job.repairs.steps.last()?.design.clone();
            let problem = self.workshop.problem(&design)?;
            let mut both = self.waterfalls(&problem, near, terms.plan.waterfall);
            let is_unclear = |(before, after): &(Crossing, Crossing)| {
                let (loss, error) = after.loss(before);
                (loss - terms.allowed_loss).abs() < CLEAR * error
            };
            if both.as_ref().is_some_and(is_unclear) {
                both = self.waterfalls(&problem, near, RECOUNT * terms.plan.waterfall);
            }
            if terms.control.is_stopped() {
                return None;
            }
            self.report.waterfall = both.as_ref().map(|(before, after)| shift(before, after));
            if let Some((before, after)) = both
                && after.loss(&before).0 <= terms.allowed_loss
            {
                return Some((design, problem, after));
            }
            self.report.outcome = Outcome::WaterfallLoss;
            self.job.repairs.steps.pop();
        }
        None
    }

    /// The waterfalls of the user's design and of another, on the same new frames.
    fn waterfalls(
        &mut self,
        other: &Problem,
        near: &Crossing,
        seconds: f64,
    ) -> Option<(Crossing, Crossing)> {
        let seed = self.job.draw_seed();
        let before = self
            .job
            .waterfall(&self.report.problem, near, seed, seconds);
        let after = self.job.waterfall(other, near, seed, seconds)?;
        Some((before.unwrap_or_else(|| near.clone()), after))
    }

    fn finish(mut self, files: Option<&Files>) -> Result<RepairReport, Error> {
        self.job.save();
        let mut report = self.report;
        report.interrupted = self.job.terms.control.is_stopped();
        let is_cut_short = report.interrupted || report.outcome == Outcome::Unmeasured;
        match self.job.repairs.steps.last() {
            _ if matches!(report.outcome, Outcome::Improved | Outcome::Unverified) => {}
            Some(step) if is_cut_short => {
                if report.outcome == Outcome::Unmeasured {
                    report.after = Estimate::blank(report.before.snr);
                }
                report.outcome = Outcome::Unverified;
                self.chosen = step.design.clone();
            }
            _ => report.after = report.before.clone(),
        }
        let problem = self.workshop.problem(&self.chosen);
        report.problem =
            problem.ok_or_else(|| Error::failed("a design does not fit its problem"))?;
        report.changes = self.workshop.changes(&self.chosen);
        report.scored = self.job.repairs.scored;
        report.measured = self.job.repairs.measured;
        report.seconds = self.job.repairs.seconds;
        report.unsaved = self.job.unsaved;
        if let Some(files) = files {
            let addresses = self.workshop.address_table(&self.chosen);
            match files.write(&report.problem, addresses, report.outcome) {
                Ok(written) => report.files = written,
                Err(error) => report.unsaved = Some(error.to_string()),
            }
        }
        Ok(report)
    }
}

fn shift(before: &Crossing, after: &Crossing) -> WaterfallShift {
    let (loss_db, error_db) = after.loss(before);
    WaterfallShift {
        fer: before.fer,
        before_ebn0_db: before.snr.ebn0_db,
        after_ebn0_db: after.snr.ebn0_db,
        loss_db,
        error_db,
    }
}

/// What the fresh floor of a winner shows. One that is unreliable, or has no standard error, bears out no gain.
fn compare(after: &Estimate, before: &Estimate) -> Outcome {
    let errors = after.relative_error.zip(before.relative_error);
    let Some(((new, old), errors)) = after.fer.zip(before.fer).zip(errors) else {
        return Outcome::Unverified;
    };
    let is_lower = (old / new).ln() > CLEAR * errors.0.hypot(errors.1);
    match after.trust {
        _ if !is_lower => Outcome::NothingBetter,
        Trust::Unreliable => Outcome::Unverified,
        _ => Outcome::Improved,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::surface::{ChannelKind, Scale};

    fn floor(fer: f64, trust: Trust) -> Estimate {
        let snr = Scale::binary(ChannelKind::Awgn, 0.5).at(4.0);
        Estimate {
            fer: Some(fer),
            relative_error: Some(0.1),
            trust,
            ..Estimate::blank(snr)
        }
    }

    #[test]
    fn only_a_clear_and_reliable_gain_is_an_improvement() {
        let before = floor(1e-8, Trust::Confirmed);
        let outcome = |fer, trust| compare(&floor(fer, trust), &before);
        assert_eq!(outcome(1e-9, Trust::Confirmed), Outcome::Improved);
        assert_eq!(outcome(1e-9, Trust::LowerBound), Outcome::Improved);
        assert_eq!(outcome(1e-9, Trust::Unreliable), Outcome::Unverified);
        assert_eq!(outcome(9e-9, Trust::Confirmed), Outcome::NothingBetter);
    }
}
