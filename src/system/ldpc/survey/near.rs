//! The symmetries and near-symmetries of a matrix, whatever its decoder and its puncturing.

use super::chains::Chains;
use super::circulants::Circulants;
use crate::surface::Turns;
use crate::system::ldpc::code::{Code, Symmetry};

/// A chain of this many links is an accumulator, which a missing edge keeps from being a ring.
const LONG_CHAIN: usize = 16;

pub(super) fn turns(code: &Code, chains: &Chains, circulants: Option<&Circulants>) -> Turns {
    let generators = match circulants {
        Some(near) if !near.is_exact => vec![near.turn.clone()],
        _ => {
            let mut generators = graph_symmetries(code, chains);
            // The search for symmetries may run out of work.
            generators.splice(..0, circulants.map(|exact| exact.turn.clone()));
            generators
        }
    };
    Turns::new(code.bits(), generators)
}

/// The symmetries of the bare graph, with each long chain closed into a ring.
fn graph_symmetries(code: &Code, chains: &Chains) -> Vec<Vec<u32>> {
    let mut checks: Vec<Vec<u32>> = code.checks().map(<[u32]>::to_vec).collect();
    for bit in (0..code.bits() as u32).filter(|&bit| chains.is_link(bit)) {
        let &[first] = code.checks_of(bit as usize) else {
            continue;
        };
        for side in 0..2 {
            let far_end = chains.walk(code, first, side).enumerate().last();
            if let Some((LONG_CHAIN.., step)) = far_end
                && let Some(last) = step.check
            {
                checks[last as usize].push(bit);
            }
        }
    }
    let bare = Code::new(code.bits(), checks);
    bare.map_or(Vec::new(), |bare| Symmetry::find(&bare, None).generators())
}
