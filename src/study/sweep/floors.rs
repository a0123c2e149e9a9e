//! Each point's error floor, which is kept in its directory so that a resumed sweep need not repeat it.

use serde::{Deserialize, Serialize};

use super::options::SweepOptions;
use super::table::FloorPoint;
use crate::base::control::Control;
use crate::base::files::write_atomic;
use crate::rate::{Budget, Estimate};
use crate::store::{Config, Saved, Snapshot};
use crate::study::error::Error;
use crate::study::floor::Opened;
use crate::study::levels::Levels;
use crate::study::sat;
use crate::surface::Unit;

const FILE: &str = "floor.json";

/// An estimate, and all that it depends on beside the problem.
#[derive(Serialize, Deserialize)]
struct Kept {
    restarts: u64,
    seconds: f64,
    points: Vec<FloorPoint>,
}

pub(super) fn names(levels: Option<&Levels>) -> Vec<String> {
    let Some(Levels { unit, values }) = levels else {
        return Vec::new();
    };
    let distinct = values
        .iter()
        .enumerate()
        .filter(|&(place, value)| !values[..place].contains(value));
    distinct
        .map(|(_, value)| format!("{} {value}", unit.name()))
        .collect()
}

pub(super) fn estimate(
    options: &SweepOptions,
    config: &Config,
    run: &Snapshot,
    control: &Control,
) -> Result<Vec<FloorPoint>, Error> {
    let Some(levels) = &options.levels else {
        return Ok(Vec::new());
    };
    if levels.unit == Unit::Density {
        return sat::sweep::estimate(
            run.dir.path(),
            config,
            levels,
            options.floor_seconds,
            control,
        );
    }
    let source = Opened::of_run(Saved::open(run.dir.path())?, Some(levels))?;
    let source = source.with_machine(Some(config.search.seed), Some(config.search.threads));
    let path = run.dir.path().join(FILE);
    let restarts = run.status.view.progress.restarts;
    let seconds = options.floor_seconds;
    let fits = |kept: &Kept| {
        let same_levels = kept.points.iter().map(|point| point.s2).eq(source
            .points
            .snrs
            .iter()
            .map(|snr| snr.s2));
        kept.restarts == restarts && kept.seconds >= seconds && same_levels
    };
    let earlier = std::fs::read(&path)
        .ok()
        .and_then(|bytes| serde_json::from_slice(&bytes).ok());
    if let Some(kept) = earlier.filter(fits) {
        return Ok(kept.points);
    }

    let floor = source.estimate(Budget::Seconds(seconds), control, &|_| ())?;
    let kept = Kept {
        restarts,
        seconds,
        points: floor.points.iter().map(brief).collect(),
    };
    if !control.is_stopped() {
        write_atomic(&path, &serde_json::to_vec(&kept).map_err(Error::failed)?)?;
    }
    Ok(kept.points)
}

fn brief(estimate: &Estimate) -> FloorPoint {
    let &Estimate {
        snr,
        fer,
        fer_low,
        fer_high,
        ber,
        agree,
        ..
    } = estimate;
    let warnings = estimate
        .warnings
        .iter()
        .map(|warning| warning.words().0.into())
        .collect();
    FloorPoint {
        s2: snr.s2,
        density: None,
        trust: estimate.trust,
        ebn0_db: Some(snr.ebn0_db).filter(|level| level.is_finite()),
        fer,
        fer_low,
        fer_high,
        ber,
        agree,
        warnings,
    }
}
