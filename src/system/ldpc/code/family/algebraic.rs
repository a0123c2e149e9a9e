//! Codes with an algebraic definition.

use std::collections::HashMap;

use crate::system::ldpc::code::format::circulant_checks;

/// Tanner's (155, 64, 20) code: block (r, c) has the shift 5ʳ·2ᶜ mod 31.
pub(super) fn tanner() -> Vec<Vec<u32>> {
    let blocks =
        (0..3).flat_map(|row| (0..5).map(move |column| (row, column, 5_u32.pow(row) << column)));
    circulant_checks(3, 31, blocks)
}

/// The array code: block (r, c) has the shift r·c mod p.
pub(super) fn array(rows: u32, columns: u32, p: u32) -> Vec<Vec<u32>> {
    let shift = |row: u32, column: u32| (u64::from(row) * u64::from(column) % u64::from(p)) as u32;
    let blocks =
        (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column, shift(row, column))));
    circulant_checks(rows, p, blocks)
}

/// The Margulis code. Its checks are the elements of SL₂(p) in lexicographic order. With A = [1 2; 0 1]
/// and B = [1 0; 2 1], bit g joins gA², gABA⁻¹ and gB, and bit |G| + g joins g times their inverses.
pub(super) fn margulis(p: u32) -> Vec<Vec<u32>> {
    let times = |[a, b, c, d]: [u32; 4], [e, f, g, h]: [u32; 4]| {
        [a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h].map(|entry| entry % p)
    };
    let inverse = |[a, b, c, d]: [u32; 4]| [d, (p - b) % p, (p - c) % p, a];
    let all = (0..p.pow(4)).map(|index| [3, 2, 1, 0].map(|digit| index / p.pow(digit) % p));
    let group: Vec<[u32; 4]> = all
        .filter(|[a, b, c, d]| (a * d + p * p - b * c) % p == 1)
        .collect();
    let numbers: HashMap<[u32; 4], usize> = group.iter().copied().zip(0..).collect();

    let a = [1, 2, 0, 1];
    let b = [1, 0, 2, 1];
    let steps = [times(a, a), times(times(a, b), inverse(a)), b];
    let bits = [steps, steps.map(inverse)]
        .into_iter()
        .flat_map(|steps| group.iter().map(move |&g| (g, steps)));
    let mut checks = vec![Vec::new(); group.len()];
    for ((g, steps), bit) in bits.zip(0..) {
        for step in steps {
            checks[numbers[&times(g, step)]].push(bit);
        }
    }
    checks
}
