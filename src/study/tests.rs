//! Every study on a system that is no LDPC code.

use std::path::Path;

use statrs::function::erf::erfc;

use super::*;

const BITS: f64 = 5.0;
const REPEATS: f64 = 3.0;

fn toy(overrides: &[&str]) -> Config {
    let overrides: Vec<String> = overrides.iter().map(|&text| text.into()).collect();
    let config = Config::from_toml(&format!("[toy]\nbits = {BITS}\nrepeats = {REPEATS}")).unwrap();
    config.with(&overrides).unwrap()
}

fn true_fer(s2: f64) -> f64 {
    let bit_rate = erfc((REPEATS * s2 / 2.0).sqrt()) / 2.0;
    -(BITS * (-bit_rate).ln_1p()).exp_m1()
}

fn searched(out: &Path, overrides: &[&str]) -> SearchReport {
    search(&toy(overrides), Some(out), &Control::new()).unwrap()
}

#[test]
fn a_toy_is_searched_verified_explained_resumed_and_merged() {
    let dir = tempfile::tempdir().unwrap();
    let [one, other, merged] = ["one", "other", "merged"].map(|name| dir.path().join(name));
    let control = Control::new();
    let first = searched(&one, &["search.restarts=64"]);
    assert!((first.instantons[0].instanton.weight - REPEATS).abs() < 1e-9);
    assert_eq!(first.instantons[0].instanton.noise.len(), 3);
    assert!(verify(&one, &control).unwrap().holds);
    let explanation = explain(&Source::Run(one.clone()), &Target::Rank(1), &control).unwrap();
    assert!(explanation.text().contains("Weight 3.000000"));

    let resumed = searched(&one, &["search.restarts=96"]);
    assert!(resumed.instantons[0].instanton.hits > first.instantons[0].instanton.hits);
    searched(&other, &["search.restarts=32", "search.seed=2"]);
    let joined = merge(&[one.clone(), other], &merged, None, &control).unwrap();
    assert_eq!(joined.summary.restarts, 128);
    assert!(control.take_notes().is_empty());

    let refusal = search(&toy(&["toy.repeats=4"]), Some(&one), &control).unwrap_err();
    assert!(
        refusal.to_string().contains("toy.repeats: 3 against 4"),
        "{refusal}"
    );
}

#[test]
fn a_toy_has_its_known_error_rates() {
    let counting = SimulateOptions {
        levels: Some(Levels::new(Unit::S2, [2.0])),
        frames: Some(200_000),
        ..SimulateOptions::default()
    };
    let counted = simulate(&toy(&[]), &counting, &Control::new()).unwrap();
    assert!((counted.points[0].fer.unwrap() / true_fer(2.0) - 1.0).abs() < 0.05);

    let estimating = FloorOptions {
        levels: Some(Levels::new(Unit::S2, [20.0])),
        budget: Budget::Work(2e6),
        ..FloorOptions::default()
    };
    let estimated = floor(
        &[toy(&["search.restarts=64"]).into()],
        &estimating,
        &Control::new(),
    )
    .unwrap();
    assert!((estimated.first.points[0].fer.unwrap() / true_fer(20.0) - 1.0).abs() < 0.1);
}
