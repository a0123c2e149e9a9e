//! The results of `simulate` and `floor` on random formulas, as JSON, text and CSV.

use serde::Serialize;

use crate::base::words::{count, duration};
use crate::page::prose::{Section, column, wrap};
use crate::store::Densities;
use crate::study::setup::Setup;
use crate::study::table::{self, Record};
use crate::surface::Unit;
use crate::system::sat::Sat;
use crate::system::sat::rates::{Counted, DensityPoint, Interval, Listed};

const PAGE_WIDTH: usize = 100;
/// The classes that the text lists.
const LISTED_CLASSES: usize = 6;

/// What a simulation counted.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct DensitySimulation {
    /// What was solved.
    #[serde(flatten)]
    pub setup: Setup,
    /// Always the density.
    pub unit: Unit,
    /// Whether it was stopped.
    pub interrupted: bool,
    /// In the order given.
    pub points: Vec<Counted>,
    /// Why the last save failed, if it did. The counts here are then the only copy.
    #[serde(skip)]
    pub unsaved: Option<String>,
    #[serde(skip)]
    pub(crate) sat: Sat,
    #[serde(skip)]
    pub(super) seed: u64,
    /// The lowest density with a failure, and the number of its first.
    #[serde(skip)]
    pub(super) rarest_failure: Option<(f64, u64)>,
}

/// The estimates for each source.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct DensityFloor {
    /// The curve of the first source.
    #[serde(flatten)]
    pub first: DensityCurve,
    /// Whether it was stopped.
    pub interrupted: bool,
    /// The curves of the other sources.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub other_curves: Vec<DensityCurve>,
    /// Why the last save failed, if it did.
    #[serde(skip)]
    pub unsaved: Option<String>,
}

/// The estimates for one problem.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct DensityCurve {
    /// What was solved.
    #[serde(flatten)]
    pub setup: Setup,
    /// Always the density.
    pub unit: Unit,
    /// In the order given.
    pub points: Vec<DensityPoint>,
    #[serde(skip)]
    pub(crate) sat: Sat,
    /// Counts from elsewhere, for the figure.
    #[serde(skip)]
    pub(crate) simulated: Vec<Counted>,
}

impl DensitySimulation {
    pub(super) fn new(held: &Densities, densities: &[f64], seed: u64) -> Self {
        let sat = held.problem;
        let point = |&density: &f64| Counted::of(sat.settings, &held.pooled(density));
        Self {
            setup: Setup::new(&sat.subject(), f64::NAN, seed),
            unit: Unit::Density,
            interrupted: false,
            points: densities.iter().map(point).collect(),
            unsaved: None,
            sat,
            seed,
            rarest_failure: None,
        }
    }

    pub(super) fn table(&self) -> Vec<String> {
        let points = &self.points;
        lines(vec![
            column("density", points, |point| point.density.to_string()),
            column("formulas", points, |point| count(point.frames as f64)),
            column("failures", points, |point| count(point.frame_errors as f64)),
            column("chance", points, |point| {
                point.fer.map_or("-".into(), chance)
            }),
            column("95% interval", points, |point| match point.fer {
                Some(_) => format!("{} to {}", chance(point.fer_low), chance(point.fer_high)),
                None => format!("at most {}", chance(point.fer_high)),
            }),
            column("time", points, |point| duration(point.seconds)),
        ])
    }

    /// The page that the command prints.
    pub fn text(&self) -> String {
        format!(
            "{}\n\n{}",
            self.setup.lines().join("\n"),
            self.table().join("\n")
        )
    }

    /// A line for each point, with every setting.
    pub fn csv(&self) -> String {
        let record = |point: &Counted| {
            let mut record = Record::default();
            record.number("density", point.density);
            add_counts(&mut record, point);
            record.number("fer", point.fer);
            record.number("fer_low", point.fer_low);
            record.number("fer_high", point.fer_high);
            record.settings(&self.setup);
            record
        };
        table::csv(&self.points.iter().map(record).collect::<Vec<_>>())
    }
}

impl DensityFloor {
    /// Every curve, in the order of the sources.
    pub fn curves(&self) -> impl Iterator<Item = &DensityCurve> {
        std::iter::once(&self.first).chain(&self.other_curves)
    }

    /// The page that the command prints.
    pub fn text(&self) -> String {
        self.curves()
            .map(DensityCurve::text)
            .collect::<Vec<_>>()
            .join("\n\n\n")
    }

    /// A line for each point, with every setting.
    pub fn csv(&self) -> String {
        let records = self
            .curves()
            .flat_map(|curve| curve.points.iter().map(|point| curve.record(point)));
        table::csv(&records.collect::<Vec<_>>())
    }
}

impl DensityCurve {
    pub(super) fn new(held: &Densities, densities: &[f64], listed: &Listed, seed: u64) -> Self {
        let sat = held.problem;
        let point = |&density: &f64| DensityPoint::of(sat.settings, &held.pooled(density), listed);
        Self {
            setup: Setup::new(&sat.subject(), f64::NAN, seed),
            unit: Unit::Density,
            points: densities.iter().map(point).collect(),
            sat,
            simulated: Vec::new(),
        }
    }

    pub(super) fn table(&self) -> Vec<String> {
        let points = &self.points;
        let own = |estimate: Option<Interval>| {
            estimate.map_or(String::new(), |estimate| chance(estimate.fer))
        };
        lines(vec![
            column("verdict", points, |point| point.trust.name().into()),
            column("density", points, |point| point.density.to_string()),
            column("chance", points, |point| {
                point.fer.map_or("-".into(), chance)
            }),
            column("95% interval", points, |point| match point.fer {
                None => String::new(),
                Some(_) if point.advice.is_some() => format!("at least {}", chance(point.fer_low)),
                Some(_) => format!("{} to {}", chance(point.fer_low), chance(point.fer_high)),
            }),
            column("sum", points, |point| own(point.methods.instanton_sum)),
            column("cores", points, |point| own(point.methods.cores)),
            column("thinning", points, |point| own(point.methods.thinning)),
            column("counted", points, |point| {
                match &point.methods.monte_carlo {
                    counted if counted.frames == 0 => String::new(),
                    counted => format!(
                        "{} of {}",
                        counted.frame_errors,
                        count(counted.frames as f64)
                    ),
                }
            }),
        ])
    }

    fn text(&self) -> String {
        let mut verdicts = Vec::new();
        for point in &self.points {
            let advice = point.advice.as_deref().unwrap_or_default();
            let text = format!(
                "{} at {}: {} {advice}",
                point.trust.name(),
                point.density,
                point.evidence
            );
            verdicts.push(
                wrap(text.trim_end(), PAGE_WIDTH - 2)
                    .collect::<Vec<_>>()
                    .join("\n  "),
            );
        }
        let parts = [self.setup.lines(), self.table(), verdicts, self.classes()];
        let parts = parts.iter().filter(|part| !part.is_empty());
        parts
            .map(|part| part.join("\n"))
            .collect::<Vec<_>>()
            .join("\n\n")
    }

    /// The leading classes at the lowest density.
    fn classes(&self) -> Vec<String> {
        let summed = self.points.iter().filter(|point| !point.classes.is_empty());
        let Some(point) = summed.min_by(|a, b| a.density.total_cmp(&b.density)) else {
            return Vec::new();
        };
        let classes = &point.classes[..point.classes.len().min(LISTED_CLASSES)];
        let mut text = vec![format!("The sum over instantons at {}:", point.density)];
        text.extend(lines(vec![
            column("excess", classes, |class| class.excess.to_string()),
            column("clauses", classes, |class| class.clauses.to_string()),
            column("variables", classes, |class| class.size.to_string()),
            column("formulas", classes, |class| class.sets.to_string()),
            column("share", classes, |class| {
                format!("{:.1}%", 100.0 * class.share)
            }),
        ]));
        text.extend(point.survival.map(|share| {
            format!(
                "Of the copies that fail alone, {:.0}% make a random formula around them fail.",
                100.0 * share
            )
        }));
        text
    }

    fn record(&self, point: &DensityPoint) -> Record {
        let methods = &point.methods;
        let mut record = Record::default();
        record.number("density", point.density);
        record.text("trust", point.trust.name());
        record.number("fer", point.fer);
        record.number("fer_low", point.fer_low);
        record.number("fer_high", point.fer_high);
        record.number("instanton_sum", methods.instanton_sum.map(|own| own.fer));
        record.number("cores", methods.cores.map(|own| own.fer));
        record.number("thinning", methods.thinning.map(|own| own.fer));
        record.number("survival", point.survival);
        add_counts(&mut record, &methods.monte_carlo);
        record.settings(&self.setup);
        record
    }
}

fn add_counts(record: &mut Record, counted: &Counted) {
    record.plain("clauses", Some(counted.clauses));
    record.plain("frames", Some(counted.frames));
    record.plain("frame_errors", Some(counted.frame_errors));
    record.number("seconds", counted.seconds);
}

fn chance(value: f64) -> String {
    format!("{value:.2e}")
}

/// Columns of numbers, flush with the margin.
fn lines(mut columns: Vec<Vec<String>>) -> Vec<String> {
    // The last column of a section's table is one of words.
    columns.push(vec![String::new(); columns[0].len()]);
    let mut section = Section::new("");
    section.tabulate(columns);
    let lines = section.lines(PAGE_WIDTH);
    let indent = lines
        .iter()
        .map(|line| line.len() - line.trim_start().len())
        .min()
        .unwrap_or(0);
    lines.iter().map(|line| line[indent..].to_owned()).collect()
}
