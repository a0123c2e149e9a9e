//! Runs `floor` on a case, and holds each verdict against the truth.

use std::error::Error;

use instanton::study::{self, Budget, Config, Control, Estimate, FloorOptions, Levels, Trust};

use super::cases::Case;

/// A confirmed point may be off by this factor.
const MOST_ERROR: f64 = 2.0;

/// One estimate beside its true rate.
pub struct Trial {
    pub level: f64,
    pub truth: f64,
    doubt: f64,
    pub estimate: Estimate,
}

impl Trial {
    pub fn is_confirmed(&self) -> bool {
        self.estimate.trust == Trust::Confirmed
    }

    /// The estimate over the truth.
    pub fn ratio(&self) -> f64 {
        self.estimate.fer.unwrap_or(0.0) / self.truth
    }

    /// Whether the verdict claims what is not so.
    pub fn misleads(&self) -> bool {
        match self.estimate.trust {
            Trust::Confirmed => self.ratio().ln().abs() > MOST_ERROR.ln(),
            Trust::LowerBound => self.estimate.fer_low > self.truth * (1.0 + self.doubt),
            _ => false,
        }
    }
}

/// Estimates each level of a case, with this share of its budget.
pub fn run(case: &Case, seed: u64, share: f64) -> Result<Vec<Trial>, Box<dyn Error>> {
    let settings = case.settings.split_terminator(';');
    let mut overrides: Vec<String> = settings.map(|setting| setting.trim().into()).collect();
    let dir = tempfile::tempdir()?;
    if let Some(matrix) = &case.matrix {
        let path = dir.path().join("matrix.txt");
        std::fs::write(&path, matrix)?;
        overrides.push(format!("code.source={}", path.display()));
    }
    let levels: Vec<f64> = case.truths.iter().map(|&(level, _)| level).collect();
    let mut options = FloorOptions::default();
    options.levels = Some(Levels::new(case.unit, levels));
    options.budget = Budget::Work(share * case.work);
    options.seed = Some(seed);
    let source = Config::load(None, &overrides)?.into();
    let report = study::floor(&[source], &options, &Control::default())?;
    let trial = |(&(level, truth), estimate)| Trial {
        level,
        truth,
        doubt: case.doubt,
        estimate,
    };
    Ok(case
        .truths
        .iter()
        .zip(report.first.points)
        .map(trial)
        .collect())
}
