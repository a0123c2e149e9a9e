//! `sets` on a turbo code: every codeword up to a weight.

use super::problem::TurboProblem;
use crate::base::control::Halt;
use crate::system::census::{Census, Listed, SetRequest, TrappingSet};

pub(super) fn count(problem: &TurboProblem, request: &SetRequest, census: &Census, halt: Halt) {
    let announce = |weight: usize| census.announce(format!("codewords of weight {weight}"));
    let words = problem.finder().up_to(request.size, &announce, halt);
    for word in &words.list {
        let set = TrappingSet {
            bits: problem.code.encode(&word.inputs),
            odd: 0,
            copies: 1,
            fully_absorbing: true,
        };
        census.count(&set);
        if request.listed != Listed::Nothing {
            census.list(set);
        }
    }
    if words.complete_below > request.size.min(problem.code.bits()) {
        return census.complete(request.size);
    }
    census.complete(words.complete_below.saturating_sub(1));
    if !halt() {
        census.give_up("the codewords are too many, or too long, to list");
    }
}
