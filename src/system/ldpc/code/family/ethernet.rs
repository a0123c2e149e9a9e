//! The (2048, 1723) code of 10GBASE-T Ethernet: IEEE 802.3an, annex 55A.
//!
//! It comes from a Reed–Solomon code of dimension 2. A check is a point (x, y) of the plane over GF(64),
//! and a bit is a line y = slope·x + offset, which joins its points at the first six x. Two lines share at
//! most one point, so no cycle has length 4.

use super::design::Design;
use super::table::Tables;

/// The standard's order of the bits, which puts the information first.
const TABLES: Tables = Tables(include_str!("tables/ethernet.txt"));

const FIELD_SIZE: usize = 64;
/// α⁶ + α + 1.
const FIELD_POLYNOMIAL: usize = 0b100_0011;
const BIT_DEGREE: usize = 6;
const INFORMATION: u32 = 1723;

pub(super) fn design() -> Design {
    let lines = TABLES.get("2048").expect("the table is there").concat();
    let elements = elements();
    let mut numbers = [0; FIELD_SIZE];
    for (number, &element) in elements.iter().enumerate() {
        numbers[element] = number;
    }
    let mut checks = vec![Vec::new(); BIT_DEGREE * FIELD_SIZE];
    for (line, bit) in lines.iter().zip(0..) {
        let offset = elements[line.shift as usize];
        for x in 0..BIT_DEGREE {
            let y = elements[product(line.place as usize, x)] ^ offset;
            checks[x * FIELD_SIZE + numbers[y]].push(bit);
        }
    }
    Design {
        information: Some(INFORMATION),
        ..Design::plain(lines.len(), checks)
    }
}

/// The field's elements as polynomials in α, by their number: zero, and then the powers of α.
fn elements() -> Vec<usize> {
    let times_alpha = |&element: &usize| match 2 * element {
        doubled if doubled < FIELD_SIZE => Some(doubled),
        doubled => Some(doubled ^ FIELD_POLYNOMIAL),
    };
    let powers = std::iter::successors(Some(1), times_alpha);
    std::iter::once(0).chain(powers).take(FIELD_SIZE).collect()
}

/// The number of the product of the elements with these numbers.
fn product(one: usize, other: usize) -> usize {
    if one == 0 || other == 0 {
        return 0;
    }
    (one + other - 2) % (FIELD_SIZE - 1) + 1
}
