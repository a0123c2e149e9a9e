//! The bits whose columns an encoder depends on.

use std::ops::Range;

use crate::system::ldpc::code::Code;

/// A square part of the matrix is an encoder's if this share of its columns has one or two checks, as in
/// a dual diagonal, or if back substitution solves the next share of it.
const LIGHT_SHARE: f64 = 0.25;
const TRIANGULAR_SHARE: f64 = 0.9;

/// For each bit, whether it belongs to a structure that makes encoding easy.
pub(super) fn parity_bits(code: &Code) -> Vec<bool> {
    let bits = code.bits();
    let checks = code.check_count();
    let is_light = |bit: &usize| (1..=2).contains(&code.checks_of(*bit).len());
    // A staircase shows in any numbering. More light bits than checks cannot all be parity bits.
    let is_staircase = (0..bits).filter(is_light).count() <= checks;
    let mut is_parity: Vec<bool> = (0..bits)
        .map(|bit| is_staircase && is_light(&bit))
        .collect();
    if checks >= bits {
        return is_parity;
    }
    let light_share = |part: Range<usize>| part.filter(is_light).count() as f64 / checks as f64;
    let last = bits - checks..bits;
    let mut ends = [last.clone(), 0..checks];
    if light_share(0..checks) > light_share(last) {
        ends.reverse();
    }
    let is_structured = |part: &Range<usize>| {
        light_share(part.clone()) >= LIGHT_SHARE
            || solved(code, part) as f64 >= TRIANGULAR_SHARE * checks as f64
    };
    if let Some(part) = ends.into_iter().find(is_structured) {
        is_parity[part].fill(true);
    }
    is_parity
}

/// How many of these bits follow one by one from the others, each from a check where it is the last unknown.
fn solved(code: &Code, part: &Range<usize>) -> usize {
    let mut is_unknown: Vec<bool> = (0..code.bits()).map(|bit| part.contains(&bit)).collect();
    let in_part = |bits: &[u32]| bits.iter().filter(|&&bit| is_unknown[bit as usize]).count();
    let mut unknowns: Vec<usize> = code.checks().map(in_part).collect();
    let mut ready: Vec<usize> = (0..unknowns.len())
        .filter(|&at| unknowns[at] == 1)
        .collect();
    let mut solved = 0;
    while let Some(check) = ready.pop() {
        let mut bits = code.bits_of(check).iter().map(|&bit| bit as usize);
        let Some(bit) = bits.find(|&bit| is_unknown[bit]) else {
            continue;
        };
        is_unknown[bit] = false;
        solved += 1;
        for &other in code.checks_of(bit) {
            unknowns[other as usize] -= 1;
            if unknowns[other as usize] == 1 {
                ready.push(other as usize);
            }
        }
    }
    solved
}
