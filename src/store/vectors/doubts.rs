//! Frames that are not what they were said to be, whose explanation would be exact and mean nothing.

use super::sent::broken_check;
use crate::base::input::InputError;
use crate::surface::Sparse;
use crate::system::AnySystem;
use crate::system::ldpc::Problem;

/// Below this, Σh / Σ|h| shows that the fields lean toward no word. It is 0.38 for the right one at s² = 0.1.
const LEAST_LEAN: f64 = 0.3;
/// With fewer samples, the lean says little.
const FEWEST_SAMPLES: usize = 24;

/// Whether a vector has a value for every sent bit, and those are 0 and 1 and nothing else.
pub(super) fn looks_like_bits(vector: &Sparse, sent: usize) -> bool {
    let count = |wanted: f64| vector.iter().filter(|entry| entry.1 == wanted).count();
    vector.len() >= sent
        && count(0.0) + count(1.0) == vector.len()
        && count(0.0).min(count(1.0)) > 0
}

pub(super) fn bits() -> InputError {
    InputError::new(
        "every value is 0 or 1, so this looks like bits",
        "give the sent word with --sent, and the LLRs with --noise; for hard decisions, add --values bits",
    )
}

/// The doubt about a noise under which the received word looks like another than the sent one.
pub(super) fn other_word(
    noise: &Sparse,
    problem: &AnySystem,
    is_sent_given: bool,
) -> Option<InputError> {
    let samples = problem.noisy_samples().len();
    let fields = || noise.iter().map(|&(bit, value)| (bit, 1.0 - value));
    let wrong: Vec<u32> = fields()
        .filter(|entry| entry.1 < 0.0)
        .map(|entry| entry.0)
        .collect();
    let against: f64 = fields().map(|entry| (-entry.1).max(0.0)).sum();
    let toward =
        fields().map(|entry| entry.1.max(0.0)).sum::<f64>() + (samples - noise.len()) as f64;
    let lean = (toward - against) / (toward + against);
    // An instanton on a codeword has those signs too, but its wrong bits are weak.
    let is_confident =
        2.0 * against * (samples - wrong.len()) as f64 >= toward * wrong.len() as f64;
    let is_codeword = || {
        problem
            .downcast::<Problem>()
            .is_some_and(|ldpc| broken_check(ldpc.code(), &wrong).is_none())
    };
    let is_far = samples >= FEWEST_SAMPLES && lean < LEAST_LEAN;
    if !(is_far || !is_sent_given && !wrong.is_empty() && is_confident && is_codeword()) {
        return None;
    }
    let count = format!("{} of its {samples} bits", wrong.len());
    let mut error = if is_sent_given {
        InputError::new(
            format!("this frame looks like another codeword than the sent one: {count} differ"),
            "check --sent and --frame",
        )
    } else {
        InputError::new(
            format!("this frame looks like another codeword than all zeros: {count} read as 1"),
            "give the word that was sent with --sent FILE; if it was all zeros, add --sent zeros",
        )
    };
    if lean < -LEAST_LEAN {
        error.cure += ". If a positive value stands for a 1 in this file, change every sign";
    }
    Some(error)
}
