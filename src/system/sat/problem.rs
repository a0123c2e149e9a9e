//! K-SAT as a kind of problem: its section of a config, its system, and its way of finding rows.

use std::sync::Arc;

use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use serde_json::value::{RawValue, to_raw_value};

use super::account::Findings;
use super::anneal::Annealer;
use super::named::NamedFormula;
use super::row;
use super::settings::SatSettings;
use crate::base::control::{Halt, Halted};
use crate::base::document::Document;
use crate::base::input::{InputError, SettingError};
use crate::base::lanes::{LaneSet, Pack};
use crate::base::words::plural;
use crate::surface::{
    ChannelKind, Failure, Finder, Glimpse, Instanton, Prober, Sparse, Surface, Unit,
};
use crate::system::account::Account;
use crate::system::contract::{AnySystem, Description, Stated, System};
use crate::system::recipe::{Kind, Recipe, Subject};
use crate::system::verify::Flaw;

pub(crate) const KIND: Kind = Kind {
    sections: &["sat"],
    add_names: |names| names.add::<SatSettings>("sat"),
    claims_config: |document| document.sections().any(|section| section == "sat"),
    configure: |document, _| {
        let settings: SatSettings = document.section("sat", &[])?;
        settings.validate().map_err(|error| document.place(error))?;
        Ok(Arc::new(Sat { settings }))
    },
    claims_listing: |listing| listing.get("sat").is_some(),
    open: |listing| {
        let sat: Sat = serde_json::from_value(listing)?;
        sat.settings.validate().map_err(serde::de::Error::custom)?;
        Ok(AnySystem::new(sat))
    },
};

/// A solver on random formulas.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Sat {
    #[serde(rename = "sat")]
    pub settings: SatSettings,
}

impl Sat {
    pub fn subject(self) -> Subject {
        Subject {
            system: AnySystem::new(self),
            name: format!("{}-sat-{}", self.settings.k, self.settings.solver.name()),
            notes: Vec::new(),
        }
    }
}

impl Recipe for Sat {
    fn build(&self, _: &Document) -> Result<Subject, InputError> {
        Ok(self.subject())
    }

    fn level(&self) -> Option<(Unit, f64)> {
        None
    }

    fn to_toml(&self) -> Result<String, toml::ser::Error> {
        toml::to_string(self)
    }
}

impl System for Sat {
    fn surface(&self) -> Arc<dyn Surface> {
        Arc::new(*self)
    }

    fn listing(&self) -> serde_json::Result<Box<RawValue>> {
        to_raw_value(self)
    }

    fn description(&self) -> Description {
        let SatSettings {
            k,
            variables,
            solver,
            ..
        } = self.settings;
        let plain = if self.settings.peels() {
            ""
        } else {
            " without pure literals"
        };
        Description {
            size: plural(variables as usize, "variable"),
            decoder: format!("{} solver{plain}", solver.name()),
            channel: format!("random {k}-SAT"),
        }
    }

    fn stated(&self, _: f64) -> Stated {
        let settings = &self.settings;
        let mut pairs = vec![
            ("k".into(), settings.k.into()),
            ("variables".into(), settings.variables.into()),
            ("solver".into(), settings.solver.name().into()),
            ("pure_literals".into(), settings.peels().into()),
        ];
        if settings.solver.passes_messages() {
            pairs.push(("iterations".into(), settings.iterations.into()));
            pairs.push(("decimation".into(), settings.decimation.into()));
        }
        vec![("sat", pairs)]
    }

    fn code_rate(&self) -> Result<f64, InputError> {
        Err(InputError::new(
            "a [sat] problem has no code",
            "give its levels with --density",
        ))
    }

    fn s2(&self) -> Option<f64> {
        None
    }

    fn with_s2(&self, _: Option<f64>) -> Result<AnySystem, SettingError> {
        Ok(AnySystem::new(*self))
    }

    fn is_akin_to(&self, _: &dyn System) -> bool {
        false
    }

    /// The least unsatisfiable formula doubles with each literal in a clause.
    fn difficulty(&self) -> f64 {
        f64::from(1 << self.settings.k)
    }

    fn weight_name(&self) -> &'static str {
        "excess"
    }

    fn spell_weight(&self, weight: f64) -> String {
        weight.to_string()
    }

    fn flaw(&self, row: &Instanton) -> Option<Flaw> {
        let fault = row::checked(self.settings, row).err()?;
        Some(Flaw::Formula(fault.to_string()))
    }

    fn explain(&self, row: &Instanton, halt: Halt) -> Option<Box<dyn Account>> {
        let formula = NamedFormula::from_lists(&row.formula).ok()?;
        let findings = Findings::of(self.settings, &formula, halt).ok()??;
        Some(Box::new(findings))
    }
}

impl Finder for Sat {
    fn restart(
        &self,
        stages: u32,
        edits: u32,
        rng: &mut ChaCha8Rng,
        show: &dyn Fn(Glimpse),
        halt: Halt,
    ) -> Result<Vec<(u64, Instanton)>, Halted> {
        let mut annealer = Annealer::start(self.settings, rng, halt)?;
        for stage in 0..stages {
            let temperature =
                Annealer::temperature(f64::from(stage) / f64::from(stages.max(2) - 1));
            let report = |annealer: &Annealer| {
                show(Glimpse {
                    stage,
                    temperature,
                    weight: annealer.current().excess() as f64,
                    solves: annealer.solves(),
                })
            };
            annealer.stage(temperature, edits, rng, halt, &report)?;
        }
        let rows = annealer
            .found()
            .map(|(formula, shape)| Ok((shape.key, row::row(&formula, shape, halt)?)));
        rows.collect()
    }

    fn key(&self, row: &Instanton) -> Option<u64> {
        row::checked(self.settings, row)
            .ok()
            .map(|(_, shape)| shape.key)
    }
}

/// A formula is no noise. To what knows only noises, this is one bit that none can harm.
impl Surface for Sat {
    fn finder(&self) -> Option<&dyn Finder> {
        Some(self)
    }

    fn dimension(&self) -> usize {
        1
    }

    fn bits(&self) -> usize {
        1
    }

    fn channel(&self) -> ChannelKind {
        ChannelKind::Bsc
    }

    fn depth(&self) -> u32 {
        1
    }

    fn at_s2(&self, _: f64) -> Result<Option<Arc<dyn Surface>>, SettingError> {
        Ok(None)
    }

    fn prober(&self, _: u32) -> Box<dyn Prober + '_> {
        Box::new(Unharmed { going: 0 })
    }

    fn failure(&self, _: &[(u32, f64)]) -> Option<Failure> {
        None
    }

    fn noise(&self, _: &[f64]) -> Sparse {
        Vec::new()
    }

    fn point(&self, _: &[(u32, f64)]) -> Vec<f64> {
        vec![0.0]
    }
}

struct Unharmed {
    going: LaneSet,
}

impl Prober for Unharmed {
    fn load_all(&mut self, _: &[Pack<f32>], lanes: LaneSet) {
        self.going = lanes;
    }

    fn refill(&mut self, _: &[Pack<f32>], lanes: LaneSet) {
        self.going |= lanes;
    }

    fn advance(&mut self) -> LaneSet {
        std::mem::take(&mut self.going)
    }

    fn failed(&self) -> LaneSet {
        0
    }

    fn iterations(&self, _: usize) -> u32 {
        0
    }

    fn wrong_bits(&self) -> &[LaneSet] {
        &[0]
    }
}
