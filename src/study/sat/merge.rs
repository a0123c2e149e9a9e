//! `merge` of the directories that `simulate` and `floor` keep for random formulas.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::report::{DensityCurve, DensityFloor, DensitySimulation};
use crate::base::control::Control;
use crate::base::input::{InputError, printable};
use crate::store::{Densities, DensitiesFile};
use crate::study::error::Error;
use crate::system::sat::rates::{Evidence, Listed};

/// The joined rates.
#[derive(Clone, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum MergedRates {
    /// There were only counts.
    Simulation(DensitySimulation),
    /// There were estimates too.
    Floor(DensityFloor),
}

/// Joins the rates in `inputs`, and those that `out` may hold, into `out`. Those of one seed count once.
pub fn merge(inputs: &[PathBuf], out: &Path, control: &Control) -> Result<MergedRates, Error> {
    let no_input = || InputError::new("there is nothing to merge", "name at least one directory");
    let sat = Densities::open(inputs.first().ok_or_else(no_input)?)?.problem;
    let parts: Vec<Densities> = inputs
        .iter()
        .map(|path| Densities::read(path, sat))
        .collect::<Result<_, _>>()?;
    let (file, mut merged) = DensitiesFile::claim(out, sat, control)?;
    let mut earlier: Vec<Evidence> = Vec::new();
    for (path, mut part) in inputs.iter().zip(parts) {
        let name = printable(&path.to_string_lossy()).to_string();
        let is_repeated = |point: &&Evidence| earlier.iter().any(|own| own.repeats(point));
        if let Some(point) = part.points.iter().find(is_repeated) {
            control.note(format!(
                "warning: {name} repeats work of seed {}, which counts once. Give each call its own --seed.",
                point.seed
            ));
        }
        earlier.extend(part.points.iter().cloned());
        if merged.instantons.is_empty() {
            merged.list(&part.instantons);
        }
        if part.list(&merged.instantons) {
            control.note(format!(
                "warning: {name} sums over other instantons, so only its counts and its thinning are merged. Run each `floor` on the directory of one search."
            ));
        }
        merged.update(part.points);
    }
    file.save(&merged)?;
    let densities = merged.densities();
    let seed = merged.points.first().map_or(0, |point| point.seed);
    if !merged.points.iter().any(Evidence::has_estimates) {
        return Ok(MergedRates::Simulation(DensitySimulation::new(
            &merged, &densities, seed,
        )));
    }
    let listed = Listed::of(sat.settings, &merged.instantons, &|| false);
    Ok(MergedRates::Floor(DensityFloor {
        first: DensityCurve::new(&merged, &densities, &listed, seed),
        interrupted: false,
        other_curves: Vec::new(),
        unsaved: None,
    }))
}
