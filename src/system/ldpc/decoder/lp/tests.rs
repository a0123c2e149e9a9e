use microlp::{ComparisonOp, OptimizationDirection, Problem};
use proptest::prelude::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Distribution, StandardNormal};

use super::*;
use crate::system::ldpc::code::testing::{config, small_code};
use crate::system::ldpc::decoder::halting::to_the_end;

impl Lp {
    fn output(&mut self, fields: &[f64]) -> Option<Sparse> {
        to_the_end(|halt| self.decode(fields, halt))
    }

    fn exact_output(&mut self, fields: &[RBig]) -> Option<Vec<(u32, RBig)>> {
        to_the_end(|halt| self.certify(fields, halt))
    }
}

/// The least cost by another solver, with every inequality written out. With `cone`, the least over the
/// pseudo-codewords that sum to 1, if there are any.
fn least_cost(code: &Code, fields: &[f64], cone: bool) -> Option<f64> {
    let mut problem = Problem::new(OptimizationDirection::Minimize);
    let x: Vec<_> = fields
        .iter()
        .map(|&field| problem.add_var(field, (0.0, 1.0)))
        .collect();
    for check in code.checks() {
        let sizes = (0..1_u32 << check.len()).map(|set| (set, set.count_ones()));
        for (set, size) in sizes.filter(|&(_, size)| size == 1 || size % 2 == 1 && !cone) {
            let sign = |place: usize| if set >> place & 1 == 1 { 1.0 } else { -1.0 };
            let terms: Vec<_> = check
                .iter()
                .enumerate()
                .map(|(k, &bit)| (x[bit as usize], sign(k)))
                .collect();
            problem.add_constraint(terms, ComparisonOp::Le, f64::from(size - 1));
        }
    }
    if cone {
        problem.add_constraint(
            x.iter().map(|&x| (x, 1.0)).collect::<Vec<_>>(),
            ComparisonOp::Eq,
            1.0,
        );
    }
    problem
        .solve()
        .ok()
        .map(|outcome| outcome.into_solution().unwrap().objective())
}

fn cost(word: &[(u32, f64)], fields: &[f64]) -> f64 {
    word.iter()
        .map(|&(bit, value)| fields[bit as usize] * value)
        .sum()
}

fn exactly(fields: &[f64]) -> Vec<RBig> {
    fields
        .iter()
        .map(|&field| field.try_into().unwrap())
        .collect()
}

fn noisy(bits: usize, sigma: f64, rng: &mut ChaCha8Rng) -> Vec<f64> {
    StandardNormal
        .sample_iter(rng)
        .take(bits)
        .map(|noise: f64| 1.0 - sigma * noise)
        .collect()
}

/// The pseudo-codeword search of Chertkov and Stepanov: the weight, and fields just past the instanton.
fn descend(lp: &mut Lp, mut fields: Vec<f64>) -> Option<(f64, Vec<f64>)> {
    let mut least = f64::INFINITY;
    loop {
        let word = lp.output(&fields)?;
        assert!(!word.is_empty());
        let (sum, squares) = word.iter().fold((0.0, 0.0), |(sum, squares), (_, x)| {
            (sum + x, squares + x * x)
        });
        if sum * sum / squares > least - 1e-9 {
            return Some((least, fields));
        }
        least = sum * sum / squares;
        fields.fill(1.0);
        word.iter()
            .for_each(|&(bit, x)| fields[bit as usize] -= (1.0 + 1e-7) * x * sum / squares);
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn whole_fields_with_their_ties_get_the_verdict_of_another_solver(
        code in small_code(9, 7),
        fields in proptest::collection::vec((-2..5).prop_map(f64::from), 9),
    ) {
        let (mut lp, fields) = (Lp::new(&code), &fields[..code.bits()]);
        let fails = least_cost(&code, fields, true).is_some_and(|cost| cost < 1e-7);
        let word = lp.output(fields);
        prop_assert_eq!(word.as_ref().map(|word| !word.is_empty()), fails.then_some(true));
        prop_assert!((cost(&word.unwrap_or_default(), fields) - least_cost(&code, fields, false).unwrap()).abs() < 1e-7);
        prop_assert_eq!(lp.exact_output(&exactly(fields)).is_some(), fails);
    }
}

#[test]
fn noisy_frames_of_the_tanner_code_reach_the_optimum_of_another_solver() {
    let code = Code::load("tanner").unwrap();
    let (mut lp, mut rng) = (Lp::new(&code), ChaCha8Rng::seed_from_u64(1));
    let mut failures = 0;
    for _ in 0..12 {
        let fields = noisy(155, 0.95, &mut rng);
        let word = lp.output(&fields);
        assert_eq!(
            lp.exact_output(&exactly(&fields)).map(|word| word.len()),
            word.as_ref().map(Vec::len)
        );
        failures += usize::from(word.is_some());
        assert!(
            (cost(&word.unwrap_or_default(), &fields) - least_cost(&code, &fields, false).unwrap())
                .abs()
                < 1e-6
        );
    }
    assert!((1..12).contains(&failures));
}

#[test]
fn the_lightest_pseudo_codeword_of_the_tanner_code_is_found_and_certified() {
    let (mut lp, mut rng) = (
        Lp::new(&Code::load("tanner").unwrap()),
        ChaCha8Rng::seed_from_u64(1),
    );
    let mut ends = (0..3000).filter_map(|_| descend(&mut lp, noisy(155, 1.0, &mut rng)));
    let (weight, fields) = ends.find(|end| end.0 < 16.404).unwrap();
    assert!((weight - 16.4037).abs() < 5e-5, "{weight}");
    assert!(lp.exact_output(&exactly(&fields)).is_some());
    let short: Vec<f64> = fields
        .iter()
        .map(|field| 1.0 - (1.0 - field) * (1.0 - 2e-7))
        .collect();
    assert_eq!(lp.output(&short), None);
}

#[test]
fn a_near_tie_is_not_certified() {
    let mut lp = Lp::new(&Code::new(2, vec![vec![0, 1]]).unwrap());
    assert_eq!(
        lp.exact_output(&exactly(&[1.0, -1.0])),
        Some(vec![(0, RBig::ONE), (1, RBig::ONE)])
    );
    assert_eq!(lp.exact_output(&exactly(&[1.0 + 1e-15, -1.0])), None);
}

#[test]
fn odd_fields_never_count_as_decoded_and_shortened_bits_never_fail() {
    let code = Code::load("tanner").unwrap();
    for field in [0.0, f64::NAN, f64::NEG_INFINITY, -1e300] {
        assert!(Lp::new(&code).output(&[field; 155]).is_some());
    }
    let mut fields = [1e-200; 155];
    fields[0] = -5.0;
    assert_eq!(Lp::new(&code.shorten(&[0]).unwrap()).output(&fields), None);
}

#[test]
fn a_fresh_inverse_is_the_inverse() {
    let matrix = vec![
        vec![0.0, 1.0, 1.0],
        vec![1.0, 0.0, -1.0],
        vec![2.0, 1.0, 0.0],
    ];
    let expected = [[-1.0, -1.0, 1.0], [2.0, 2.0, -1.0], [-1.0, -2.0, 1.0]];
    assert_eq!(
        inverse::Inverse::invert(matrix, &|| false).unwrap().rows(),
        expected
    );
    assert!(inverse::Inverse::invert(vec![vec![1.0, 1.0]; 2], &|| false).is_none());
}
