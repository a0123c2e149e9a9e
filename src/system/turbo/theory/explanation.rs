//! All that is found out about one row: its exact form, its error events, and the codeword nearest to it.

use std::collections::BTreeMap;
use std::time::Instant;

use super::exact::Exact;
use super::planes::{PlaneFinder, Unproved};
use crate::base::control::Halt;
use crate::surface::{ChannelKind, Instanton, Sparse, Surface, exactly};
use crate::system::turbo::code::Event;
use crate::system::turbo::decoder::{Reading, TurboTracer};
use crate::system::turbo::problem::TurboProblem;

/// The time that the exact form may take.
const EXACT_SECONDS: f64 = 20.0;
/// Codewords are looked for through this many of the noisiest information bits, with this much work.
const NOISIEST: usize = 6;
const RIVALS: usize = 50;
const RIVAL_STEPS: u64 = 4_000_000;
/// A codeword that costs less than this ties with the sent word.
const TIE: f64 = 1e-6;

/// The codeword that a noise points at most nearly.
pub(super) struct Rival {
    pub inputs: Vec<u32>,
    pub weight: usize,
    /// The sum of the fields on its bits. An ML decoder fails if any codeword's is not positive.
    pub cost: f64,
    /// The part of Σφ² that lies on its bits.
    pub share: f64,
}

/// Why a row fails.
pub(crate) struct Explanation {
    pub(super) problem: TurboProblem,
    pub(super) weight: f64,
    pub(super) noise: Sparse,
    pub(super) bit: u32,
    pub(super) exact: Result<Exact, Unproved>,
    /// The witness's course through the decoder.
    pub(super) readings: Vec<Reading>,
    /// Each with the noise that it accounts for on each of its parities, the most first.
    pub(super) events: Vec<(Event, f64)>,
    pub(super) rival: Option<Rival>,
}

impl Explanation {
    /// `None` if the decoder corrects the witness.
    pub(crate) fn of(problem: &TurboProblem, row: &Instanton, halt: Halt) -> Option<Self> {
        let readings = problem.readings(&exactly(&row.witness));
        let decisive = problem.decisive(&readings).clone();
        if decisive.wrong.is_empty() {
            return None;
        }
        let start = Instant::now();
        let is_late = || halt() || start.elapsed().as_secs_f64() > EXACT_SECONDS;
        let exact = Exact::near(problem, row, &is_late);
        let codeword = exact.as_ref().ok().and_then(|exact| exact.codeword.clone());
        Some(Self {
            problem: problem.clone(),
            weight: problem.channel().weight(problem.point(&row.noise)),
            noise: row.noise.clone(),
            bit: exact.as_ref().map_or(decisive.bit, |exact| exact.bit),
            events: events(problem, row, exact.as_ref().ok()),
            rival: rival(
                problem,
                &row.noise,
                codeword.unwrap_or(decisive.wrong),
                halt,
            ),
            exact,
            readings,
        })
    }

    /// The weight as a fraction, where that is known.
    pub(super) fn fraction(&self) -> Option<String> {
        match &self.exact {
            Ok(exact) => Some(exact.weight.to_string()),
            Err(_) if self.problem.channel() == ChannelKind::Bsc => {
                Some(self.noise.len().to_string())
            }
            Err(_) => None,
        }
    }

    /// Whether a codeword is at least as likely as the sent word, so that no decoder could do better.
    pub(super) fn belongs_to_code(&self) -> bool {
        self.rival.as_ref().is_some_and(|rival| rival.cost < TIE)
    }

    pub(super) fn distance(&self) -> Option<usize> {
        self.problem.light_words().distance()
    }
}

fn events(problem: &TurboProblem, row: &Instanton, exact: Option<&Exact>) -> Vec<(Event, f64)> {
    let mut amounts: BTreeMap<Event, f64> = BTreeMap::new();
    let mut add = |events: &BTreeMap<Event, f64>, multiplier: f64| {
        for (event, times) in events {
            *amounts.entry(event.clone()).or_default() += multiplier * times;
        }
    };
    match exact {
        Some(Exact {
            codeword: Some(inputs),
            ..
        }) => {
            let events = problem.code.all_events(inputs).into_iter();
            add(&events.map(|event| (event, 1.0)).collect(), 1.0);
        }
        Some(exact) => {
            for (plane, multiplier) in &exact.planes {
                add(&plane.derivation.events, multiplier.to_f64().value());
            }
        }
        None => {
            // One plane at the witness, scaled as if the noise were the lightest on it.
            let decoder = problem.decoder.max_log();
            let mut finder = PlaneFinder::new(problem, TurboTracer::new(&problem.code, &decoder));
            let derivation = finder.plane_at(&problem.fields(&row.witness)).derivation;
            let counts = || {
                derivation
                    .counts
                    .values()
                    .map(|count| count.to_f64().value())
            };
            let square: f64 = counts().map(|count| count * count).sum();
            add(&derivation.events, counts().sum::<f64>() / square);
        }
    }
    let mut events: Vec<(Event, f64)> = amounts.into_iter().collect();
    events.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    events
}

/// `suspect` is one more input to try, beside the light words.
fn rival(problem: &TurboProblem, noise: &Sparse, suspect: Vec<u32>, halt: Halt) -> Option<Rival> {
    let code = &problem.code;
    let mut noisiest = noise.clone();
    noisiest.retain(|&(bit, _)| code.is_information(bit));
    noisiest.sort_by(|a, b| b.1.total_cmp(&a.1));
    let roots: Vec<u32> = noisiest
        .iter()
        .take(NOISIEST)
        .map(|&(bit, _)| bit)
        .collect();
    let near = problem.finder().holding(&roots, RIVALS, RIVAL_STEPS, halt);
    let words = near.iter().chain(&problem.light_words().list);
    let candidates = words.map(|word| word.inputs.clone()).chain([suspect]);

    let fields = problem.fields(noise);
    let values: BTreeMap<u32, f64> = noise.iter().copied().collect();
    let energy: f64 = values.values().map(|value| value * value).sum();
    let measure = |inputs: Vec<u32>| {
        let bits = code.encode(&inputs);
        let on_word = bits.iter().filter_map(|bit| values.get(bit));
        Rival {
            inputs,
            weight: bits.len(),
            cost: bits.iter().map(|&bit| fields[bit as usize]).sum(),
            share: on_word.map(|value| value * value).sum::<f64>() / energy.max(f64::MIN_POSITIVE),
        }
    };
    // A word that wins or ties comes first. Among the others, the push along a word counts, for its length.
    let rank = |rival: &Rival| {
        let weight = rival.weight as f64;
        (
            rival.cost < TIE,
            (weight - rival.cost) / weight.max(1.0).sqrt(),
        )
    };
    let rivals = candidates
        .map(measure)
        .filter(|rival| rival.share > 0.0 || rival.cost < TIE);
    rivals.max_by(|a, b| {
        rank(a)
            .0
            .cmp(&rank(b).0)
            .then(rank(a).1.total_cmp(&rank(b).1))
    })
}
