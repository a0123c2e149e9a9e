//! What `code info` tells of a turbo code.

use std::path::Path;
use std::sync::Arc;

use serde::Serialize;

use super::code::{CodeSection, Loaded, is_lte_name};
use super::recipe::{KIND, TurboRecipe};
use super::words::WordFinder;
use crate::base::document::Document;
use crate::base::input::InputError;
use crate::system::ldpc::code::{BitRange, CodeSettings};

/// The trellis steps that go into the light codewords: about two seconds.
const STEPS: u64 = 100_000_000;
/// How many of the lightest are looked for.
const WORDS: usize = 20;
/// Of the weights whose count is not complete, only so many are told.
const UNSURE_WEIGHTS: usize = 3;

#[derive(Serialize)]
pub(crate) struct Summary {
    name: String,
    bits: usize,
    transmitted: usize,
    punctured: Vec<u32>,
    dimension: usize,
    rate: f64,
    feedback: String,
    forward: String,
    states: usize,
    /// The least weight of a codeword, if the work was enough to be sure of it.
    distance: Option<usize>,
    /// The weights of the lightest codewords that were found, each with their number.
    spectrum: Vec<(usize, usize)>,
    /// No codeword of this weight or less is missing.
    complete_to: usize,
    pub warnings: Vec<String>,
}

impl Summary {
    /// `None` unless the source is an LTE code, or a config with a turbo code.
    pub fn of(settings: &CodeSettings) -> Result<Option<Self>, InputError> {
        let source = &settings.source;
        let (mut section, document) = if is_lte_name(source) {
            let section = CodeSection {
                source: Some(source.clone()),
                ..CodeSection::default()
            };
            (section, Document::default())
        } else if source.ends_with(".toml") {
            let document = Document::read(Path::new(source))?;
            if !(KIND.claims_config)(&document) {
                return Ok(None);
            }
            (TurboRecipe::read(&document)?.code, document)
        } else {
            return Ok(None);
        };
        let is_for_matrix = settings.format.is_some() || settings.lifting.is_some();
        if settings.counted.is_some() || is_for_matrix || !settings.shortened.is_empty() {
            let cause = "a turbo code takes no option but --punctured";
            return Err(InputError::new(cause, "remove the others"));
        }
        section.punctured.extend(&settings.punctured);
        section.load(&document).map(Self::new).map(Some)
    }

    fn new(Loaded { code, name, notes }: Loaded) -> Self {
        let code = Arc::new(code);
        let words = WordFinder::new(code.clone()).light(WORDS, STEPS, &|| false);
        let classes = words.list.chunk_by(|a, b| a.weight == b.weight);
        let mut spectrum: Vec<_> = classes
            .map(|class| (class[0].weight, class.len()))
            .collect();
        let sure = spectrum.partition_point(|&(weight, _)| weight < words.complete_below);
        spectrum.truncate(sure + UNSURE_WEIGHTS);
        let [feedback, forward] = code.trellis().polynomials();
        Self {
            name,
            bits: code.bits(),
            transmitted: code.sent_bits().len(),
            punctured: code.punctured(),
            dimension: code.size(),
            rate: code.rate(),
            feedback,
            forward,
            states: code.trellis().states(),
            distance: words.distance(),
            spectrum,
            complete_to: words.complete_below.saturating_sub(1),
            warnings: notes,
        }
    }

    /// A line for each fact.
    pub fn text(&self) -> String {
        let mut facts = vec![
            ("code", format!("{} (turbo)", self.name)),
            ("bits", self.bits.to_string()),
        ];
        if !self.punctured.is_empty() {
            let ranges = BitRange::summary(&self.punctured);
            facts.push(("punctured", format!("{} ({ranges})", self.punctured.len())));
            facts.push(("transmitted", self.transmitted.to_string()));
        }
        let encoders = format!(
            "feedback {}, forward {}, {} states",
            self.feedback, self.forward, self.states
        );
        let distance = match (self.distance, self.spectrum.first()) {
            (Some(distance), _) => distance.to_string(),
            (None, Some((weight, _))) => {
                format!("from {} to {weight} (limit of work)", self.complete_to + 1)
            }
            (None, None) => format!("above {} (limit of work)", self.complete_to),
        };
        facts.extend([
            ("dimension", self.dimension.to_string()),
            ("true rate", format!("{:.6}", self.rate)),
            ("encoders", encoders),
            ("distance", distance),
        ]);
        let class = |&(weight, count): &(usize, usize)| {
            let bound = if weight > self.complete_to {
                "≥ "
            } else {
                ""
            };
            format!("{bound}{count} of weight {weight}")
        };
        if !self.spectrum.is_empty() {
            let classes: Vec<String> = self.spectrum.iter().map(class).collect();
            facts.push(("codewords", classes.join(", ")));
        }
        let lines = facts
            .iter()
            .map(|(name, value)| format!("{name:<14} {value}"));
        lines.collect::<Vec<_>>().join("\n")
    }
}
