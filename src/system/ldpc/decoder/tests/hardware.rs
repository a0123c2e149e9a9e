//! The arithmetic of hardware, on examples that are small enough to work out on paper.

use super::*;
use crate::surface::CERTAIN;

/// The magnetizations after each iteration, as LLRs.
fn decode(checks: &[&[u32]], settings: &str, llrs: &[f64]) -> Vec<Vec<f64>> {
    let code = Code::new(
        llrs.len(),
        checks.iter().map(|bits| bits.to_vec()).collect(),
    )
    .unwrap();
    let engine = engine(&code, &format!("early_stop = false; {settings}"));
    let certain = engine.certain_bits();
    let field = |(bit, llr): (u32, &f64)| {
        if certain.contains(&bit) {
            CERTAIN
        } else {
            llr / (2.0 * S2)
        }
    };
    let fields: Vec<f64> = (0..).zip(llrs).map(field).collect();
    let in_llrs = |reading: Vec<f64>| reading.iter().map(|field| field * 2.0 * S2).collect();
    plain(&engine, &fields).into_iter().map(in_llrs).collect()
}

const ONE_CHECK: &[&[u32]] = &[&[0, 1, 2]];

#[test]
fn the_channel_has_its_own_width() {
    let settings = |bits| {
        format!("iterations = 1; quantize = {{ bits = 4, step = 1, channel_bits = {bits} }}")
    };
    assert_eq!(
        decode(ONE_CHECK, &settings(3), &[-2.0, 9.0, 40.0]),
        [[1.0, 1.0, 1.0]]
    );
    assert_eq!(
        decode(ONE_CHECK, &settings(6), &[-2.0, 9.0, 40.0]),
        [[5.0, 7.0, 29.0]]
    );
}

#[test]
fn a_scaled_size_is_rounded_and_then_saturated() {
    let settings = |rounding, scale| {
        format!(
            "iterations = 1; scale = {scale}; quantize = {{ bits = 4, step = 1, rounding = '{rounding}' }}"
        )
    };
    let llrs = [2.0, 5.0, 7.0];
    // The checks have 3.75, 1.5 and 1.5 to send, and then 10, 4 and 4.
    assert_eq!(
        decode(ONE_CHECK, &settings("floor", 0.75), &llrs),
        [[5.0, 6.0, 8.0]]
    );
    assert_eq!(
        decode(ONE_CHECK, &settings("nearest", 0.75), &llrs),
        [[6.0, 7.0, 9.0]]
    );
    assert_eq!(
        decode(ONE_CHECK, &settings("floor", 2.0), &llrs),
        [[9.0, 9.0, 11.0]]
    );
}

#[test]
fn a_saturated_magnetization_forgets() {
    let settings = "iterations = 2; quantize = { bits = 4, step = 1, posterior_bits = 4 }";
    // Both sums are 11, and are stored as 7. So the bits then send 7 − 6 and 7 − 5.
    assert_eq!(
        decode(&[&[0, 1]], settings, &[5.0, 6.0]),
        [[7.0, 7.0], [7.0, 7.0]]
    );
    let layered = format!("{settings}; schedule = 'layered'");
    assert_eq!(
        decode(&[&[0, 1]], &layered, &[5.0, 6.0]),
        [[7.0, 7.0], [3.0, 3.0]]
    );
    // A bit that is alone in a check stays certain, so it sends the largest message each time.
    let readings = decode(&[&[0], &[0, 1]], &layered, &[0.0, -6.0]);
    assert_eq!([readings[0][1], readings[1][1]], [1.0, 1.0]);
}

#[test]
fn the_last_scale_and_offset_repeat() {
    let readings = decode(
        &[&[0, 1]],
        "iterations = 4; scales = [0.5, 1]; offsets = [0, 0, 3]",
        &[1.0, 8.0],
    );
    assert_eq!(readings, [[5.0, 8.5], [9.0, 9.0], [6.0, 8.0], [6.0, 8.0]]);
}

#[test]
fn smooth_rules_follow_the_tanh_rule() {
    let combined = |llrs: &[f64]| {
        2.0 * llrs
            .iter()
            .map(|llr| (llr / 2.0).tanh())
            .product::<f64>()
            .atanh()
    };
    let llrs = [-1.0, 2.0, 2.5];
    let of_all = combined(&llrs);
    let expected = [-1.0 + combined(&[2.0, 2.5]), 2.0 + of_all, 2.5 + of_all];
    let got = decode(
        ONE_CHECK,
        "iterations = 1; rule = 'approximate-min-star'",
        &llrs,
    )
    .concat();
    assert!(
        got.iter()
            .zip(expected)
            .all(|(got, expected)| (got - expected).abs() < 1e-12),
        "{got:?}"
    );
    // The exact messages are 1.537, −0.828 and −0.735.
    let settings = "iterations = 1; rule = 'sum-product'; quantize = { bits = 5, step = 0.5 }";
    assert_eq!(decode(ONE_CHECK, settings, &llrs), [[0.5, 1.0, 2.0]]);
}

#[test]
fn self_correction_erases_a_change_of_sign_once() {
    // Bit 1 sends −1 to the first check, then 0 in place of 3, and then 3.
    let readings = decode(
        &[&[0, 1], &[1, 2]],
        "iterations = 3; self_corrected = true",
        &[2.0, -1.0, 4.0],
    );
    let of_bit_0: Vec<f64> = readings.iter().map(|reading| reading[0]).collect();
    assert_eq!(of_bit_0, [1.0, 2.0, 5.0]);
}

#[test]
fn fair_ties_are_right_half_the_time() {
    // Both magnetizations are zero, so a frame is right only if both coins are.
    let code = Code::new(2, vec![vec![0, 1]]).unwrap();
    let frames = packs(&vec![vec![1.0, -1.0]; LANES]);
    let engine = engine(&code, "ties = 'fair'; iterations = 1");
    let mut probers = [engine.prober(1), engine.scalar_prober(1)];
    let mut failures = 0;
    for round in 0..250 {
        let [fast, scalar] = probers.each_mut().map(|prober| {
            prober.load_all(&frames, LaneSet::MAX);
            for lane in 0..LANES {
                prober.draw_ties(lane, (round * LANES + lane) as u64);
            }
            while prober.advance() != 0 {}
            (prober.failed(), prober.wrong_bits().to_vec())
        });
        assert_eq!(fast, scalar);
        failures += fast.0.count_ones();
    }
    assert!((2900..3100).contains(&failures), "{failures} of 4000");
    assert_eq!(
        engine.prober(1).probe(&frames, 1),
        1,
        "a tie that nothing has drawn is wrong"
    );
}

#[test]
fn settings_that_make_no_sense_are_refused_by_name() {
    let refusals = [
        ("scale = 0.5; scales = [0.75]", "decoder.scales"),
        ("scales = [0.75, nan]", "decoder.scales"),
        ("offsets = [-1]", "decoder.offsets"),
        ("rule = 'sum-product'; scales = [1]", "decoder.scales"),
        ("rule = 'lp'; ties = 'fair'", "decoder.ties"),
        (
            "rule = 'gallager-a'; self_corrected = true",
            "decoder.self_corrected",
        ),
        (
            "offsets = [0.5, 0.3]; quantize = { bits = 5, step = 0.5 }",
            "decoder.offsets",
        ),
        (
            "quantize = { bits = 5, step = 0.5, channel_bits = 0 }",
            "channel_bits",
        ),
        (
            "quantize = { bits = 5, step = 0.5, posterior_bits = 40 }",
            "posterior_bits",
        ),
        (
            "rule = 'sum-product'; quantize = { bits = 5, step = 1, rounding = 'nearest' }",
            "rounding",
        ),
    ];
    for (text, key) in refusals {
        let settings: DecoderSettings = toml::from_str(&text.replace("; ", "\n")).unwrap();
        assert!(
            settings.validate().unwrap_err().to_string().contains(key),
            "{text}"
        );
    }
}

#[test]
fn only_new_settings_need_the_second_format() {
    let code = Code::new(2, vec![vec![0, 1]]).unwrap();
    let formats = [
        (
            "quantize = { bits = 5, step = 0.5, channel_bits = 5, rounding = 'floor' }; ties = 'wrong'",
            true,
        ),
        ("scale = 1.5; scales = []; self_corrected = false", true),
        ("scale = 1.5; quantize = { bits = 5, step = 0.5 }", false),
        (
            "rule = 'sum-product'; quantize = { bits = 5, step = 0.5 }",
            false,
        ),
        (
            "quantize = { bits = 5, step = 0.5, posterior_bits = 7 }",
            false,
        ),
        ("rule = 'approximate-min-star'", false),
        ("ties = 'fair'", false),
    ];
    for (settings, fits) in formats {
        assert_eq!(
            engine(&code, settings).settings().fits_first_format(),
            fits,
            "{settings}"
        );
    }
}
