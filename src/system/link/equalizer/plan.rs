//! The decoder's settings that turbo equalization supports, and the refusal of all others.

use serde::Deserialize;
use serde_json::{Value, json};

use crate::base::input::SettingError;
use crate::system::AnySystem;
use crate::system::ldpc::Problem;
use crate::system::ldpc::code::Code;
use crate::system::ldpc::decoder::{DecoderSettings, Rule, Schedule};

/// The keys of [`Supported`]. A key that the decoder gains is refused until it is listed here.
const SUPPORTED_KEYS: [&str; 9] = [
    "rule",
    "iterations",
    "schedule",
    "early_stop",
    "scale",
    "scales",
    "offset",
    "offsets",
    "clip",
];

/// As `[decoder]` spells them.
#[derive(Deserialize)]
pub(super) struct Supported {
    pub rule: Rule,
    iterations: u32,
    pub schedule: Schedule,
    early_stop: bool,
    scale: f64,
    scales: Option<Vec<f64>>,
    offset: f64,
    offsets: Option<Vec<f64>>,
    pub clip: Option<f64>,
}

impl Supported {
    /// For each iteration of a round. The last repeats.
    pub fn scales(&self) -> Vec<f64> {
        listed_or(&self.scales, self.scale)
    }

    pub fn offsets(&self) -> Vec<f64> {
        listed_or(&self.offsets, self.offset)
    }
}

fn listed_or(list: &Option<Vec<f64>>, single: f64) -> Vec<f64> {
    let list = list.clone().filter(|list| !list.is_empty());
    list.unwrap_or_else(|| vec![single])
}

/// What the rounds do.
pub(in crate::system::link) struct Plan {
    problem: Problem,
    pub(super) settings: Supported,
    pub rounds: u32,
    /// In each round.
    pub iterations: u32,
    pub(super) early_stop: bool,
    /// The bits that the decoder knows to be right.
    pub(super) certain: Vec<u32>,
    pub(super) counted: Vec<bool>,
}

impl Plan {
    pub fn new(plain: &AnySystem, rounds: u32) -> Result<Self, SettingError> {
        let refuse = |what: &str| {
            let cause = format!("cannot be above 1 with {what}");
            let cure =
                "use one round, or an LDPC code under min-sum or sum-product in floating point";
            SettingError::new("decoder.rounds", cause, cure)
        };
        let problem = plain
            .downcast::<Problem>()
            .ok_or_else(|| refuse("this kind of code or decoder"))?;
        let listed = json!(problem.decoder());
        if let Some(key) = unsupported_key(&listed) {
            return Err(refuse(&format!("decoder.{key}")));
        }
        let settings = Supported::deserialize(listed)
            .ok()
            .filter(|settings| matches!(settings.rule, Rule::MinSum | Rule::SumProduct))
            .ok_or_else(|| refuse("this decoder.rule"))?;

        let code = problem.code();
        // Without checks every word is a codeword, and only the detector has anything to do.
        let is_coded = code.checks().any(|bits| bits.len() > 1);
        let alone = code.checks().filter(|bits| bits.len() == 1).flatten();
        let mut counted = vec![code.counted().is_none(); code.bits()];
        for &bit in code.counted().unwrap_or_default() {
            counted[bit as usize] = true;
        }
        Ok(Self {
            rounds,
            iterations: if is_coded { settings.iterations } else { 1 },
            early_stop: is_coded && settings.early_stop,
            certain: alone.chain(code.shortened()).copied().collect(),
            counted,
            settings,
            problem: problem.clone(),
        })
    }

    pub fn code(&self) -> &Code {
        self.problem.code()
    }

    pub fn s2(&self) -> Option<f64> {
        self.problem.channel().s2
    }

    /// The iterations of all the rounds.
    pub fn depth(&self) -> u32 {
        self.rounds * self.iterations
    }

    /// Whether the decoder is made of flat pieces.
    pub fn is_min_sum(&self) -> bool {
        self.settings.rule == Rule::MinSum
    }
}

fn unsupported_key(listed: &Value) -> Option<&String> {
    let defaults = json!(DecoderSettings::default());
    let mut keys = listed.as_object()?.keys();
    keys.find(|&key| !SUPPORTED_KEYS.contains(&key.as_str()) && listed[key] != defaults[key])
}
