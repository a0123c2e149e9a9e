//! Each point's error floor, which is kept in its directory so that a resumed sweep need not repeat it.

use serde::{Deserialize, Serialize};

use super::Args;
use crate::cli::floor;
use crate::cli::output::Failure;
use crate::cli::simulate::LevelArgs;
use crate::input::InputError;
use crate::problem::Problem;
use crate::rate::{Budget, Estimate, FloorSettings, Snr};
use crate::run::sweep::FloorPoint;
use crate::run::{Config, Saved, Snapshot, granted_threads, signals, write_atomic};

const FILE: &str = "floor.json";

/// An estimate, and all that it depends on beside the problem.
#[derive(Serialize, Deserialize)]
struct Kept {
    restarts: u64,
    seconds: f64,
    points: Vec<FloorPoint>,
}

pub(super) fn names(levels: &LevelArgs) -> Vec<String> {
    let Some((unit, values)) = levels.given() else { return Vec::new() };
    let distinct = values.iter().enumerate().filter(|&(place, value)| !values[..place].contains(value));
    distinct.map(|(_, value)| format!("{} {value}", unit.name())).collect()
}

pub(super) fn levels(levels: &LevelArgs, problem: &Problem) -> Result<Vec<Snr>, InputError> {
    let resolve = |_| Ok(levels.resolve(problem.channel().kind, problem.code(), None)?.points);
    levels.given().map_or(Ok(Vec::new()), resolve)
}

pub(super) fn estimate(args: &Args, config: &Config, run: &Snapshot) -> Result<Vec<FloorPoint>, Failure> {
    let (levels, path) = (levels(&args.levels, &run.problem)?, run.dir.path().join(FILE));
    if levels.is_empty() {
        return Ok(Vec::new());
    }
    let (restarts, seconds) = (run.status.view.progress.restarts, args.floor_seconds);
    let fits = |kept: &Kept| {
        kept.restarts == restarts
            && kept.seconds >= seconds
            && kept.points.iter().map(|point| point.s2).eq(levels.iter().map(|snr| snr.s2))
    };
    if let Some(kept) =
        std::fs::read(&path).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).filter(fits)
    {
        return Ok(kept.points);
    }

    let rows: Vec<_> = run.rows.iter().map(|row| row.instanton.clone()).collect();
    let members = Saved::open(run.dir.path())?.state().map_or(Vec::new(), |state| state.members().concat());
    let settings = FloorSettings {
        budget: Budget::Seconds(seconds),
        seed: config.search.seed,
        threads: granted_threads(config.search.threads),
    };
    let floor = floor::estimate(&run.problem, &rows, &members, &levels, settings, &|_| ())?;
    let kept = Kept { restarts, seconds, points: floor.points.iter().map(brief).collect() };
    if !signals::stop_requested() {
        write_atomic(&path, &serde_json::to_vec(&kept).map_err(Failure::failed)?).map_err(Failure::failed)?;
    }
    Ok(kept.points)
}

fn brief(estimate: &Estimate) -> FloorPoint {
    let &Estimate { snr, fer, fer_low, fer_high, ber, agree, .. } = estimate;
    let warnings = estimate.warnings.iter().map(|warning| warning.words().0.into()).collect();
    FloorPoint {
        s2: snr.s2,
        ebn0_db: Some(snr.ebn0_db).filter(|level| level.is_finite()),
        fer,
        fer_low,
        fer_high,
        ber,
        agree,
        warnings,
    }
}
