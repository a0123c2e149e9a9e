//! Features of a matrix that are legal, but seldom meant.

use std::collections::HashSet;

use super::{BitRange, Code};

pub(super) fn about(code: &Code) -> Vec<String> {
    let checks_where = |test: &mut dyn FnMut(usize) -> bool| -> Vec<u32> {
        (0..code.check_count() as u32)
            .filter(|&check| test(check as usize))
            .collect()
    };
    let degree = |check: usize| code.bits_of(check).len();
    let mut seen = HashSet::new();
    let repeated =
        checks_where(&mut |check| degree(check) > 0 && !seen.insert(code.bits_of(check)));
    let mut unchecked = code.sent_bits();
    unchecked.retain(|&bit| code.checks_of(bit as usize).is_empty());
    let findings = [
        (
            "check",
            checks_where(&mut |check| degree(check) == 0),
            "an empty row checks nothing",
        ),
        (
            "check",
            checks_where(&mut |check| degree(check) == 1),
            "a one-bit check forces its bit to be right",
        ),
        (
            "check",
            repeated,
            "a repeated row counts again in message passing",
        ),
        (
            "bit",
            unchecked,
            "an empty column leaves its bit unchecked, so the minimum distance is 1",
        ),
        (
            "bit",
            unrecoverable(code),
            "message passing can never recover a stopping set of punctured bits",
        ),
    ];
    let found = findings.into_iter().filter(|(_, list, _)| !list.is_empty());
    found
        .map(|(noun, list, effect)| {
            format!(
                "{effect} ({noun}{} {})",
                if list.len() == 1 { "" } else { "s" },
                BitRange::summary(&list)
            )
        })
        .collect()
}

/// The punctured bits that are left when erasure decoding stops.
fn unrecoverable(code: &Code) -> Vec<u32> {
    let mut erased = vec![false; code.bits()];
    let mut unknowns = vec![0_u32; code.check_count()];
    for &bit in code.punctured() {
        erased[bit as usize] = true;
        for &check in code.checks_of(bit as usize).iter() {
            unknowns[check as usize] += 1;
        }
    }
    let mut ready: Vec<usize> = (0..unknowns.len())
        .filter(|&check| unknowns[check] == 1)
        .collect();
    while let Some(check) = ready.pop() {
        let Some(&bit) = code
            .bits_of(check)
            .iter()
            .find(|&&bit| erased[bit as usize])
        else {
            continue;
        };
        erased[bit as usize] = false;
        for &other in code.checks_of(bit as usize) {
            unknowns[other as usize] -= 1;
            if unknowns[other as usize] == 1 {
                ready.push(other as usize);
            }
        }
    }
    code.punctured()
        .iter()
        .copied()
        .filter(|&bit| erased[bit as usize])
        .collect()
}
