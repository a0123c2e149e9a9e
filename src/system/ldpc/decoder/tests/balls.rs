//! The verdicts of numbers with a bounded error, against exact fractions.

use std::ops::ControlFlow;

use dashu_int::IBig;

use super::super::ball::{Ball, BallCheck, Center};
use super::super::readings::InDoubt;
use super::*;

const RULES: [&str; 5] = [
    "scale = 0.825",
    "scale = 0.9; offset = 0.3; clip = 4.1",
    "scales = [0.55, 1.3, 0.7]; offsets = [0.7, 0.1]",
    "scale = 0.825; self_corrected = true",
    "offset = 0.1",
];

/// Asserts that every magnetization and message of an exact decoding lies in its ball.
fn assert_encloses<C: Center>(
    engine: &Engine,
    check: &BallCheck<C>,
    fields: &[Ball<C>],
    trace: &Trace,
    as_field: impl Fn(&C) -> RBig,
) {
    let mut exact = trace.iter();
    let compare = |now: &Iteration<Ball<C>>| {
        let exact = exact.next().unwrap();
        let balls = now.magnetizations.iter().chain(&now.to_bits);
        for (ball, value) in balls.zip(exact.magnetizations.iter().chain(&exact.to_bits)) {
            let center = as_field(&ball.center);
            let radius = as_field(&ball.radius);
            assert!(
                (&center - &radius..=&center + &radius).contains(value),
                "{:?}",
                engine.settings()
            );
        }
        ControlFlow::Continue(())
    };
    let plain = engine.plain(engine.depth(), &|| false);
    plain
        .decode(
            fields,
            |turn, inputs, outputs| check.update(turn, inputs, outputs),
            compare,
        )
        .unwrap();
}

#[test]
fn a_ball_holds_the_exact_value() {
    let mut rng = ChaCha8Rng::seed_from_u64(8);
    let code = Code::load("tanner").unwrap();
    for rule in RULES {
        for schedule in ["flooding", "layered"] {
            let engine = engine(
                &code,
                &format!("{rule}; iterations = 5; early_stop = false; schedule = '{schedule}'"),
            );
            // Tenths are not doubles, and they tie often.
            let tenths = |_| RBig::from(rng.random_range(-8..25)) / RBig::from(10);
            let fields: Vec<RBig> = (0..code.bits()).map(tenths).collect();
            let trace = engine.trace(&fields, &|| false).unwrap();
            let units = engine.exact_units();

            let Units {
                scales,
                offsets,
                clip,
            } = units.map(Ball::around);
            let scales = scales.map(|scale| scale.center);
            let balls: Vec<_> = fields.iter().map(Ball::around).collect();
            let check = BallCheck {
                scales,
                offsets,
                clip,
            };
            assert_encloses(&engine, &check, &balls, &trace, |&value| {
                value.try_into().unwrap()
            });

            // So coarse a unit that nearly every scaled message is rounded.
            let per_field = RBig::from(400);
            let whole = |value: &RBig| Ball::point((value * &per_field).round());
            let Units { offsets, clip, .. } = units.map(whole);
            let check = BallCheck::<IBig> {
                scales: units.scales,
                offsets,
                clip,
            };
            let balls: Vec<_> = fields.iter().map(whole).collect();
            assert_encloses(&engine, &check, &balls, &trace, |value| value / &per_field);
        }
    }
}

#[test]
fn verdicts_match_exact_fractions() {
    let mut rng = ChaCha8Rng::seed_from_u64(9);
    let code = Code::load("tanner").unwrap();
    let mut failures = 0;
    for settings in with_every_schedule(&RULES) {
        let engine = engine(&code, &settings);
        for flips in [0.04, 0.1] {
            let field = |_| RBig::from(if rng.random_bool(flips) { -1 } else { 1 });
            let fields: Vec<RBig> = (0..code.bits()).map(field).collect();
            let last = engine.trace(&fields, &|| false).unwrap().pop().unwrap();
            let fails = last.magnetizations.iter().any(|value| *value <= RBig::ZERO);
            assert_eq!(failure(&engine, &fields).is_some(), fails, "{settings}");
            failures += u32::from(fails);
        }
    }
    assert!((5..35).contains(&failures), "{failures}");
}

#[test]
fn a_tie_that_doubles_cannot_see_is_settled_exactly() {
    // On a chain, bit 0 ends with h₀ + s·h₁ + s²·h₂ + ... + s⁵⁹·h₅₉.
    let code = Code::new(60, (0..59).map(|bit| vec![bit, bit + 1]).collect()).unwrap();
    let engine = engine(
        &code.count_only(&[0]).unwrap(),
        "scale = 0.825; iterations = 59; early_stop = false",
    );
    let scale = RBig::from(33) / RBig::from(40);
    let mut fields = vec![RBig::ONE; 60];
    fields[0] = -(1..60).fold(RBig::ZERO, |sum, power| sum + scale.pow(power));
    let units = engine.exact_units();
    assert_eq!(
        engine.in_doubles(&units, &fields, &|| false).unwrap(),
        Err(InDoubt)
    );
    assert!(failure(&engine, &fields).is_some());
    fields[0] += RBig::ONE / RBig::from(10).pow(150);
    assert_eq!(failure(&engine, &fields), None);
}

#[test]
fn messages_past_the_range_of_doubles_still_give_a_verdict() {
    // Messages grow sevenfold in each iteration, with the sign of the sum of the fields.
    let pairs = [[0, 1], [1, 2], [0, 2]].repeat(4);
    let code = Code::new(3, pairs.into_iter().map(Vec::from).collect()).unwrap();
    let engine = engine(&code, "iterations = 400; early_stop = false");
    for (field, fails) in [(-2.5, true), (-0.5, false)] {
        let fields = exact(&[1.0, 1.0, field]);
        let last = engine.trace(&fields, &|| false).unwrap().pop().unwrap();
        assert_eq!(
            last.magnetizations.iter().any(|value| *value <= RBig::ZERO),
            fails
        );
        assert_eq!(failure(&engine, &fields).is_some(), fails);
    }
}
