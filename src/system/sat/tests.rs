//! The solvers, the shapes and the chances, against plain enumeration and known values.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::formula::{Formula, Literal, Size};
use super::named::NamedFormula;
use super::rates::Ensemble;
use super::settings::{Algorithm, SatSettings};
use super::shape::Shape;
use super::solver::{Reason, Solver};
use super::trace::Trace;
use super::{random, shrink};

const ALGORITHMS: [Algorithm; 6] = [
    Algorithm::PureLiteral,
    Algorithm::UnitClause,
    Algorithm::Warning,
    Algorithm::Belief,
    Algorithm::Survey,
    Algorithm::Complete,
];

fn settings(solver: Algorithm) -> SatSettings {
    SatSettings {
        solver,
        ..SatSettings::default()
    }
}

fn formula(lists: &[&[i32]]) -> Formula {
    let lists: Vec<Vec<i32>> = lists.iter().map(|list| list.to_vec()).collect();
    NamedFormula::from_lists(&lists).unwrap().formula
}

fn fails(solver: &mut Solver, formula: &Formula) -> bool {
    solver.fails(formula, &|| false).unwrap()
}

fn holds(literal: Literal, assignment: u32) -> bool {
    (assignment >> literal.variable() & 1 == 1) != literal.is_negated()
}

fn solutions(formula: &Formula) -> Vec<u32> {
    let satisfies = |&assignment: &u32| {
        formula
            .clauses()
            .all(|clause| clause.iter().any(|&literal| holds(literal, assignment)))
    };
    (0..1 << formula.variables()).filter(satisfies).collect()
}

/// Formulas of 8 variables, from sparse ones to unsatisfiable ones.
fn small_formulas(count: usize) -> impl Iterator<Item = Formula> {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    (0..count).map(move |_| {
        let width = rng.random_range(2..=4);
        let clauses = rng.random_range(2..6 << width);
        random::formula(width, 8, clauses, &mut rng)
    })
}

#[test]
fn no_solver_satisfies_the_unsatisfiable_and_the_complete_one_misses_nothing() {
    let mut unsatisfiable = 0;
    for formula in small_formulas(120) {
        let is_unsatisfiable = solutions(&formula).is_empty();
        unsatisfiable += usize::from(is_unsatisfiable);
        assert_eq!(fails(&mut Solver::complete(), &formula), is_unsatisfiable);
        for algorithm in ALGORITHMS {
            let mut solver = Solver::new(settings(algorithm));
            let in_steps = solver.fails_in_steps(&formula, &|| false).unwrap();
            assert!(in_steps || !is_unsatisfiable);
            assert_eq!(fails(&mut solver, &formula), in_steps);
        }
    }
    assert!((10..110).contains(&unsatisfiable));
}

#[test]
fn the_core_alone_decides_each_solver() {
    for algorithm in ALGORITHMS {
        let mut solver = Solver::new(settings(algorithm));
        for formula in small_formulas(80) {
            let core = formula.part(solver.core(&formula)).compacted();
            assert!(core.is_core());
            assert_eq!(fails(&mut solver, &formula), fails(&mut solver, &core));
        }
    }
}

#[test]
fn beliefs_on_a_tree_are_the_true_marginals() {
    let tree = formula(&[&[1, 2, 3], &[-1, 4, 5], &[1, -6], &[6, 7, -8], &[-4, 9]]);
    let mut solver = Solver::new(SatSettings {
        pure_literals: false,
        ..settings(Algorithm::Belief)
    });
    assert!(!fails(&mut solver, &tree));
    let solutions = solutions(&tree);
    let bias = |literal: Literal| {
        let share = solutions
            .iter()
            .filter(|&&solution| holds(literal, solution))
            .count() as f64
            / solutions.len() as f64;
        2.0 * share - 1.0
    };
    let strongest = (0..18)
        .map(|index| bias(Literal::at(index)))
        .fold(0.0, f64::max);
    let first = solver.steps()[0];
    assert!(matches!(first.reason, Reason::Choice(Some(own)) if (own - strongest).abs() < 1e-6));
    assert_eq!(bias(first.literal), strongest);
}

#[test]
fn the_wrong_step_loses_the_last_solution_and_a_shrunk_formula_needs_every_clause() {
    let mut solver = Solver::new(settings(Algorithm::UnitClause));
    let mut traced = 0;
    for formula in small_formulas(120) {
        let Some(trace) = Trace::of(*solver.settings(), &formula, &|| false).unwrap() else {
            continue;
        };
        let mut left = solutions(&formula);
        assert_eq!(trace.satisfiable, Some(!left.is_empty()));
        let wrong = trace.steps.iter().position(|step| {
            let had_some = !left.is_empty();
            left.retain(|&solution| holds(step.literal, solution));
            had_some && left.is_empty()
        });
        assert_eq!(trace.wrong_step, wrong);
        traced += usize::from(wrong.is_some());

        let minimal = shrink::minimal(&mut solver, &formula, &|| false).unwrap();
        assert!(fails(&mut solver, &minimal));
        for spared in 0..minimal.len() {
            assert!(!fails(
                &mut solver,
                &minimal.part((0..minimal.len()).filter(|&clause| clause != spared))
            ));
        }
    }
    assert!(traced > 5);
}

/// Every way to rename and negate four variables, as the image of each.
fn renamings() -> Vec<[Literal; 4]> {
    let images =
        (0..8_usize.pow(4)).map(|code| [0, 3, 6, 9].map(|shift| Literal::at(code >> shift & 7)));
    let is_onto = |images: &[Literal; 4]| {
        (0..4).all(|variable| images.iter().any(|image| image.variable() == variable))
    };
    images.filter(is_onto).collect()
}

#[test]
fn shapes_agree_with_trying_every_renaming() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let renamings = renamings();
    let mut keys = std::collections::HashMap::new();
    for _ in 0..150 {
        let formula = random::formula(rng.random_range(2..=3), 4, rng.random_range(2..5), &mut rng);
        let copy = |images: &[Literal; 4]| {
            let mut copy = Formula::default();
            for clause in formula.clauses() {
                copy.push(
                    clause
                        .iter()
                        .map(|literal| literal.substituted(images[literal.variable()])),
                );
            }
            let mut lists = copy.lists();
            lists.sort();
            lists
        };
        if formula.used_variables().len() < 4 {
            continue;
        }
        let copies: Vec<_> = renamings.iter().map(copy).collect();
        let least = copies.iter().min().unwrap();
        let orders: usize = least
            .chunk_by(|a, b| a == b)
            .flat_map(|run| 1..=run.len())
            .product();
        let shape = Shape::of(&formula).unwrap();
        assert_eq!(
            shape.symmetries,
            (orders * copies.iter().filter(|&copy| copy == least).count()) as f64
        );
        assert_eq!(*keys.entry(least.clone()).or_insert(shape.key), shape.key);
        assert_eq!(
            Shape::of(&random::relabelled(&formula, &mut rng)),
            Some(shape)
        );
    }
    let distinct: std::collections::HashSet<_> = keys.values().collect();
    assert!(distinct.len() == keys.len() && keys.len() > 30);
}

#[test]
fn cycles_that_look_alike_from_every_literal_have_different_shapes() {
    let one = formula(&[&[-1, 2], &[-2, 3], &[-3, 4], &[-4, 5], &[-5, 6], &[-6, 1]]);
    let two = formula(&[&[-1, 2], &[-2, 3], &[-3, 1], &[-4, 5], &[-5, 6], &[-6, 4]]);
    let [one, two] = [one, two].map(|formula| Shape::of(&formula).unwrap());
    assert_ne!(one.key, two.key);
    assert_eq!([one.symmetries, two.symmetries], [12.0, 72.0]);
}

#[test]
fn two_opposite_clauses_have_the_known_number_of_copies() {
    let pair = formula(&[&[1, 2, 3], &[-1, -2, -3]]);
    let symmetries = Shape::of(&pair).unwrap().symmetries;
    for variables in [1_000_000, 1_000_000_000_000] {
        let ensemble = Ensemble::new(
            SatSettings {
                variables,
                ..SatSettings::default()
            },
            0.5,
        );
        let known = 3.0 * 0.25 / (8.0 * variables as f64);
        assert!((ensemble.copies(Size::of(&pair), symmetries) / known - 1.0).abs() < 1e-5);
    }
}

#[test]
fn large_cores_are_ruled_out_only_where_formulas_peel() {
    let chance = |density| {
        Ensemble::new(
            SatSettings {
                variables: 100_000,
                ..SatSettings::default()
            },
            density,
        )
        .chance_of_large_core()
    };
    assert_eq!([chance(0.5), chance(1.7)], [0.0, 1.0]);
}
