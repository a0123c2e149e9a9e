//! The `[sat]` problem of a config or a run, and the densities that it is measured at.

use crate::base::input::InputError;
use crate::store::{Config, Densities, RunDir, Saved};
use crate::study::floor::Source;
use crate::study::levels::Levels;
use crate::surface::Instanton;
use crate::system::sat::Sat;

/// Whether a config or a run is of a `[sat]` problem. A run that cannot be opened is not, and nor is one in
/// a pipe, which could not be read again.
pub fn is_sat(source: &Source) -> bool {
    let is_pipe = matches!(source, Source::Run(path) if !path.is_dir() && !path.is_file());
    let has_rates = matches!(source, Source::Run(path) if Densities::are_at(path));
    has_rates || !is_pipe && open(source).is_ok()
}

/// The problem, and the rows if it is a run, or an earlier floor.
pub(super) fn open(source: &Source) -> Result<(Sat, Option<Vec<Instanton>>), InputError> {
    match source {
        Source::Config(config) => Ok((of_config(config)?, None)),
        Source::Run(path) if Densities::are_at(path) && !RunDir::at(path).holds_a_run() => {
            let held = Densities::open(path)?;
            let rows = Some(held.instantons).filter(|rows| !rows.is_empty());
            Ok((held.problem, rows))
        }
        Source::Run(path) => {
            let saved = Saved::open(path)?;
            let sat = of_run(&saved).map_err(|error| error.in_file(path))?;
            Ok((
                sat,
                Some(saved.rows.into_iter().map(|row| row.instanton).collect()),
            ))
        }
    }
}

pub(super) fn of_config(config: &Config) -> Result<Sat, InputError> {
    let cure = "give the config a [sat] section in place of [code], [decoder] and [channel]";
    let sat = config.recipe::<Sat>().copied();
    sat.ok_or_else(|| {
        InputError::new(
            "the problem is a code, and this needs a solver of formulas",
            cure,
        )
    })
}

pub(super) fn of_run(saved: &Saved) -> Result<Sat, InputError> {
    let cure = "name a run whose config has a [sat] section";
    let sat = saved.system.downcast::<Sat>().copied();
    sat.ok_or_else(|| InputError::new("this is a run on a code, and has no formulas", cure))
}

pub(super) fn densities(sat: Sat, levels: Option<&Levels>) -> Result<Vec<f64>, InputError> {
    Levels::densities(levels, sat.settings.variables)
}
