//! What `explain --json` prints.

use dashu_ratio::RBig;
use serde_json::{Value, json};

use super::report::Unfinished;
use crate::system::ldpc::theory::{Colored, Explanation, PseudoCodeword, equidistant};

/// The largest integer that every JSON reader keeps exactly.
const SAFE: i64 = 1 << 53;

pub(super) fn document(explanation: &Explanation) -> Value {
    let (exact, words) = (
        explanation.exact.as_ref().ok(),
        explanation.pseudo_codewords(),
    );
    let ties = exact.iter().flat_map(|exact| &exact.ties).map(|tie| {
        json!({ "check": tie.check, "iteration": tie.iteration, "bits": tie.bits, "size": tie.size.to_string() })
    });
    let fractions = |noise: &[(u32, RBig)]| {
        noise
            .iter()
            .map(|(bit, value)| json!([bit, value.to_string()]))
            .collect()
    };
    json!({
        "fails": true,
        "weight": explanation.weight,
        "exact": exact.map(|exact| exact.weight.to_string()),
        "kind": exact.and_then(|exact| exact.kind),
        "bit": explanation.bit,
        "noise": explanation.noise,
        "noise_exact": exact.map_or(Value::Null, |exact| fractions(&exact.noise)),
        "consistent": exact.is_some(),
        "unproved": explanation.exact.as_ref().err().map(ToString::to_string),
        "minimum": exact.map(|exact| exact.minimum),
        "structures": explanation.structures.iter().map(|structure| counts(&structure.n)).collect::<Value>(),
        "structure_details": explanation.structures.iter().map(details).collect::<Value>(),
        "ties": ties.collect::<Value>(),
        "pseudo_codewords": words.iter().map(pseudo_codeword).collect::<Value>(),
        "equidistant": (!words.is_empty()).then(|| equidistant(words)),
        "trapping_set": explanation.trapping_set,
        "late_errors": explanation.late_errors,
        "period": explanation.period,
        "iterations": explanation.course.moments,
    })
}

pub(super) fn unfinished(row: &Unfinished) -> Value {
    json!({
        "fails": true,
        "weight": row.weight,
        "exact": null,
        "bit": null,
        "noise": row.noise,
        "consistent": false,
        "unproved": Unfinished::REASON,
    })
}

fn details(structure: &Colored) -> Value {
    let replicas = structure
        .replicas
        .iter()
        .map(|(bit, (all, negative))| json!([bit, count(all), count(negative)]));
    let alone = |(weight, consistent): &(RBig, bool)| json!({ "exact": weight.to_string(), "consistent": consistent });
    json!({
        "bit": structure.bit,
        "iteration": structure.iteration,
        "stays_right": structure.stays_right,
        "bound": structure.bound.to_string(),
        "multiplier": structure.multiplier.as_ref().map(RBig::to_string),
        "replicas": replicas.collect::<Value>(),
        "marked_checks": structure.marked_checks,
        "pale_bits": structure.pale_bits,
        "alone": structure.alone.as_ref().map(alone),
    })
}

fn pseudo_codeword(word: &PseudoCodeword) -> Value {
    json!({
        "bit": word.bit,
        "iteration": word.iteration,
        "center": if word.wrong { -1 } else { 1 },
        "structures": word.structures,
        "counts": counts(&word.negatives),
        "distance": word.distance.to_string(),
        "satisfies_checks": word.satisfies_checks,
    })
}

fn counts(vector: &[(u32, RBig)]) -> Value {
    vector
        .iter()
        .map(|(bit, value)| json!([bit, count(value)]))
        .collect()
}

/// A number where that loses nothing, and otherwise a string.
fn count(value: &RBig) -> Value {
    match i64::try_from(value.numerator()) {
        Ok(whole) if value.is_int() && (-SAFE..=SAFE).contains(&whole) => whole.into(),
        _ => value.to_string().into(),
    }
}
