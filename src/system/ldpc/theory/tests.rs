//! The paper's three instantons, whose values are known independently.

use dashu_ratio::RBig;

use super::*;
use crate::channel::ChannelSettings;
use crate::surface::Sparse;
use crate::system::ldpc::Problem;
use crate::system::ldpc::code::Code;
use crate::system::ldpc::decoder::DecoderSettings;

pub(crate) fn tanner(early_stop: bool) -> Problem {
    let decoder = DecoderSettings {
        early_stop,
        ..DecoderSettings::default()
    };
    Problem::new(
        Code::load("tanner").unwrap(),
        decoder,
        ChannelSettings::default(),
    )
    .unwrap()
}

fn member(bits: &[u32], counts: &[u32], unit: f64) -> Sparse {
    let mut noise: Sparse = bits
        .iter()
        .zip(counts)
        .map(|(&bit, &count)| (bit, f64::from(count) * unit))
        .collect();
    noise.sort_by_key(|entry| entry.0);
    noise
}

/// The instantons (a), (b) and (c).
pub(crate) fn paper() -> [Sparse; 3] {
    [
        member(
            &[69, 23, 25, 4, 131, 150, 90, 40, 14, 111, 73, 133],
            &[7, 4, 5, 4, 3, 5, 5, 5, 1, 3, 3, 1],
            23.0 / 105.0,
        ),
        member(
            &[0, 2, 4, 11, 12, 17, 36, 56, 77, 89, 117, 139, 141],
            &[97, 90, 18, 18, 90, 18, 18, 108, 61, 90, 72, 72, 54],
            1.0 / 79.0,
        ),
        member(
            &[14, 18, 21, 39, 43, 46, 50, 80, 107, 115, 118, 120, 129],
            &[4, 1, 6, 5, 1, 5, 4, 3, 4, 1, 5, 1, 4],
            11.0 / 47.0,
        ),
    ]
}

fn scaled(noise: &[(u32, f64)], factor: f64) -> Sparse {
    noise
        .iter()
        .map(|&(bit, value)| (bit, value * factor))
        .collect()
}

fn explanation_of(
    problem: &Problem,
    noise: &[(u32, f64)],
    witness: &[(u32, f64)],
) -> Option<Explanation> {
    Explanation::of(problem, noise, witness, &|| false).unwrap()
}

pub(crate) fn explained(index: usize) -> Explanation {
    let noise = &paper()[index];
    explanation_of(&tanner(false), noise, &scaled(noise, 1.0 + 1e-8)).unwrap()
}

fn fraction(text: &str) -> RBig {
    text.parse().unwrap()
}

fn counts(structure: &Colored) -> Vec<f64> {
    structure
        .n
        .iter()
        .map(|(_, count)| rounded(count))
        .collect()
}

#[test]
fn the_three_are_proved_with_and_without_early_stop() {
    let known = [
        ("1058/105", Kind::Simple, 69),
        ("806/79", Kind::Degenerate, 2),
        ("484/47", Kind::SignAlternating, 39),
    ];
    for problem in [tanner(false), tanner(true)] {
        for (noise, (exact, kind, bit)) in paper().iter().zip(known) {
            let proof = prove(&problem, noise, &scaled(noise, 1.0 + 1e-8)).unwrap();
            assert_eq!(
                (proof.exact.as_str(), proof.kind, proof.bit),
                (exact, Some(kind), bit)
            );
        }
    }
}

#[test]
fn a_point_that_is_no_instanton_gets_no_fraction() {
    let [noise, ..] = paper();
    let inside = scaled(&noise, 1.001);
    assert_eq!(
        explanation_of(&tanner(false), &inside, &inside)
            .unwrap()
            .exact
            .err(),
        Some(Unproved::OffSurface)
    );
    // Bits 4 and 23 have the same n, so this stays on the plane.
    let shift = |bit| 0.01 * (f64::from(bit == 4) - f64::from(bit == 23));
    let stalled: Sparse = noise
        .iter()
        .map(|&(bit, value)| (bit, value + shift(bit)))
        .collect();
    let explanation =
        explanation_of(&tanner(false), &stalled, &scaled(&stalled, 1.0 + 1e-8)).unwrap();
    assert_eq!(
        explanation.exact.as_ref().err(),
        Some(&Unproved::Unbalanced)
    );
    assert_eq!(
        counts(&explanation.structures[0]),
        counts(&explained(0).structures[0])
    );
}

#[test]
fn the_degenerate_case_needs_both_structures() {
    let explanation = explained(1);
    let [first, second] = &explanation.structures[..] else {
        panic!("two structures")
    };
    assert_eq!(
        counts(first),
        [6., 5., 1., 1., 5., 1., 1., 6., 4., 5., 4., 4., 3.]
    );
    assert_eq!(
        counts(second),
        [5., 5., 1., 1., 5., 1., 1., 6., 3., 5., 4., 4., 3.]
    );
    assert_eq!(
        [&first.multiplier, &second.multiplier],
        [&Some(fraction("7/79")), &Some(fraction("11/79"))]
    );
    assert_eq!(
        [&first.alone, &second.alone],
        [
            &Some((fraction("529/52"), false)),
            &Some((fraction("968/95"), false))
        ]
    );
    let exact = explanation.exact.as_ref().unwrap();
    assert_eq!(
        (
            exact.ties.len(),
            &exact.ties[0].bits[..],
            &exact.ties[0].size
        ),
        (1, &[0, 77][..], &fraction("18/79"))
    );

    // Each paraboloid has its bottom on the other's side of the crease, and passes through the instanton.
    let slice = exact.slice.as_ref().unwrap();
    assert_eq!((slice.x_bit, slice.y_bit), (0, Some(77)));
    for (bowl, side) in slice.bowls.iter().zip([-1.0, 1.0]) {
        let (x, y) = (
            bowl.bottom.0 - slice.instanton.0,
            bowl.bottom.1 - slice.instanton.1,
        );
        let [[xx, xy], [_, yy]] = bowl.curvature;
        assert!(side * (x * slice.across.0 + y * slice.across.1) > 0.0);
        assert!(
            (bowl.least + xx * x * x + 2.0 * xy * x * y + yy * y * y - 806.0 / 79.0).abs() < 1e-12
        );
    }
}

#[test]
fn six_replicas_count_as_four_in_the_sign_alternating_case() {
    let explanation = explained(2);
    let structure = &explanation.structures[0];
    let turned: Vec<_> = structure
        .replicas
        .values()
        .filter(|(_, negative)| !negative.is_zero())
        .collect();
    assert_eq!(
        (turned, structure.marked_checks.len()),
        (vec![&(6.into(), 1.into())], 1)
    );
}

/// Checks a drawn pseudo-codeword, in which every bit that is left out is +1, and counts its −1s.
fn tally(bit: &TreeBit, wrong: bool, negatives: &mut [f64]) {
    negatives[bit.bit as usize] += f64::from(bit.is_negative(wrong));
    assert!(!bit.is_negative(wrong) || [0, 2, 3].contains(&bit.checks.len()));
    for check in &bit.checks {
        assert_eq!(
            check
                .bits
                .iter()
                .filter(|child| child.is_negative(wrong))
                .count()
                % 2
                == 1,
            bit.is_negative(wrong)
        );
        check
            .bits
            .iter()
            .for_each(|child| tally(child, wrong, negatives));
    }
}

#[test]
fn pseudo_codewords_satisfy_the_tree_and_are_equidistant() {
    for (index, count) in [2, 3, 2].into_iter().enumerate() {
        let explanation = explained(index);
        let words = explanation.pseudo_codewords();
        assert!(words.len() == count && equidistant(words), "{words:?}");
        assert_eq!(explanation.exact.as_ref().unwrap().minimum, Minimum::Proved);
        for word in words {
            let mut negatives = [0.0; 155];
            let tree = explanation.structures[word.structures[0]]
                .tree
                .as_ref()
                .unwrap();
            tally(&tree.center, word.wrong, &mut negatives);
            let distance: f64 = (0..)
                .zip(negatives)
                .map(|(bit, p)| p * (1.0 - explanation.noise_at(bit)))
                .sum();
            assert!(word.satisfies_checks && (distance - rounded(&word.distance)).abs() < 1e-12);
        }
    }
}

#[test]
fn a_saddle_is_not_taken_for_a_minimum() {
    // Three structures hold this noise exactly, but a fourth is tied with one of them and leads down.
    let code = Code::load("random-2+3+4-6-300").unwrap();
    let problem =
        Problem::new(code, DecoderSettings::default(), ChannelSettings::default()).unwrap();
    let noise = member(
        &[37, 40, 60, 63, 122, 135, 154, 232],
        &[12, 19, 10, 11, 5, 3, 10, 20],
        1.0 / 14.0,
    );
    let explanation = explanation_of(&problem, &noise, &scaled(&noise, 1.0 + 1e-8)).unwrap();
    assert!(matches!(
        explanation.exact.map(|exact| exact.minimum),
        Err(Unproved::Unbalanced) | Ok(Minimum::Refuted)
    ));
}

#[test]
fn a_codeword_is_a_tie_of_all_its_bits() {
    let code = Code::new(3, vec![vec![0, 1], vec![1, 2], vec![0, 2]]).unwrap();
    let decoder = DecoderSettings {
        iterations: 100,
        ..DecoderSettings::default()
    };
    let problem = Problem::new(code, decoder, ChannelSettings::default()).unwrap();
    let noise = member(&[0, 1, 2], &[1, 1, 1], 1.0);
    let explanation = explanation_of(&problem, &noise, &scaled(&noise, 1.0 + 1e-8)).unwrap();
    assert!(explanation.trapping_set.codeword && explanation.course.moments.len() == 2);
    assert_eq!(
        explanation.exact.ok().map(|exact| exact.weight),
        Some(3.into())
    );
}

#[test]
fn a_proof_looks_only_at_counted_bits_in_the_end() {
    // Bit 155 is in no check, and the noise leaves it wrong throughout.
    let checks = Code::load("tanner")
        .unwrap()
        .checks()
        .map(<[u32]>::to_vec)
        .collect();
    let code = Code::new(156, checks).unwrap();
    let counting = |bits: &[u32]| {
        let code = code.clone().count_only(bits).unwrap();
        Problem::new(
            code,
            tanner(false).decoder().clone(),
            ChannelSettings::default(),
        )
        .unwrap()
    };
    let noise = &paper()[0];
    let mut witness = scaled(noise, 1.0 + 1e-8);
    let proof = prove(&counting(&[69]), noise, &witness).unwrap();
    assert_eq!((&*proof.exact, proof.bit), ("1058/105", 69));
    assert_eq!(prove(&counting(&[0, 23]), noise, &witness), None);

    witness.push((155, 9.0));
    assert!(!counting(&[0, 23]).fails(&witness));
    assert_eq!(
        explanation_of(&counting(&[69]), &witness, &witness)
            .unwrap()
            .bit,
        69
    );
}

#[test]
fn a_punctured_bit_is_no_error_of_the_channel() {
    let code = Code::new(3, vec![vec![0, 1], vec![1, 2]]).unwrap();
    let code = code.puncture(&[1]).unwrap();
    let problem =
        Problem::new(code, DecoderSettings::default(), ChannelSettings::default()).unwrap();
    let noise = [(0, 3.0)];
    let explanation = explanation_of(&problem, &noise, &noise).unwrap();
    assert_eq!(explanation.course.moments[0].wrong, [0]);
}

#[test]
fn each_iteration_has_its_own_scale_and_offset_in_a_proof() {
    // After two iterations on a chain, bit 0 has h₀ + ¾·(h₁ + ½·h₂ − ⅛) − ¼ where h₁ and h₂ stay positive.
    // With no noise that is 57/32, and the squares of the slopes sum to 109/64.
    let code = Code::new(3, vec![vec![0, 1], vec![1, 2]]).unwrap();
    let decoder = DecoderSettings {
        iterations: 2,
        early_stop: false,
        scales: vec![0.5, 0.75],
        offsets: vec![0.125, 0.25],
        ..DecoderSettings::default()
    };
    let channel = ChannelSettings {
        s2: Some(0.5),
        ..ChannelSettings::default()
    };
    let problem = Problem::new(code, decoder, channel).unwrap();
    let noise = member(&[0, 1, 2], &[8, 6, 3], 57.0 / 436.0);
    let explanation = explanation_of(&problem, &noise, &scaled(&noise, 1.0 + 1e-8)).unwrap();
    assert_eq!(explanation.exact.unwrap().weight, fraction("3249/1744"));
}
