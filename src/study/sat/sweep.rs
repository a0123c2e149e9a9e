//! The floor of one point of a sweep over a `[sat]` problem.

use std::path::Path;

use super::floor::floor;
use crate::base::control::Control;
use crate::rate::{Budget, Trust};
use crate::store::Config;
use crate::study::error::Error;
use crate::study::floor::{FloorOptions, Source};
use crate::study::levels::Levels;
use crate::study::sweep::FloorPoint;

/// The measurements are kept in the run's directory, so a resumed sweep adds to them.
pub(in crate::study) fn estimate(
    run: &Path,
    config: &Config,
    levels: &Levels,
    seconds: f64,
    control: &Control,
) -> Result<Vec<FloorPoint>, Error> {
    let options = FloorOptions {
        levels: Some(levels.clone()),
        budget: Budget::Seconds(seconds),
        seed: Some(config.search.seed),
        threads: Some(config.search.threads),
        out: Some(run.to_owned()),
        ..FloorOptions::default()
    };
    let curve = floor(&[Source::Run(run.to_owned())], &options, control)?.first;
    let ln_variables = (curve.sat.settings.variables as f64).ln();
    let points = curve.points.iter().map(|point| FloorPoint {
        s2: ln_variables,
        ebn0_db: None,
        density: Some(point.density),
        trust: point.trust,
        fer: point.fer,
        fer_low: point.fer_low,
        fer_high: point.fer_high,
        ber: None,
        agree: point.trust == Trust::Confirmed,
        warnings: Vec::new(),
    });
    Ok(points.collect())
}
