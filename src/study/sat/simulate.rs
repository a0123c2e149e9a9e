//! `simulate` on random formulas: counting a solver's failures against the density.

use super::measuring::{Measuring, Plan};
use super::report::DensitySimulation;
use super::source;
use crate::base::control::Control;
use crate::base::input::InputError;
use crate::base::threads::granted_threads;
use crate::store::{Config, Densities};
use crate::study::error::Error;
use crate::study::levels::Levels;
use crate::study::simulate::SimulateOptions;
use crate::system::sat::rates::{self, Ensemble, Goal, Listed, MOST_LITERALS};
use crate::system::sat::{Sat, dimacs};

/// Counts failures. The same seed gives the same counts on any number of threads.
pub fn simulate(
    config: &Config,
    options: &SimulateOptions,
    control: &Control,
) -> Result<DensitySimulation, Error> {
    let (sat, densities) = load(config, options.levels.as_ref())?;
    let limits = options.limits();
    let seed = config.search.seed;
    let mut measuring = Measuring::open(sat, options.out.as_deref(), limits.seconds, control)?;
    let plan = Plan {
        densities: &densities,
        listed: &Listed::default(),
        goal: Goal::Count {
            failures: limits.errors,
            frames: limits.frames,
        },
        seed,
        threads: granted_threads(config.search.threads),
    };
    let report = |held: &Densities| DensitySimulation::new(held, &densities, seed);
    let is_done = measuring.run(&plan, |held| report(held).table());
    let has_goal = options.errors.or(options.frames).is_some() || options.seconds.is_none();
    if has_goal && !is_done && !control.is_stopped() {
        control.note(
            "note: the time ran out first. Raise --seconds, or use `floor` for the deep points.",
        );
    }
    let failure_at =
        |&density: &f64| Some((density, measuring.held.get(seed, density).first_failure()?));
    Ok(DensitySimulation {
        interrupted: control.is_stopped(),
        unsaved: measuring.unsaved.clone(),
        rarest_failure: densities
            .iter()
            .filter_map(failure_at)
            .min_by(|a, b| a.0.total_cmp(&b.0)),
        ..report(&measuring.held)
    })
}

/// The clauses of the formula with this number, from 0, in a simulation at one density.
pub fn frame(
    config: &Config,
    levels: Option<&Levels>,
    number: u64,
) -> Result<Vec<Vec<i32>>, Error> {
    let (sat, densities) = load(config, levels)?;
    let [density] = densities[..] else {
        return Err(InputError::new(
            "--frame needs one point, and there are several",
            "give one value",
        )
        .into());
    };
    Ok(rates::frame(
        &Ensemble::new(sat.settings, density),
        config.search.seed,
        number,
    ))
}

impl DensitySimulation {
    /// The first formula that failed at the lowest density with a failure, as DIMACS.
    pub fn failure(&self) -> Option<String> {
        let (density, frame) = self.rarest_failure?;
        let clauses = rates::frame(&Ensemble::new(self.sat.settings, density), self.seed, frame);
        let solver = self.sat.settings.solver.name();
        let comment = format!(
            "{solver} fails: density={density} seed={} frame={frame}",
            self.seed
        );
        Some(dimacs::write(&[comment], &clauses))
    }
}

fn load(config: &Config, levels: Option<&Levels>) -> Result<(Sat, Vec<f64>), InputError> {
    let sat = source::of_config(config)?;
    let densities = source::densities(sat, levels)?;
    match densities
        .iter()
        .find(|&&density| !Ensemble::new(sat.settings, density).can_be_built())
    {
        Some(density) => {
            let cause = format!(
                "at density {density} a formula is past the limit of {MOST_LITERALS} literals or variables"
            );
            Err(InputError::new(
                cause,
                "lower sat.variables, or use `floor`, which builds no whole formula",
            ))
        }
        None => Ok((sat, densities)),
    }
}
