//! The lightest known instantons: the quick ones found afresh, and the slow ones as fixtures.

use super::{check_independently, search, weights};
use crate::support::{instanton, project, read_json};

#[test]
fn the_search_reaches_known_weights() {
    let known = [
        ("tanner", 2, 6.285714),
        ("tanner", 3, 8.349206),
        ("tanner", 5, 10.962171),
        ("tanner", 6, 11.137822),
        ("margulis-7", 4, 13.061728),
        ("margulis-7", 8, 14.239525),
    ];
    for (code, iterations, weight) in known {
        let settings = [
            format!("code.source={code}"),
            format!("decoder.iterations={iterations}"),
            format!("search.target={}", weight + 1e-6),
        ];
        let board = search(&[
            &settings[0],
            &settings[1],
            &settings[2],
            "search.restarts=50000",
            "search.keep=3",
        ]);
        assert!(
            (weights(&board)[0] - weight).abs() < 1e-6,
            "{code} at {iterations}: {}",
            weights(&board)[0]
        );
    }
}

/// Weights are published to six decimals, so a smaller difference is a tie.
const WIN: f64 = 1e-5;

#[test]
fn a_fresh_search_beats_published_weights() {
    for (code, iterations, published) in [("tanner", 16, 11.470897), ("margulis-11", 8, 80.879)] {
        let board = search(&[
            &format!("code.source={code}"),
            &format!("decoder.iterations={iterations}"),
            &format!("search.target={}", published - WIN),
            "search.restarts=50000",
            "search.keep=1",
        ]);
        let found = weights(&board)[0];
        assert!(found < published - WIN, "{code}: {found}");
    }
}

/// The lightest weight of a kept leaderboard, once it has been checked.
fn record(name: &str) -> f64 {
    let path = project(&format!("tests/fixtures/records/{name}.json"));
    instanton(&std::env::temp_dir(), &["verify", &path]).ok();
    check_independently(path.as_ref(), 1);
    weights(&read_json(&path))[0]
}

#[test]
fn the_record_leaderboards_hold_and_beat_or_tie_the_published_weights() {
    for (name, published) in [
        ("tanner-16", 11.470897),
        ("tanner-100", 11.475333),
        ("margulis672-100", 14.48),
        ("margulis2640-8", 80.879),
    ] {
        assert!(record(name) < published - WIN, "{name}");
    }
    assert!((record("margulis672-8") - 14.239525).abs() < WIN);
}
