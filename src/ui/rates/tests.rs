use super::*;
use crate::rate::{Estimate, Floor, Measured, Methods, Trust, Warning};
use crate::surface::ChannelKind;
use crate::surface::Scale;
use crate::surface::Snr;
use crate::ui::picture;

fn snr(s2: f64) -> Snr {
    Scale::binary(ChannelKind::Awgn, 0.5).at(s2)
}

fn measured(s2: f64, frames: u64, frame_errors: u64) -> Measured {
    let fer = (frame_errors > 0).then(|| frame_errors as f64 / frames as f64);
    let (fer_low, fer_high) = fer.map_or((0.0, 3.7 / frames as f64), |fer| (0.8 * fer, 1.2 * fer));
    Measured {
        snr: snr(s2),
        frames,
        frame_errors,
        fer,
        fer_low,
        fer_high,
        bit_errors: 2 * frame_errors,
        ber: fer.map(|fer| fer / 50.0),
        ber_low: fer_low / 50.0,
        ber_high: fer_high,
        mean_iterations: Some(4.0 / s2),
        max_iterations: 4,
        seconds: s2,
    }
}

fn estimate(s2: f64) -> Estimate {
    let fer = (-5.0 * (s2 - 1.5)).exp();
    Estimate {
        snr: snr(s2),
        fer: Some(fer),
        fer_low: 0.9 * fer,
        fer_high: 1.1 * fer,
        ber: Some(fer / 100.0),
        ber_low: 0.0,
        ber_high: fer,
        estimates: Methods {
            instanton_sum: Some(3.0 * fer),
            importance_sampling: Some(0.95 * fer),
            population_annealing: Some(1.05 * fer),
        },
        agree: s2 > 2.0,
        warnings: if s2 > 2.0 {
            Vec::new()
        } else {
            vec![Warning::Waterfall]
        },
        monte_carlo: (s2 <= 2.0).then(|| measured(s2, 1200, 100)),
        trust: if s2 < 9.0 {
            Trust::Confirmed
        } else {
            Trust::LowerBound
        },
        ..Estimate::blank(snr(s2))
    }
}

fn live(simulated: Vec<Measured>, points: Vec<Estimate>) -> Live {
    let floor = Floor {
        points,
        ..Floor::default()
    };
    Live {
        title: "toy (100 bits); min-sum, 4 iterations; Gaussian".into(),
        unit: Unit::S2,
        curves: vec![Curve {
            name: "toy".into(),
            scale: Scale::binary(ChannelKind::Awgn, 0.5),
            simulated,
            floor,
        }],
        activity: "working".into(),
        seconds: 12.0,
        seconds_left: 75.0,
    }
}

fn simulation() -> Live {
    live(
        vec![
            measured(1.5, 200, 100),
            measured(2.0, 1000, 100),
            measured(3.0, 160_000, 100),
            measured(5.0, 9_000_000, 0),
        ],
        Vec::new(),
    )
}

fn floor() -> Live {
    live(Vec::new(), [2.0, 4.0, 6.0, 8.0, 10.0].map(estimate).into())
}

#[test]
fn a_simulation_shows_its_points_and_its_bound() {
    insta::assert_snapshot!(picture(80, 24, |area, buffer| simulation().draw(area, buffer)));
}

#[test]
fn a_floor_shows_its_methods() {
    insta::assert_snapshot!(picture(120, 30, |area, buffer| floor().draw(area, buffer)));
}

#[test]
fn any_window_keeps_its_keys() {
    let screens = [
        simulation(),
        floor(),
        live(vec![measured(0.0, 0, 0)], Vec::new()),
        live(Vec::new(), Vec::new()),
    ];
    for (live, width) in screens
        .iter()
        .flat_map(|live| [0, 1, 9, 22, 23, 40, 200].map(|width| (live, width)))
    {
        for height in (0..20).chain([60]) {
            let text = picture(width, height, |area, buffer| live.draw(area, buffer));
            assert!(
                width < 22 || height < 4 || text.contains("q stop"),
                "{width} by {height}:\n{text}"
            );
        }
    }
}
