//! The SIMD decoders against the plain one, and that against sums over every path.

use dashu_ratio::RBig;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Batch, Decoder, DecoderSection, Reading, Rule, TurboTracer, decode};
use crate::base::lanes::{LANES, Pack, TRACED_LANES, lanes_in};
use crate::surface::{Prober, Sparse, Tracer};
use crate::system::turbo::code::{Side, TurboCode, lte, random_code};

fn decoder(rule: Rule, iterations: u32, early_stop: bool) -> Decoder {
    let settings = DecoderSection {
        rule,
        iterations,
        early_stop,
        scale: 1.0,
        scales: vec![0.5, 0.7],
        second_scales: vec![0.9, 1.0],
    };
    Decoder::new(settings, Some(0.8)).unwrap()
}

fn frames(code: &TurboCode, count: usize) -> Vec<Vec<f64>> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut field = || f64::from(1.0 + 1.2 * rng.sample::<f32, _>(StandardNormal));
    (0..count)
        .map(|_| (0..code.bits()).map(|_| field()).collect())
        .collect()
}

fn plainly(code: &TurboCode, decoder: &Decoder, fields: &[f64]) -> Vec<Reading> {
    let exact: Vec<RBig> = fields
        .iter()
        .map(|&field| field.try_into().unwrap())
        .collect();
    decode(code, decoder, &exact)
}

/// The first has the compiled trellis and three windows.
fn cases() -> Vec<(TurboCode, Decoder)> {
    let mut cases = Vec::new();
    for code in [
        lte(136),
        random_code(["7", "5"], 62, &[]),
        random_code(["37", "21"], 20, &[]),
    ] {
        cases.push((code.clone(), decoder(Rule::MaxLogMap, 3, true)));
        cases.push((code, decoder(Rule::LogMap, 3, false)));
    }
    cases
}

#[test]
fn the_plain_decoder_agrees_with_sums_over_every_path() {
    let code = random_code(["13", "15"], 7, &[]);
    let fields = frames(&code, 1).remove(0);
    for rule in [Rule::MaxLogMap, Rule::LogMap] {
        let decoder = decoder(rule, 1, false);
        let either = |costs: Vec<f64>| match rule {
            Rule::MaxLogMap => costs.into_iter().fold(f64::INFINITY, f64::min),
            Rule::LogMap => {
                -costs
                    .iter()
                    .map(|cost| (-1.6 * cost).exp())
                    .sum::<f64>()
                    .ln()
                    / 1.6
            }
        };
        let totals = |side: Side, fields: &[f64]| -> Vec<f64> {
            let cost = |input: u32| {
                let ones: Vec<u32> = (0..7).filter(|bit| input >> bit & 1 == 1).collect();
                let bits = code.sent_on(&code.events(side, &ones));
                bits.iter().map(|&bit| fields[bit as usize]).sum::<f64>()
            };
            let with = |bit: u32, value: u32| {
                either(
                    (0..128)
                        .filter(|input| input >> bit & 1 == value)
                        .map(cost)
                        .collect(),
                )
            };
            (0..7).map(|bit| with(bit, 1) - with(bit, 0)).collect()
        };
        let mut informed = fields.clone();
        for (field, total) in informed.iter_mut().zip(totals(Side::First, &fields)) {
            *field += 0.5 * (total - *field);
        }
        let least = totals(Side::Second, &informed)
            .into_iter()
            .fold(f64::INFINITY, f64::min);
        let found = plainly(&code, &decoder, &fields)[0].least.to_f64().value();
        assert!(
            (found - least).abs() < 1e-12,
            "{rule:?}: {found} against {least}"
        );
    }
}

#[test]
fn refilled_lanes_end_as_the_plain_decoder_does() {
    for (code, decoder) in cases() {
        let frames = frames(&code, 2 * LANES);
        let mut batch = Batch::new(&code, &decoder, 3);
        let mut packs = vec![Pack([0.0; LANES]); code.bits()];
        let mut in_lane = [0; LANES];
        let (mut free, mut next, mut failures) = (u16::MAX, 0, 0);
        while free != 0 {
            let mut filled = 0;
            for (lane, frame) in lanes_in(free).zip(next..frames.len()) {
                for (pack, &field) in packs.iter_mut().zip(&frames[frame]) {
                    pack.0[lane] = field as f32;
                }
                in_lane[lane] = frame;
                filled |= 1 << lane;
                next += 1;
            }
            batch.refill(&packs, filled);
            free = batch.advance();
            for lane in lanes_in(free) {
                let last = plainly(&code, &decoder, &frames[in_lane[lane]])
                    .pop()
                    .unwrap();
                let is_wrong = |bit: &u32| batch.wrong_bits()[*bit as usize] >> lane & 1 == 1;
                let wrong: Vec<u32> = (0..code.bits() as u32).filter(is_wrong).collect();
                assert_eq!(batch.failed() >> lane & 1 == 1, !wrong.is_empty());
                failures += usize::from(!wrong.is_empty());
                assert_eq!(
                    (batch.iterations(lane), wrong),
                    (last.iteration, last.wrong)
                );
            }
        }
        assert!(
            next == frames.len() && (1..next).contains(&failures),
            "{failures}"
        );
    }
}

/// Also checks the margins, and under max-log-MAP the exact derivation.
fn check_gradients(code: &TurboCode, decoder: &Decoder, count: usize) {
    let frames = frames(code, count);
    let mut tracer = TurboTracer::new(code, decoder);
    for (lane, frame) in frames.iter().enumerate() {
        tracer.load(lane, frame);
    }
    tracer.run((1 << count) - 1, decoder.settings.iterations);
    let asked = std::array::from_fn(|lane| {
        let margins = tracer.margins(lane);
        Some((margins.len().checked_sub(1)?, margins.last()?.bit))
    });
    let mut slopes: [Sparse; TRACED_LANES] = Default::default();
    tracer.gradients(&asked, &mut slopes);
    for (lane, frame) in frames.iter().enumerate() {
        let least = |fields: &[f64]| {
            plainly(code, decoder, fields)
                .pop()
                .unwrap()
                .least
                .to_f64()
                .value()
        };
        let (reading, bit) = asked[lane].unwrap();
        let margin = tracer.margins(lane)[reading].value;
        assert!((margin - least(frame)).abs() < 1e-9);

        let way = |bit: usize| (bit as f64).sin();
        let moved: Vec<f64> = frame
            .iter()
            .enumerate()
            .map(|(bit, field)| field + 1e-7 * way(bit))
            .collect();
        let measured = (least(&moved) - least(frame)) / 1e-7;
        let claimed: f64 = slopes[lane]
            .iter()
            .map(|&(bit, slope)| slope * way(bit as usize))
            .sum();
        assert!(
            (measured - claimed).abs() < 1e-4,
            "{measured} against {claimed}"
        );

        if decoder.settings.rule == Rule::MaxLogMap {
            let counts = tracer.derive(lane, reading, bit).counts;
            let terms = counts
                .iter()
                .map(|(&bit, count)| count * RBig::try_from(frame[bit as usize]).unwrap());
            let total = terms.fold(RBig::ZERO, |sum, term| sum + term);
            assert_eq!(total, plainly(code, decoder, frame).pop().unwrap().least);
        }
    }
}

#[test]
fn gradients_agree_with_differences_of_the_plain_decoder() {
    for (code, decoder) in cases() {
        check_gradients(&code, &decoder, TRACED_LANES);
    }
}

#[test]
fn a_tape_too_long_to_keep_gives_the_same_gradients() {
    check_gradients(&lte(1504), &decoder(Rule::LogMap, 3, false), 1);
}
