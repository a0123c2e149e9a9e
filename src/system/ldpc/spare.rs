//! The parity bits that hang on the edge of a code's graph, and that a user may not mean to count.

use std::collections::BinaryHeap;

use super::code::Code;

/// Takes away a bit that has one check, with that check, for as long as there is one. The other bits
/// determine those that go. Standards put parity bits last, so the highest goes first.
///
/// There are none where the code names its counted bits.
pub(crate) fn spare_bits(code: &Code) -> Vec<u32> {
    if code.counted().is_some() {
        return Vec::new();
    }
    let mut degrees: Vec<usize> = (0..code.bits())
        .map(|bit| code.checks_of(bit).len())
        .collect();
    let mut gone = vec![false; code.check_count()];
    let mut hanging: BinaryHeap<usize> =
        (0..code.bits()).filter(|&bit| degrees[bit] == 1).collect();
    let mut spare = Vec::new();
    while let Some(bit) = hanging.pop() {
        let mut checks = code.checks_of(bit).iter().map(|&check| check as usize);
        let Some(check) = checks.find(|&check| !gone[check]) else {
            continue;
        };
        gone[check] = true;
        spare.push(bit as u32);
        for &neighbour in code.bits_of(check) {
            degrees[neighbour as usize] -= 1;
            if degrees[neighbour as usize] == 1 {
                hanging.push(neighbour as usize);
            }
        }
    }
    spare
}
