//! Problems with modulation or interference whose error rates are known without `floor`.

use instanton::study::Unit;

use super::{Case, any, q};

/// The bits of an uncoded frame.
const BITS: i32 = 64;
/// The share by which a rate may be off if it rests on about fifty counted errors.
const FIFTY_ERRORS: f64 = 0.3;

pub fn cases() -> Vec<Case> {
    [uncoded(), coded()].into_iter().flatten().collect()
}

/// From `simulate`, on a code of 42 bits. The manual's page on validation has the counts.
fn coded() -> Vec<Case> {
    let counted = |name, settings, truth| {
        Case::new(name, settings, 1.5e7).about(Unit::S2, &[truth], FIFTY_ERRORS)
    };
    vec![
        counted(
            "coded PAM4",
            "code.source=array-3-6-7; decoder.iterations=8; channel.modulation=pam4",
            (26.0, 1.91e-6),
        ),
        counted(
            "coded PAM4, correlated noise",
            "code.source=array-3-6-7; decoder.iterations=8; channel.modulation=pam4; channel.correlation=0.3",
            (28.0, 1.99e-6),
        ),
        counted(
            "coded dicode",
            "code.source=array-3-6-7; decoder.rounds=3; decoder.iterations=2; channel.taps=[1,-1]",
            (7.0, 1.70e-6),
        ),
        counted(
            "coded page",
            "code.source=array-3-6-7; decoder.rounds=4; decoder.iterations=2; \
             channel.taps=[[1,0.5],[0.5,0.25]]; channel.width=7",
            (22.0, 9.28e-6),
        ),
        counted(
            "coded levels, uneven noise",
            "code.source=array-3-6-7; decoder.rounds=2; decoder.iterations=3; channel.s2=5; \
             channel.levels=[1,-0.7,0.9,-1]; channel.deviations=[1,1.3,1.3,1]",
            (11.0, 1.29e-6),
        ),
    ]
}

/// From sums over the error events.
fn uncoded() -> Vec<Case> {
    vec![
        Case::new("uncoded PAM4", "code.source=uncoded-64; channel.modulation=pam4", 1e6)
            .exactly(Unit::S2, &[100.0, 350.0], pam4),
        Case::new("uncoded E2PR4", "code.source=uncoded-64; channel.taps=[1,2,0,-2,-1]", 2e6)
            .exactly(Unit::S2, &[6.0, 12.0], e2pr4),
        Case::new("uncoded dicode", "code.source=uncoded-64; channel.taps=[1,-1]", 3e6)
            .exactly(Unit::S2, &[20.0, 36.0], |s2| dicode(s2, 0.0)),
        Case::new(
            "uncoded dicode, correlated noise",
            "code.source=uncoded-64; channel.taps=[1,-1]; channel.correlation=-0.3",
            3e6,
        )
        .exactly(Unit::S2, &[25.0, 45.0], |s2| dicode(s2, -0.3)),
        Case::new(
            "uncoded, uneven noise",
            "code.source=uncoded-64; channel.levels=[1,-1]; channel.deviations=[1,1.5]; channel.s2=50",
            3e6,
        )
        .exactly(Unit::S2, &[50.0, 110.0], |s2| uneven(s2, 1.5)),
    ]
}

/// The levels lie 2/√5 apart, and a level has 1.5 neighbours on average.
fn pam4(s2: f64) -> f64 {
    any((0..BITS / 2).map(|_| 1.5 * q((s2 / 5.0).sqrt())))
}

/// How many error events of this length a frame allows on average, if they need one of two patterns of signs.
fn places(length: i32) -> f64 {
    f64::from(BITS + 1 - length) * 2.0 * 0.5_f64.powi(length)
}

/// The event + − + has the weight 6. The next have 8, which makes each about 500 times rarer at s² = 6.
fn e2pr4(s2: f64) -> f64 {
    places(3) * q((6.0 * s2).sqrt())
}

/// Any run of equal signs is turned when the noise at its two ends differs by 2.
fn dicode(s2: f64, correlation: f64) -> f64 {
    let event = |length: i32| {
        let variance = 2.0 * (1.0 - correlation.powi(length)) / s2;
        places(length) * q(2.0 / variance.sqrt())
    };
    (1..=BITS).map(event).sum()
}

/// The noise on −1 is `deviation` times that on +1, so the detector says +1 between two roots of a parabola.
fn uneven(s2: f64, deviation: f64) -> f64 {
    let ratio = deviation.powi(-2);
    let middle = (1.0 + ratio) / (1.0 - ratio);
    let half_width = (middle * middle - 1.0 + 2.0 * deviation.ln() / (s2 * (1.0 - ratio))).sqrt();
    let s = s2.sqrt();
    let (low, high) = (middle - half_width, middle + half_width);
    let plus_lost = q((1.0 - low) * s) + q((high - 1.0) * s);
    let minus_lost = q((low + 1.0) * s / deviation) - q((high + 1.0) * s / deviation);
    any((0..BITS).map(|_| (plus_lost + minus_lost) / 2.0))
}
