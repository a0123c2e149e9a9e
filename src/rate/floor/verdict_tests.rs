use super::*;
use crate::rate::floor::catalogue::Extent;
use crate::rate::floor::waterfall::{Rung, Waterfall};
use crate::rate::monte_carlo::Tally;
use crate::surface::{ChannelKind, Scale};

const FER: f64 = 1e-9;

/// The mean of 16 replicas, with this relative standard error.
fn mean(value: f64, error: f64) -> Option<Mean> {
    let spread = error * 15_f64.sqrt();
    Mean::of((0..16).map(|index| value * (1.0 + if index % 2 == 0 { spread } else { -spread })))
}

fn counted(frame_errors: u64, fer: f64) -> Option<Measured> {
    let mut tally = Tally::new(4.0);
    (tally.frames, tally.frame_errors) = ((frame_errors as f64 / fer) as u64, frame_errors);
    tally.bit_errors = frame_errors;
    Some(tally.measured(Scale::binary(ChannelKind::Awgn, 0.5).at(4.0), 10))
}

/// A long code, whose list has settled and whose waterfall is far behind.
fn listed() -> Findings {
    Findings {
        conditions: Conditions {
            has_centres: true,
            extent: Extent {
                listed: 4000,
                rounds: 8,
            },
            waterfall: Waterfall {
                rung: None,
                rate: Some(FER / 1000.0),
            },
            ..Conditions::default()
        },
        replicas: 16,
        joint: mean(FER, 0.05),
        shifted: mean(FER, 0.05),
        failures: 400.0,
        late: 0.05,
        ..Findings::default()
    }
}

/// A short code with no list to speak of, on which the methods find these shares of the rate.
fn annealed(shifted: f64, annealed: f64) -> Findings {
    let mut findings = listed();
    findings.conditions.mixing = Some(1.0);
    findings.conditions.extent.listed = 64;
    findings.shifted = mean(shifted * FER, 0.05);
    findings.annealed = mean(annealed * FER, 0.05);
    findings
}

#[track_caller]
fn assert_judged(
    mut findings: Findings,
    change: impl Fn(&mut Findings),
    trust: Trust,
    warnings: &[Warning],
) {
    change(&mut findings);
    let verdict = findings.judge();
    assert_eq!(
        (verdict.trust, &verdict.warnings[..]),
        (trust, warnings),
        "{verdict:?}"
    );
}

#[test]
fn a_settled_list_confirms_and_so_does_agreement() {
    assert_judged(listed(), |_| (), Trust::Confirmed, &[]);
    assert_judged(annealed(1.0, 1.05), |_| (), Trust::Confirmed, &[]);
    assert!((0.05..0.06).contains(&listed().judge().missing));
}

#[test]
fn no_estimate() {
    assert_judged(
        Findings::default(),
        |_| (),
        Trust::Unreliable,
        &[Warning::NoEstimate],
    );
}

#[test]
fn imprecise() {
    let warnings = &[Warning::Imprecise];
    assert_judged(
        listed(),
        |own| own.joint = mean(FER, 0.25),
        Trust::LowerBound,
        warnings,
    );
    assert_judged(
        listed(),
        |own| own.replicas = 5,
        Trust::LowerBound,
        warnings,
    );
    assert_judged(
        listed(),
        |own| own.joint = mean(FER, 0.6),
        Trust::Unreliable,
        warnings,
    );
    assert_judged(
        listed(),
        |own| own.replicas = 2,
        Trust::Unreliable,
        warnings,
    );
}

#[test]
fn list_incomplete() {
    let faults: [fn(&mut Findings); 5] = [
        |own| own.late = 0.4,
        |own| own.conditions.left_out = 0.3,
        |own| own.stray = 0.8,
        |own| own.conditions.extent.listed = 100,
        |own| own.conditions.extent.rounds = 1,
    ];
    for fault in faults {
        assert_judged(
            listed(),
            fault,
            Trust::LowerBound,
            &[Warning::ListIncomplete],
        );
    }
}

#[test]
fn heavy_tail() {
    assert_judged(
        listed(),
        |own| own.cut = 3.0,
        Trust::LowerBound,
        &[Warning::HeavyTail],
    );
    assert_judged(
        listed(),
        |own| own.failures = 9.0,
        Trust::LowerBound,
        &[Warning::HeavyTail],
    );
}

#[test]
fn no_annealing() {
    let rung = |explained| {
        Some(Rung {
            s2: 3.0,
            fer: 1e-5,
            examined: 40,
            explained,
        })
    };
    for rate in [None, Some(FER)] {
        let near = |own: &mut Findings| {
            own.conditions.waterfall = Waterfall {
                rung: rung(10),
                rate,
            }
        };
        assert_judged(listed(), near, Trust::LowerBound, &[Warning::NoAnnealing]);
        let explained = |own: &mut Findings| {
            own.conditions.waterfall = Waterfall {
                rung: rung(35),
                rate,
            }
        };
        assert_judged(listed(), explained, Trust::Confirmed, &[]);
    }
}

#[test]
fn hurried() {
    let hurry = |own: &mut Findings| {
        own.conditions.mixing = Some(0.1);
        own.conditions.waterfall.rate = None;
    };
    assert_judged(listed(), hurry, Trust::LowerBound, &[Warning::Hurried]);
    let covered = Findings {
        annealed: mean(FER / 2.0, 0.3),
        covered: 0.95,
        ..listed()
    };
    assert_judged(covered, hurry, Trust::Confirmed, &[]);
}

#[test]
fn annealing_low_and_sampling_low() {
    for (findings, warning) in [
        (annealed(1.0, 0.1), Warning::AnnealingLow),
        (annealed(0.1, 1.0), Warning::SamplingLow),
    ] {
        assert_judged(
            findings.clone(),
            |_| (),
            Trust::LowerBound,
            &[warning, Warning::ListIncomplete],
        );
        assert_judged(
            findings,
            |own| own.conditions.extent.listed = 4000,
            Trust::Confirmed,
            &[],
        );
    }
}

#[test]
fn rare_signs() {
    let sketchy = |own: &mut Findings| own.conditions.unseen = Some(1.0);
    assert_judged(
        listed(),
        sketchy,
        Trust::LowerBound,
        &[Warning::NoAnnealing],
    );
    let overlooking = |rate: f64| {
        move |own: &mut Findings| {
            own.conditions.extent.listed = 4000;
            own.conditions.unseen = Some(rate);
        }
    };
    assert_judged(
        annealed(0.1, 1.0),
        overlooking(FER / 2.0),
        Trust::Confirmed,
        &[],
    );
    assert_judged(
        annealed(0.1, 1.0),
        overlooking(10.0 * FER),
        Trust::LowerBound,
        &[Warning::RareSigns],
    );
}

#[test]
fn monte_carlo_differs() {
    let warnings = &[Warning::MonteCarloDiffers];
    assert_judged(
        listed(),
        |own| own.counted = counted(100, 5.0 * FER),
        Trust::Confirmed,
        warnings,
    );
    let few = &[Warning::Imprecise, Warning::MonteCarloDiffers];
    assert_judged(
        listed(),
        |own| own.counted = counted(20, 50.0 * FER),
        Trust::LowerBound,
        few,
    );
    assert_judged(
        listed(),
        |own| own.counted = counted(2, FER / 50.0),
        Trust::Unreliable,
        few,
    );
}

#[test]
fn waterfall() {
    let count = |own: &mut Findings| own.counted = counted(400, FER);
    assert_judged(
        annealed(0.1, 1.0),
        count,
        Trust::Confirmed,
        &[Warning::Waterfall],
    );
}

#[test]
fn the_number_is_that_of_the_more_precise_method() {
    for (errors, is_counted) in [(40, false), (4000, true)] {
        let findings = Findings {
            counted: counted(errors, FER),
            ..listed()
        };
        assert_eq!(findings.judge().is_counted, is_counted);
    }
}
