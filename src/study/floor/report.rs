//! The results of `floor`.

use serde::Serialize;

use super::source::Opened;
use crate::rate::{Curve, Estimate, Family};
use crate::store::vectors::{noise_lines, sent_remark};
use crate::study::setup::{Setting, Setup};
use crate::study::table::{self, Record};
use crate::surface::Unit;
use crate::system::AnySystem;

/// The estimates for each source.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct FloorReport {
    /// The curve of the first source.
    #[serde(flatten)]
    pub first: FloorCurve,
    /// Whether it was stopped.
    pub interrupted: bool,
    /// The curves of the other sources.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub other_curves: Vec<FloorCurve>,
}

/// The estimates for one problem.
#[derive(Clone, Serialize)]
#[non_exhaustive]
pub struct FloorCurve {
    /// What was decoded.
    #[serde(flatten)]
    pub setup: Setup,
    /// The unit in which the points were given.
    pub unit: Unit,
    /// In the order given.
    pub points: Vec<Estimate>,
    /// The leaderboard's. A point's `family_shares` has these, and then the new ones.
    pub families: Vec<Family>,
    /// The instantons that sampling found and the leaderboard lacks.
    pub new_instantons: Vec<Family>,
    #[serde(skip)]
    pub(crate) curve: Curve,
    #[serde(skip)]
    pub(crate) system: AnySystem,
    #[serde(skip)]
    has_leaderboard: bool,
}

impl FloorCurve {
    pub(super) fn new(source: &Opened, curve: Curve) -> Self {
        let (families, new_instantons) = curve.floor.families.split_at(curve.floor.known);
        Self {
            setup: Setup::new(&source.subject, source.points.scale.code_rate, source.seed),
            unit: source.points.unit,
            points: curve.floor.points.clone(),
            families: families.to_vec(),
            new_instantons: new_instantons.to_vec(),
            system: source.subject.system.clone(),
            has_leaderboard: source.unsearched.is_none() && !source.progress.has_begun(),
            curve,
        }
    }

    /// What to tell the user if sampling found an instanton lighter than any on the leaderboard.
    pub(crate) fn incomplete_leaderboard(&self) -> Option<String> {
        let best = Family::lightest(&self.families).unwrap_or(f64::MAX);
        let comparable = self
            .new_instantons
            .iter()
            .filter(|family| family.s2.is_none() || family.s2 == self.system.s2());
        let weight = Family::lightest(comparable)?;
        let advice =
            "Search for longer; --found FILE saves the new instantons for `search --start-from`.";
        (self.has_leaderboard && weight < best * (1.0 - 1e-4)).then(|| {
            format!("warning: the leaderboard is incomplete: sampling found an instanton of weight {weight:.6}, lighter than any on it. {advice}")
        })
    }

    /// The noise of the new instantons, as text that `search --start-from` reads.
    pub fn found(&self) -> String {
        let mut new: Vec<&Family> = self.new_instantons.iter().collect();
        new.sort_by(|a, b| a.weight.total_cmp(&b.weight));
        let samples = self.system.surface().samples();
        let mut text = "# The noise of new instantons, one a line, with a value for each bit. The receiver gets 1 - noise.\n".to_owned();
        for family in new {
            let s2 = family.s2.map_or(String::new(), |s2| format!(" s2={s2}"));
            text += &noise_lines(
                &format!("weight={}{s2}{}", family.weight, sent_remark(&family.sent)),
                &family.noise,
                samples,
            );
        }
        text
    }

    fn record(&self, point: &Estimate) -> Record {
        let warnings: Vec<&str> = point
            .warnings
            .iter()
            .map(|warning| warning.words().0)
            .collect();
        let mut record = Record::at(&point.snr);
        record.number("fer", point.fer);
        record.number("fer_low", point.fer_low);
        record.number("fer_high", point.fer_high);
        record.number("ber", point.ber);
        record.number("ber_low", point.ber_low);
        record.number("ber_high", point.ber_high);
        record.number("instanton_sum", point.estimates.instanton_sum);
        record.number("importance_sampling", point.estimates.importance_sampling);
        record.number("population_annealing", point.estimates.population_annealing);
        record.number(
            "monte_carlo",
            point.monte_carlo.as_ref().and_then(|measured| measured.fer),
        );
        record.plain("agree", Some(point.agree));
        record.text("warnings", &warnings.join(" "));
        record.settings(&self.setup);
        record.text("trust", point.trust.name());
        record
    }
}

impl FloorReport {
    pub(super) fn new(mut curves: Vec<FloorCurve>, interrupted: bool) -> Option<Self> {
        let settings: Vec<_> = curves.iter().map(|curve| curve.setup.settings()).collect();
        for (index, curve) in curves.iter_mut().enumerate() {
            curve.curve.name = distinction(&settings, index);
        }
        let mut curves = curves.into_iter();
        Some(Self {
            first: curves.next()?,
            interrupted,
            other_curves: curves.collect(),
        })
    }

    /// Every curve, in the order of the sources.
    pub fn curves(&self) -> impl Iterator<Item = &FloorCurve> {
        std::iter::once(&self.first).chain(&self.other_curves)
    }

    /// A line for each point of each curve, with every setting.
    pub fn csv(&self) -> String {
        let records = self
            .curves()
            .flat_map(|curve| curve.points.iter().map(|point| curve.record(point)));
        table::csv(&records.collect::<Vec<_>>())
    }

    /// Every setting of every curve, without repeats.
    pub(crate) fn caption(&self) -> Vec<String> {
        let sections: Vec<Vec<String>> = self.curves().map(|curve| curve.setup.lines()).collect();
        let most = sections.iter().map(Vec::len).max().unwrap_or(0);
        let mut lines = Vec::new();
        for section in 0..most {
            lines.extend(sections.iter().filter_map(|own| own.get(section).cloned()));
        }
        lines.dedup();
        lines
    }
}

/// The first settings that tell a curve from all the others.
fn distinction(all: &[Vec<Setting>], index: usize) -> String {
    let mut alike: Vec<&Vec<Setting>> = all.iter().collect();
    let mut parts = Vec::new();
    for setting in &all[index] {
        if all.iter().all(|other| other.contains(setting)) {
            continue;
        }
        let Setting { key, value, .. } = setting;
        parts.push(if key == "name" {
            value.clone()
        } else {
            format!("{key} {value}")
        });
        alike.retain(|other| other.contains(setting));
        if alike.len() == 1 {
            return parts.join(", ");
        }
    }
    format!("curve {}", index + 1)
}
