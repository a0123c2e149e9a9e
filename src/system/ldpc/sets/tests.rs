//! The search against a look at every subset of the bits.

use std::collections::BTreeSet;

use rand::seq::index::sample;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::count;
use crate::system::census::{Census, Listed, SetKind, SetRequest};
use crate::system::ldpc::code::Code;

/// A set's bits as a mask, its odd checks, and whether it is fully absorbing.
type Entry = (u32, usize, bool);

fn mask(bits: &[u32]) -> u32 {
    bits.iter().map(|bit| 1 << bit).sum()
}

/// A plain reading of the definitions.
fn judge(code: &Code, checks: &[u32], set: u32, kind: SetKind) -> Option<Entry> {
    let load = |check: u32| (check & set).count_ones();
    if checks.iter().any(|&check| load(check) > 2) {
        return None;
    }
    let degree = |bit: usize| code.checks_of(bit).len();
    let odd_of = |bit: usize| {
        let own = code.checks_of(bit).iter();
        own.filter(|&&check| load(checks[check as usize]) == 1)
            .count()
    };
    let is_content = |bit: usize| 2 * odd_of(bit) < degree(bit);
    let mut members = (0..code.bits()).filter(|bit| set >> bit & 1 == 1);
    let is_of_kind = members.all(|bit| match kind {
        SetKind::Leafless => degree(bit) - odd_of(bit) >= 2,
        SetKind::Absorbing => is_content(bit),
    });
    if !is_of_kind {
        return None;
    }
    let mut reached = 1 << set.trailing_zeros();
    for _ in 0..set.count_ones() {
        for check in checks {
            if check & reached != 0 {
                reached |= check & set;
            }
        }
    }
    let odd = checks.iter().filter(|&&check| load(check) == 1).count();
    let is_full = (0..code.bits()).all(|bit| degree(bit) == 0 || is_content(bit));
    (reached == set).then_some((set, odd, is_full))
}

/// Returns the number of sets.
fn compare(code: &Code, request: &SetRequest) -> usize {
    let checks: Vec<u32> = code.checks().map(mask).collect();
    let expected: BTreeSet<Entry> = (1..1_u32 << code.bits())
        .filter(|set| set.count_ones() as usize <= request.size)
        .filter_map(|set| judge(code, &checks, set, request.kind))
        .filter(|&(_, odd, _)| odd <= request.odd)
        .collect();

    let census = Census::default();
    count(code, request, &census, &|| false).unwrap();
    let standing = census.standing();
    assert_eq!(standing.complete_to, request.size);
    let counted: u64 = standing.classes().iter().map(|class| class.sets).sum();
    let list = census.into_list();
    let found: BTreeSet<Entry> = list
        .iter()
        .map(|set| (mask(&set.bits), set.odd, set.fully_absorbing))
        .collect();
    assert_eq!(found, expected, "{request:?} on {code:?}");
    assert_eq!([list.len(), counted as usize], [expected.len(); 2]);
    expected.len()
}

/// A quasi-cyclic code of up to 16 bits, with degrees in this range. A lifting of 1 gives any matrix.
fn random_code(lifting: usize, degrees: (usize, usize), rng: &mut ChaCha8Rng) -> Code {
    let columns = 16 / lifting;
    let rows = (rng.random_range(3..8) * degrees.1 / lifting).max(2);
    let mut checks = vec![Vec::new(); rows * lifting];
    for column in 0..columns {
        let degree = rng.random_range(degrees.0..=degrees.1).min(checks.len());
        for check in sample(rng, checks.len(), degree) {
            for turn in 0..lifting {
                let turned = check / lifting * lifting + (check + turn) % lifting;
                checks[turned].push((column * lifting + turn) as u32);
            }
        }
    }
    Code::new(columns * lifting, checks).unwrap()
}

#[test]
fn every_set_of_a_small_code_is_found_once() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    let mut sets = 0;
    for round in 0..300 {
        let degrees = [(3, 3), (0, 3), (1, 4), (2, 2), (2, 3), (4, 4), (2, 5)][round % 7];
        let code = random_code([1, 1, 2, 4, 5][round % 5], degrees, rng);
        let request = SetRequest {
            size: rng.random_range(4..=13),
            odd: rng.random_range(0..=2 * degrees.1 + 2),
            kind: [SetKind::Leafless, SetKind::Absorbing][round % 2],
            listed: Listed::Copies,
            threads: 1 + usize::from(round % 9 == 0),
        };
        sets += compare(&code, &request);
    }
    assert!(sets > 3000, "only {sets} sets were compared");
}

/// Random matrices seldom hold sets as dense as the bounds allow, or with only long cycles.
#[test]
fn sets_that_meet_the_bounds_are_found() {
    let ring = |nodes: u32| (0..nodes).map(move |node| vec![node, (node + 1) % nodes]);
    let heawood = ring(14).chain((0..7).map(|node| vec![2 * node, (2 * node + 5) % 14]));
    let petersen = ring(5)
        .chain((0..5).map(|node| vec![node, node + 5]))
        .chain((0..5).map(|node| vec![node + 5, (node + 2) % 5 + 5]));
    let graphs: [(usize, Vec<Vec<u32>>); 3] = [
        (14, heawood.collect()),
        (10, petersen.collect()),
        (15, ring(15).collect()),
    ];
    for (bits, checks) in graphs {
        for odd in [0, 4, 7] {
            let request = SetRequest {
                size: bits,
                odd,
                kind: SetKind::Leafless,
                listed: Listed::Copies,
                threads: 1,
            };
            assert!(compare(&Code::new(bits, checks.clone()).unwrap(), &request) > 0);
        }
    }
}
