use std::collections::BTreeSet;

use proptest::prelude::*;

use super::*;
use crate::system::ldpc::code::family::shuffled;
use crate::system::ldpc::code::testing::{config, small_code};

fn permutations(bits: u32) -> Vec<Vec<u32>> {
    (0..bits).fold(vec![Vec::new()], |shorter, bit| {
        let insert = |map: &Vec<u32>, at: usize| [&map[..at], &[bit], &map[at..]].concat();
        shorter
            .iter()
            .flat_map(|map| (0..=map.len()).map(|at| insert(map, at)))
            .collect()
    })
}

fn rows_after(code: &Code, colors: &[u32], map: &[u32]) -> Vec<(u32, BTreeSet<u32>)> {
    let moved = code
        .checks()
        .map(|check| check.iter().map(|&bit| map[bit as usize]).collect());
    let mut rows: Vec<_> = colors.iter().copied().zip(moved).collect();
    rows.sort();
    rows
}

fn copies_of(code: &Code, copies: u32) -> Code {
    let shift = |check: &[u32], copy: u32| {
        check
            .iter()
            .map(|bit| bit + copy * code.bits() as u32)
            .collect()
    };
    let checks = (0..copies).flat_map(|copy| code.checks().map(move |check| shift(check, copy)));
    Code::new(code.bits() * copies as usize, checks.collect()).unwrap()
}

fn relabelled(pattern: &[(u32, u64)], image: &[u32]) -> Vec<(u32, u64)> {
    image
        .iter()
        .zip(pattern)
        .map(|(&bit, &(_, label))| (bit, label))
        .collect()
}

/// Graphs in which every bit has two checks have many symmetries that are no twins.
fn cycle_code() -> impl Strategy<Value = Code> {
    proptest::collection::vec((0..5_usize, 1..5_usize), 2..=6).prop_map(|edges| {
        let mut checks = vec![Vec::new(); 5];
        for (&(from, step), bit) in edges.iter().zip(0..) {
            checks[from].push(bit);
            checks[(from + step) % 5].push(bit);
        }
        Code::new(edges.len(), checks).unwrap()
    })
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn small_groups_match_a_trial_of_every_permutation(
        code in prop_oneof![small_code(6, 5), cycle_code()],
        colors in proptest::collection::vec(proptest::bool::weighted(0.1).prop_map(u32::from), 5),
        labels in proptest::collection::vec(0..3_u64, 6),
        puncture: bool,
    ) {
        let code = if puncture && code.bits() > 1 { code.puncture(&[0]).unwrap() } else { code };
        let mut group = permutations(code.bits() as u32);
        let rows = rows_after(&code, &colors, &group[0].iter().rev().copied().collect::<Vec<_>>());
        group.retain(|map| rows_after(&code, &colors, map) == rows && (code.punctured().is_empty() || map[0] == 0));
        let symmetry = Symmetry::find(&code, Some(&colors[..code.check_count()]));
        prop_assert!(symmetry.is_complete());
        prop_assert_eq!(symmetry.order(), group.len() as u64);
        let lowest: Vec<u32> = (0..code.bits()).map(|bit| group.iter().map(|map| map[bit]).min().unwrap()).collect();
        prop_assert_eq!(symmetry.bit_classes(), lowest);

        let pattern: Vec<(u32, u64)> = (0..code.bits() as u32).zip(labels).filter(|entry| entry.1 > 0).collect();
        let image = |map: &Vec<u32>| pattern.iter().map(|&(bit, label)| (map[bit as usize], label)).collect();
        let expected: BTreeSet<BTreeSet<(u32, u64)>> = group.iter().map(image).collect();
        let images = symmetry.images(&pattern, expected.len()).unwrap();
        let images: Vec<_> = images.iter().map(|image| relabelled(&pattern, image)).collect();
        prop_assert_eq!(&images[0], &pattern);
        prop_assert_eq!(images.iter().map(|image| image.iter().copied().collect()).collect::<BTreeSet<_>>(), expected);
        prop_assert_eq!(symmetry.images(&pattern, images.len() - 1), None);
        let orbit = symmetry.orbit(&pattern).unwrap();
        prop_assert_eq!(orbit.size, images.len() as u64);
        prop_assert!(images.iter().all(|image| symmetry.orbit(image) == Some(orbit)));
    }
}

#[test]
fn the_tanner_code_has_465_symmetries_in_any_numbering() {
    let code = Code::load("tanner").unwrap();
    for code in [shuffled(&code, 1), shuffled(&code, 2), code] {
        let symmetry = Symmetry::find(&code, None);
        assert_eq!((symmetry.order(), symmetry.is_complete()), (465, true));
        assert_eq!(symmetry.bit_classes(), [0; 155]);
    }
}

#[test]
fn keys_tell_orbits_apart() {
    let symmetry = Symmetry::find(&Code::load("tanner").unwrap(), None);
    let pairs = (0..155).flat_map(|a| (0..a).map(move |b| [(a, 7), (b, 7)]));
    let orbits: HashMap<u64, u64> = pairs
        .map(|pair| symmetry.orbit(&pair).unwrap())
        .map(|o| (o.key, o.size))
        .collect();
    assert_eq!(orbits.values().sum::<u64>(), 155 * 154 / 2);
}

#[test]
fn saved_keys_keep_their_meaning_with_or_without_stabilizers() {
    let mut symmetry = Symmetry::find(&Code::load("tanner").unwrap(), None);
    let pattern = [(69, 7), (23, 4), (25, 5), (4, 4)];
    let saved = Some(crate::surface::Orbit {
        key: 10_713_758_429_430_908_127,
        size: 465,
    });
    assert_eq!(symmetry.orbit(&pattern), saved);
    symmetry.stabilizers.clear();
    assert_eq!(symmetry.orbit(&pattern), saved);
}

#[test]
fn layers_puncturing_and_shortening_break_symmetries() {
    let code = Code::load("tanner").unwrap();
    let block: Vec<u32> = (0..31).collect();
    let layers: Vec<u32> = (0..93).map(|check| check / 31).collect();
    assert_eq!(Symmetry::find(&code, Some(&layers)).order(), 465 / 3);
    assert_eq!(
        Symmetry::find(&code.clone().puncture(&block).unwrap(), None).order(),
        465 / 5
    );
    assert_eq!(
        Symmetry::find(&code.shorten(&[0]).unwrap(), None).order(),
        465 / 155
    );
    assert_eq!(Symmetry::trivial(155).orbit(&[(3, 1)]).unwrap().size, 1);
}

#[test]
fn the_fano_plane_has_168_symmetries_and_a_random_code_none() {
    let lines = (0..7)
        .map(|line| [0, 1, 3].map(|point| (line + point) % 7).to_vec())
        .collect();
    assert_eq!(
        Symmetry::find(&Code::new(7, lines).unwrap(), None).order(),
        168
    );
    let random = Symmetry::find(&Code::load("random-3-6-2400").unwrap(), None);
    assert_eq!((random.order(), random.is_complete()), (1, true));
}

#[test]
fn huge_groups_are_counted_without_being_listed() {
    let union = Symmetry::find(
        &shuffled(&copies_of(&Code::load("tanner").unwrap(), 4), 1),
        None,
    );
    assert_eq!(union.order(), 465_u64.pow(4) * 24);
    assert_eq!(union.orbit(&[(0, 1)]).unwrap().size, 4 * 155);
    assert_eq!(union.orbit(&(0..620).zip(0..).collect::<Vec<_>>()), None);

    let one_check = Symmetry::find(
        &Code::new(10_000, vec![(0..10_000).collect()]).unwrap(),
        None,
    );
    assert_eq!(
        (one_check.order(), one_check.order_log10().floor()),
        (u64::MAX, 35_659.0)
    );
    assert_eq!(
        one_check.orbit(&[(0, 1), (1, 1), (2, 5)]).unwrap().size,
        10_000 * 9_999 / 2 * 9_998
    );
    assert_eq!(
        one_check.images(&(0..50).zip(0..).collect::<Vec<_>>(), 1000),
        None
    );
}

#[test]
fn a_search_that_runs_out_of_work_gives_a_true_subgroup() {
    let code = copies_of(&Code::load("tanner").unwrap(), 3);
    let (graph, twins) = Graph::new(&code, None);
    let group = Group::find(&graph, None, 45_000);
    let symmetry = Symmetry::new(graph, twins, group);
    assert!(!symmetry.is_complete() && symmetry.order() > 1);
    let everything: Vec<(u32, u64)> = (0..465).zip(0..).collect();
    assert_eq!(symmetry.orbit(&everything).unwrap().size, symmetry.order());
}
