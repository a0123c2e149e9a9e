//! The SIMD decoders against the plain ones, on every instruction set that this processor has.

mod balls;
mod counted;
mod halts;
mod hardware;

use std::sync::Arc;

use dashu_ratio::RBig;
use fearless_simd::{Level, Simd};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::*;
use crate::base::lanes::{LANES, LaneSet, Pack, TRACED_LANES, lanes_in};
use crate::surface::{Failure, Margin};
use crate::system::ldpc::code::Code;

const S2: f64 = 2.0;

fn levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![best, Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(
        [
            best.as_avx2().map(Simd::level),
            best.as_sse4_2().map(Simd::level),
        ]
        .into_iter()
        .flatten(),
    );
    levels
}

fn engine(code: &Code, settings: &str) -> Engine {
    let settings = toml::from_str(&settings.replace("; ", "\n")).unwrap();
    Engine::new(Arc::new(code.clone()), settings, Some(S2), None).unwrap()
}

fn with_every_schedule(rules: &[&str]) -> Vec<String> {
    let ways = [
        "",
        "; early_stop = false",
        "; schedule = 'layered'",
        "; schedule = 'layered'; early_stop = false",
    ];
    rules
        .iter()
        .flat_map(|rule| ways.map(|way| format!("{rule}{way}")))
        .collect()
}

/// Multiples of 1/256, on which single precision makes no rounding error in a few iterations of min-sum.
fn frame(bits: usize, sigma: f64, rng: &mut ChaCha8Rng) -> Vec<f64> {
    (0..bits)
        .map(|_| 1.0 - (256.0 * sigma * rng.sample::<f64, _>(StandardNormal)).round() / 256.0)
        .collect()
}

fn packs(frames: &[Vec<f64>]) -> Vec<Pack<f32>> {
    (0..frames[0].len())
        .map(|bit| Pack(std::array::from_fn(|lane| frames[lane][bit] as f32)))
        .collect()
}

fn exact(fields: &[f64]) -> Vec<RBig> {
    fields
        .iter()
        .map(|&field| field.try_into().unwrap())
        .collect()
}

fn plain(engine: &Engine, fields: &[f64]) -> Vec<Vec<f64>> {
    to_the_end(|halt| engine.magnetizations(fields, engine.depth(), halt))
}

fn failure(engine: &Engine, fields: &[RBig]) -> Option<Failure> {
    to_the_end(|halt| engine.failure(fields, halt))
}

fn codes() -> [Code; 2] {
    ["tanner", "random-2+3+4-6-300"].map(|name| Code::load(name).unwrap())
}

#[test]
fn simd_verdicts_match_the_plain_decoder() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut settings = with_every_schedule(&[
        "iterations = 4",
        "scale = 0.75",
        "offset = 0.5; clip = 6",
        "rule = 'sum-product'",
        "rule = 'sum-product'; clip = 3",
        "iterations = 9; quantize = { bits = 5, step = 0.5 }; offset = 0.5",
        "iterations = 9; quantize = { bits = 10, step = 0.03125 }; scale = 0.8125; clip = 7",
        "scales = [0.5, 1.25, 0.75]; offsets = [0, 0.5]",
        "iterations = 6; self_corrected = true",
        "rule = 'approximate-min-star'; clip = 9",
        "iterations = 7; quantize = { bits = 5, step = 0.5, posterior_bits = 6 }; offsets = [1, 0.5]",
        "quantize = { bits = 12, step = 0.00390625, rounding = 'nearest' }; scales = [2, 0.63671875, 1.5]",
        "quantize = { bits = 4, step = 1, channel_bits = 6, posterior_bits = 5 }; self_corrected = true",
        "rule = 'sum-product'; quantize = { bits = 6, step = 0.25, channel_bits = 5, posterior_bits = 7 }",
        "rule = 'approximate-min-star'; quantize = { bits = 7, step = 0.5 }; clip = 20",
    ]);
    settings.extend([
        "rule = 'gallager-a'; iterations = 9".into(),
        "rule = 'gallager-a'; early_stop = false".into(),
    ]);
    for (code, settings) in codes()
        .iter()
        .flat_map(|code| settings.iter().map(move |settings| (code, settings)))
    {
        let frames: Vec<_> = (0..LANES)
            .map(|lane| frame(code.bits(), 0.35 + 0.05 * lane as f64, &mut rng))
            .collect();
        let mut engine = engine(code, settings);
        let expected: Vec<_> = frames.iter().map(|frame| plain(&engine, frame)).collect();
        for level in levels() {
            engine.level = level;
            let mut prober = engine.prober(engine.depth());
            let failed = prober.probe(&packs(&frames), LaneSet::MAX);
            assert!(failed != 0 && failed != LaneSet::MAX, "{settings}");
            for (lane, readings) in expected.iter().enumerate() {
                let wrong = prober
                    .wrong_bits()
                    .iter()
                    .map(|lanes| lanes >> lane & 1 == 1);
                assert!(
                    wrong.eq(readings.last().unwrap().iter().map(|&value| value <= 0.0)),
                    "{settings} on {level:?}"
                );
                assert_eq!(
                    prober.iterations(lane) as usize,
                    readings.len(),
                    "{settings} on {level:?}"
                );
            }
        }
    }
}

#[test]
fn refilling_some_lanes_leaves_the_others_alone() {
    let (code, mut rng) = (Code::load("tanner").unwrap(), ChaCha8Rng::seed_from_u64(2));
    for settings in [
        "iterations = 12",
        "iterations = 12; quantize = { bits = 6, step = 0.5 }; schedule = 'layered'",
        "iterations = 12; quantize = { bits = 6, step = 0.5 }; scales = [0.5, 0.75, 1]; self_corrected = true",
    ] {
        let engine = engine(&code, settings);
        let mut prober = engine.prober(12);
        let (mut going, mut free) = (vec![Vec::new(); LANES], LaneSet::MAX);
        for _ in 0..40 {
            let frames: Vec<_> = (0..LANES).map(|_| frame(155, 0.8, &mut rng)).collect();
            prober.refill(&packs(&frames), free);
            lanes_in(free).for_each(|lane| going[lane].clone_from(&frames[lane]));
            free = prober.advance();
            for lane in lanes_in(free) {
                let readings = plain(&engine, &going[lane]);
                assert_eq!(prober.iterations(lane) as usize, readings.len());
                assert_eq!(
                    prober.failed() >> lane & 1 == 1,
                    readings.last().unwrap().iter().any(|&value| value <= 0.0)
                );
            }
        }
    }
}

#[test]
fn gradients_match_differences_of_the_plain_decoder() {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let rules = [
        "iterations = 5",
        "scale = 0.8; offset = 0.3; clip = 6",
        "rule = 'sum-product'",
        "rule = 'sum-product'; clip = 5",
        "scales = [0.6, 1.1, 0.8]; offsets = [0.4, 0.1]; self_corrected = true",
        "rule = 'approximate-min-star'; clip = 8",
    ];
    for (code, settings) in codes().iter().flat_map(|code| {
        with_every_schedule(&rules)
            .into_iter()
            .map(move |settings| (code, settings))
    }) {
        let mut draw = |sigma: f64| {
            (0..code.bits())
                .map(|_| 1.0 - sigma * rng.sample::<f64, _>(StandardNormal))
                .collect::<Vec<_>>()
        };
        let (frames, way) = ([0.7, 0.9, 1.1].map(&mut draw), draw(1.0));
        let mut engine = engine(code, &settings);
        for level in levels() {
            engine.level = level;
            let mut tracer = engine.tracer().unwrap();
            frames
                .iter()
                .enumerate()
                .for_each(|(lane, frame)| tracer.load(lane, frame));
            tracer.run(0b111, engine.depth());
            let last = |lane: usize| tracer.margins(lane).iter().copied().enumerate().next_back();
            let (margins, mut slopes) = (std::array::from_fn(last), vec![Vec::new(); TRACED_LANES]);
            tracer.gradients(
                &margins.map(|last| last.map(|(reading, margin)| (reading, margin.bit))),
                &mut slopes,
            );
            for (lane, frame) in frames.iter().enumerate() {
                let Margin { value, bit } = margins[lane].unwrap().1;
                let at = |step: f64| {
                    let moved: Vec<f64> = frame
                        .iter()
                        .zip(&way)
                        .map(|(field, way)| field + step * way)
                        .collect();
                    plain(&engine, &moved).last().unwrap()[bit as usize]
                };
                let slope: f64 = slopes[lane]
                    .iter()
                    .map(|&(bit, slope)| slope * way[bit as usize])
                    .sum();
                assert!((at(0.0) - value).abs() < 1e-10, "{settings} on {level:?}");
                assert!(
                    ((at(1e-8) - at(-1e-8)) / 2e-8 - slope).abs() < 1e-4 * (1.0 + slope.abs()),
                    "{settings} on {level:?}"
                );
            }
        }
    }
}

#[test]
fn exact_verdicts_match_floats_where_those_are_exact() {
    let (code, mut rng) = (Code::load("tanner").unwrap(), ChaCha8Rng::seed_from_u64(4));
    for settings in with_every_schedule(&["iterations = 4", "scale = 0.75; offset = 0.5; clip = 6"])
    {
        let engine = engine(&code, &settings);
        for sigma in [0.6, 0.75, 0.9, 1.0] {
            let fields = frame(155, sigma, &mut rng);
            let exact = exact(&fields);
            let (floats, fractions) = (
                plain(&engine, &fields).pop().unwrap(),
                engine.trace(&exact, &|| false).unwrap().pop().unwrap(),
            );
            assert!(
                fractions
                    .magnetizations
                    .iter()
                    .map(|value| value.to_f64().value())
                    .eq(floats.iter().copied())
            );
            assert_eq!(
                failure(&engine, &exact).is_some(),
                floats.iter().any(|&value| value <= 0.0),
                "{settings}"
            );
        }
    }
}

/// The example of docs/decoders.md, worked by hand.
#[test]
fn fixed_point_rounds_and_saturates_as_documented() {
    let code = Code::new(3, vec![vec![0, 1, 2]]).unwrap();
    let engine = engine(
        &code,
        "iterations = 1; quantize = { bits = 4, step = 0.5 }; scale = 0.75; offset = 0.5",
    );
    let fields = [-1.25, 2.6, 9.0].map(|llr| llr / (2.0 * S2));
    // The levels are −3, 5 and 7, and the check sends ⌊5·¾⌋ − 1 = 2, and twice −(⌊3·¾⌋ − 1) = −1.
    assert_eq!(
        plain(&engine, &fields),
        [[-1.0, 4.0, 6.0].map(|level| level * 0.5 / (2.0 * S2))]
    );
}

#[test]
fn sum_product_stays_finite_and_uncapped() {
    let code = Code::load("tanner").unwrap();
    let engine = engine(
        &code,
        "rule = 'sum-product'; iterations = 100; early_stop = false",
    );
    let mut fields = vec![50.0 / (2.0 * S2); 155];
    fields[7] *= -1.0;
    let readings = plain(&engine, &fields);
    assert!(readings.iter().flatten().all(|value| value.is_finite()));
    assert!(
        readings[99].iter().all(|&value| value > 1e29),
        "the messages double in every iteration"
    );
    let mut tracer = engine.tracer().unwrap();
    tracer.load(0, &fields);
    tracer.run(1, 100);
    let least = readings[99].iter().copied().fold(f64::INFINITY, f64::min);
    assert!((tracer.margins(0)[0].value / least - 1.0).abs() < 1e-9);
    assert_eq!(engine.prober(100).probe(&packs(&vec![fields; LANES]), 1), 0);
}

#[test]
fn a_nan_never_counts_as_decoded() {
    let code = Code::new(3, vec![vec![0, 1], vec![1, 2]]).unwrap();
    for settings in ["iterations = 3", "rule = 'sum-product'", "rule = 'lp'"] {
        let (engine, frames) = (
            engine(&code, settings),
            packs(&vec![vec![1.0, f64::NAN, 1.0]; LANES]),
        );
        assert_eq!(
            engine.prober(engine.depth()).probe(&frames, 1),
            1,
            "{settings}"
        );
        assert_eq!(
            engine.scalar_prober(engine.depth()).probe(&frames, 1),
            1,
            "{settings}"
        );
    }
}

/// The toy of arXiv 1108.5547.
#[test]
fn a_noise_that_never_converges_fails_at_any_depth() {
    let code = Code::new(
        4,
        vec![
            vec![0, 1],
            vec![1, 2],
            vec![2, 3],
            vec![0, 3],
            vec![0, 1, 2, 3],
        ],
    )
    .unwrap();
    let fields = [10, 6, 4, 4].map(|noise| RBig::ONE - RBig::from(noise) / RBig::from(7));
    for iterations in [1, 10, 200] {
        assert!(
            failure(
                &engine(&code, &format!("iterations = {iterations}")),
                &fields
            )
            .is_some()
        );
    }
    assert!(
        failure(&engine(&code, "iterations = 200"), &fields)
            .unwrap()
            .period
            .is_some()
    );
}
