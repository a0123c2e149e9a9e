//! An LDPC problem as one system among others.

use std::any::Any;
use std::sync::Arc;

use serde_json::value::{RawValue, to_raw_value};
use serde_json::{Value, json};

use super::code::Code;
use super::decoder::{DecoderSettings, Quantize, Rounding, Rule, Schedule, Ties};
use super::problem::Problem;
use super::theory::{self, Explanation};
use super::{figure, json, report};
use crate::base::control::{Halt, Halted};
use crate::base::input::{InputError, SettingError};
use crate::base::words::{phrases, plural};
use crate::channel::ChannelSettings;
use crate::page::prose::Section;
use crate::surface::{ChannelKind, Instanton, Scale, Surface};
use crate::system::census::{Census, SetRequest};
use crate::system::contract::{first_difference, listed_difference};
use crate::system::verify::{self, Flaw};
use crate::system::{Account, AnySystem, Description, Proof, Stated, System};

/// The decoder's settings that every result states, set or not, so that none leaves a clip in doubt.
const ALWAYS_STATED: [&str; 8] = [
    "rule",
    "iterations",
    "schedule",
    "early_stop",
    "scale",
    "offset",
    "clip",
    "quantize",
];

impl System for Problem {
    fn surface(&self) -> Arc<dyn Surface> {
        Arc::new(self.clone())
    }

    fn listing(&self) -> serde_json::Result<Box<RawValue>> {
        to_raw_value(self)
    }

    fn description(&self) -> Description {
        Description {
            size: describe_code(self.code()),
            decoder: describe_decoder(self.decoder()),
            channel: self.channel().description(),
        }
    }

    fn stated(&self, code_rate: f64) -> Stated {
        let owned = |pairs: Vec<(&str, Value)>| {
            pairs
                .into_iter()
                .map(|(key, value)| (key.into(), value))
                .collect()
        };
        let mut code = vec![
            ("bits", json!(self.code().bits())),
            ("punctured", json!(self.code().punctured().len())),
            ("shortened", json!(self.code().shortened().len())),
            ("rate", json!(code_rate)),
        ];
        if let Some(counted) = self.code().counted() {
            code.push(("counted", json!(counted.len())));
        }
        let settings = json!(self.decoder());
        let keys = settings
            .as_object()
            .into_iter()
            .flat_map(|table| table.keys());
        let others = keys
            .map(String::as_str)
            .filter(|key| !ALWAYS_STATED.contains(key));
        let decoder = ALWAYS_STATED
            .into_iter()
            .chain(others)
            .map(|key| (key, settings[key].clone()));
        vec![
            ("code", owned(code)),
            ("decoder", owned(decoder.collect())),
            ("channel", owned(self.channel().stated())),
        ]
    }

    fn code_rate(&self) -> Result<f64, InputError> {
        self.code().rate()
    }

    fn s2(&self) -> Option<f64> {
        self.channel().s2
    }

    fn with_s2(&self, s2: Option<f64>) -> Result<AnySystem, SettingError> {
        self.at_level(s2).map(AnySystem::new)
    }

    fn needs_s2(&self) -> bool {
        self.decoder().scale_dependence().is_some()
    }

    fn scale(&self, code_rate: f64) -> Scale {
        self.channel().scale(code_rate)
    }

    fn format(&self) -> u64 {
        let is_first = self.code().counted().is_none() && self.decoder().fits_first_format();
        if is_first { 1 } else { 2 }
    }

    fn difference(&self, other: &dyn System) -> Option<String> {
        let Some(other) = (other as &dyn Any).downcast_ref::<Self>() else {
            return listed_difference(self.listing(), other.listing());
        };
        let settings = |problem: &Self| {
            let correlation = Some(problem.channel().rho());
            let channel = ChannelSettings {
                correlation,
                ..problem.channel().clone()
            };
            json!({ "decoder": problem.decoder(), "channel": channel })
        };
        let (ours, theirs) = (settings(self), settings(other));
        let in_section =
            |section: &str| first_difference(section, &ours[section], &theirs[section]);
        code_difference(self.code(), other.code())
            .or_else(|| in_section("decoder"))
            .or_else(|| in_section("channel"))
    }

    fn is_akin_to(&self, other: &dyn System) -> bool {
        let other = (other as &dyn Any).downcast_ref::<Self>();
        other.is_some_and(|other| other.code().checks().eq(self.code().checks()))
    }

    fn difficulty(&self) -> f64 {
        self.code().edges().max(1) as f64 * f64::from(self.decoder().iterations).powi(2)
    }

    fn noisy_samples(&self) -> Vec<u32> {
        self.code().sent_bits()
    }

    fn weight_name(&self) -> &'static str {
        match self.channel().kind {
            ChannelKind::Awgn if self.channel().rho() == 0.0 => "l²",
            ChannelKind::Bsc => "flips",
            _ => "weight",
        }
    }

    fn flaw_until(&self, row: &Instanton, halt: Halt) -> Result<Option<Flaw>, Halted> {
        verify::flaw_until(self, row, halt)
    }

    fn prove(&self, row: &Instanton) -> Option<Proof> {
        let proof = theory::prove(self, &row.noise, &row.witness)?;
        Some(Proof {
            exact: proof.exact,
            kind: proof.kind.map(|kind| kind.to_string()),
            bit: proof.bit,
        })
    }

    fn sets(&self, request: &SetRequest, census: &Census, halt: Halt) -> Result<(), InputError> {
        super::sets::count(self.code(), request, census, halt)
    }

    fn explain(&self, row: &Instanton, halt: Halt) -> Option<Box<dyn Account>> {
        match Explanation::of(self, &row.noise, &row.witness, halt) {
            Ok(explanation) => Some(Box::new(explanation?)),
            Err(Halted) => Some(Box::new(report::Unfinished {
                weight: self.weight(&row.noise),
                noise: row.noise.clone(),
            })),
        }
    }
}

impl Account for Explanation {
    fn sections(&self) -> Vec<Section> {
        report::sections(self)
    }

    fn json(&self) -> Value {
        json::document(self)
    }

    fn figures(&self) -> Vec<(&'static str, Option<String>)> {
        figure::all(self)
    }
}

impl Account for report::Unfinished {
    fn sections(&self) -> Vec<Section> {
        vec![self.section()]
    }

    fn json(&self) -> Value {
        json::unfinished(self)
    }
}

fn code_difference(ours: &Code, theirs: &Code) -> Option<String> {
    let size = |code: &Code| format!("{} bits and {} checks", code.bits(), code.check_count());
    let counted = |code: &Code| match code.counted() {
        Some(bits) => format!("{} from bit {}", plural(bits.len(), "bit"), bits[0]),
        None => "all".into(),
    };
    if ours.punctured() != theirs.punctured() {
        Some("code.punctured: other bits".into())
    } else if ours.shortened() != theirs.shortened() {
        Some("code.shortened: other bits".into())
    } else if ours.counted() != theirs.counted() && ours.checks().eq(theirs.checks()) {
        Some(format!(
            "code.counted: {} against {}",
            counted(ours),
            counted(theirs)
        ))
    } else if ours != theirs {
        Some(format!(
            "code.source: a matrix of {} against another of {}",
            size(ours),
            size(theirs)
        ))
    } else {
        None
    }
}

fn describe_code(code: &Code) -> String {
    let unsent =
        |bits: &[u32], how: &str| (!bits.is_empty()).then(|| format!("{} {how}", bits.len()));
    phrases([
        Some(plural(code.bits(), "bit")),
        unsent(code.punctured(), "punctured"),
        unsent(code.shortened(), "shortened"),
        code.counted().map(|bits| format!("{} counted", bits.len())),
    ])
}

fn describe_decoder(decoder: &DecoderSettings) -> String {
    let rule = match decoder.rule {
        Rule::MinSum => "min-sum",
        Rule::SumProduct => "sum-product",
        Rule::ApproximateMinStar => "approximate min*",
        Rule::GallagerA => "Gallager A",
        Rule::Lp => "linear programming",
        Rule::Custom => "custom decoder",
    };
    let layered = if decoder.schedule == Schedule::Layered {
        "layered "
    } else {
        ""
    };
    let corrected = if decoder.self_corrected {
        "self-corrected "
    } else {
        ""
    };
    let iterative = !matches!(decoder.rule, Rule::Lp | Rule::Custom);
    phrases([
        Some(format!("{layered}{corrected}{rule}")),
        iterative.then(|| plural(decoder.iterations as usize, "iteration")),
        (decoder.scale != 1.0).then(|| format!("scale {}", decoder.scale)),
        describe_list("scales", &decoder.scales),
        (decoder.offset != 0.0).then(|| format!("offset {}", decoder.offset)),
        describe_list("offsets", &decoder.offsets),
        decoder.clip.map(|clip| format!("clip {clip}")),
        decoder.quantize.map(describe_fixed_point),
        (decoder.ties == Ties::Fair).then(|| "fair ties".into()),
        (iterative && !decoder.early_stop).then(|| "no early stop".into()),
    ])
}

/// Values for each iteration. Of a long list only the ends are named.
fn describe_list(name: &str, values: &[f64]) -> Option<String> {
    let spelled: Vec<String> = values.iter().map(f64::to_string).collect();
    match &spelled[..] {
        [] => None,
        [first, _, _, _, .., last] => {
            Some(format!("{} {name} from {first} to {last}", values.len()))
        }
        few => Some(format!("{name} {}", few.join("/"))),
    }
}

fn describe_fixed_point(quantize: Quantize) -> String {
    phrases([
        Some(format!("{} bits of {}", quantize.bits, quantize.step)),
        quantize
            .channel_bits
            .map(|bits| format!("{bits}-bit channel")),
        quantize
            .posterior_bits
            .map(|bits| format!("{bits}-bit posteriors")),
        (quantize.rounding == Rounding::Nearest).then(|| "rounded to nearest".into()),
    ])
}
