//! The points of a curve, in whichever unit the user gives them.

use crate::base::input::InputError;
use crate::surface::{ChannelKind, Scale, Snr, Unit, s2_range};
use crate::system::AnySystem;
use crate::system::sat::Sat;

/// Far above the density at which formulas of the widest clauses stop being satisfiable.
const HIGHEST_DENSITY: f64 = 1000.0;

/// Levels of noise.
#[derive(Debug, Clone, PartialEq)]
pub struct Levels {
    pub(crate) unit: Unit,
    pub(crate) values: Vec<f64>,
}

/// Levels, worked out for one problem.
#[derive(Debug, Clone)]
pub(crate) struct Points {
    pub unit: Unit,
    pub scale: Scale,
    /// In the order given, without repeats.
    pub snrs: Vec<Snr>,
}

impl Levels {
    /// These values of this unit.
    pub fn new(unit: Unit, values: impl Into<Vec<f64>>) -> Self {
        Self {
            unit,
            values: values.into(),
        }
    }

    /// Refuses levels that make no sense for this problem.
    pub(crate) fn check(&self, system: &AnySystem) -> Result<(), InputError> {
        match system.downcast::<Sat>() {
            Some(sat) => Self::densities(Some(self), sat.settings.variables).map(drop),
            None => Points::of(system, Some(self), None).map(drop),
        }
    }

    /// The densities for formulas of so many variables, in the order given and without repeats.
    pub(crate) fn densities(levels: Option<&Self>, variables: u64) -> Result<Vec<f64>, InputError> {
        let is_given = |levels: &&Self| levels.unit == Unit::Density && !levels.values.is_empty();
        let levels = levels.filter(is_given).ok_or_else(|| {
            let cure =
                "give the clauses for each variable with --density, as in --density 0.5:2:0.5";
            InputError::new("a [sat] problem has a density, and no level of noise", cure)
        })?;
        let least = 1.0 / variables as f64;
        let mut densities = Vec::new();
        for &density in &levels.values {
            if !(least..=HIGHEST_DENSITY).contains(&density) {
                let cure = format!(
                    "use a density from {least:e}, which is one clause, to {HIGHEST_DENSITY}"
                );
                return Err(InputError::new(
                    format!("the density cannot be {density}"),
                    cure,
                ));
            } else if !densities.contains(&density) {
                densities.push(density);
            }
        }
        Ok(densities)
    }
}

impl Points {
    /// The points that are asked for, or else the one that the problem itself sets.
    pub fn of(
        system: &AnySystem,
        asked: Option<&Levels>,
        own: Option<(Unit, f64)>,
    ) -> Result<Self, InputError> {
        if system.downcast::<Sat>().is_some() {
            let cure = "use `simulate` or `floor` with --density, or the functions of `study::sat`";
            return Err(InputError::new(
                "a [sat] problem has no level of noise",
                cure,
            ));
        } else if asked.is_some_and(|levels| levels.unit == Unit::Density) {
            let cure = "use --ebn0 or --s2, or a config with a [sat] section";
            return Err(InputError::new("--density applies to K-SAT only", cure));
        }
        let own = own.map(|(unit, value)| Levels::new(unit, [value]));
        let cure = "add --s2, --ebn0, --esn0 or --flip-rate, as in --ebn0 2:4:0.5";
        let levels = asked
            .or(own.as_ref())
            .filter(|levels| !levels.values.is_empty());
        let Levels { unit, values } =
            levels.ok_or_else(|| InputError::new("no level of noise is given", cure))?;
        let kind = system.surface().channel();
        if *unit == Unit::FlipRate && kind != ChannelKind::Bsc {
            let cure = "use --s2 or --ebn0, or set channel.kind to \"bsc\"";
            return Err(InputError::new(
                "--flip-rate applies to the binary symmetric channel only",
                cure,
            ));
        }
        let code_rate = match unit {
            Unit::Ebn0Db => system.code_rate()?,
            _ => system.code_rate().unwrap_or(f64::NAN),
        };
        if *unit == Unit::Ebn0Db && code_rate == 0.0 {
            return Err(InputError::new(
                "Eb/N0 has no meaning for a code of rate 0",
                "use --s2 or --esn0",
            ));
        }
        let mut points = Self {
            unit: *unit,
            scale: system.scale(code_rate),
            snrs: Vec::new(),
        };
        for &value in values {
            points.add(value)?;
        }
        Ok(points)
    }

    fn add(&mut self, value: f64) -> Result<(), InputError> {
        let snr = self.scale.given(self.unit, value);
        let range = s2_range(self.scale.kind);
        if !range.contains(&snr.s2) {
            let cure = match self.unit {
                Unit::FlipRate => "use a probability above 0 and up to 0.5".into(),
                _ => format!(
                    "use a level at which s² is from {:e} to {:e}",
                    range.start(),
                    range.end()
                ),
            };
            return Err(InputError::new(
                format!("{} cannot be {value}", self.unit.name()),
                cure,
            ));
        }
        if self.snrs.iter().all(|earlier| earlier.s2 != snr.s2) {
            self.snrs.push(snr);
        }
        Ok(())
    }
}
