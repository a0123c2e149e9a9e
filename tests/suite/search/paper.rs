//! The Tanner code under four iterations of min-sum.

use instanton::{
    AnnealSettings, ChannelSettings, Code, DecoderSettings, Found, Method, Problem, SearchSettings,
};

use super::{assert_begins, search, weights};
use crate::support::instanton;

const LIGHTEST: [f64; 3] = [10.076190, 10.202532, 10.297872];
const NEXT: [f64; 6] = [
    10.372549, 10.415584, 10.475248, 10.521739, 10.538117, 10.626506,
];

fn run(source: &str, change: impl FnOnce(&mut SearchSettings)) -> Found {
    let (mut decoder, mut settings) = (DecoderSettings::default(), SearchSettings::default());
    decoder.early_stop = false;
    change(&mut settings);
    let problem = Problem::new(
        Code::load(source).unwrap(),
        decoder,
        ChannelSettings::default(),
    )
    .unwrap();
    instanton::search(&problem, &settings, &AnnealSettings::default()).unwrap()
}

#[test]
fn every_seed_finds_the_three_instantons_and_no_stall_in_any_numbering() {
    let dir = tempfile::tempdir().unwrap();
    instanton(
        dir.path(),
        &[
            "code",
            "convert",
            "tanner",
            "shuffled.alist",
            "--shuffle",
            "7",
        ],
    )
    .ok();
    let shuffled = dir.path().join("shuffled.alist");
    for (source, seed) in ["tanner", shuffled.to_str().unwrap()]
        .into_iter()
        .flat_map(|source| (1..=10).map(move |seed| (source, seed)))
    {
        let found = run(source, |settings| {
            (settings.seed, settings.restarts) = (seed, Some(2000))
        });
        let weights: Vec<f64> = found.instantons.iter().map(|row| row.weight).collect();
        assert_begins(&weights, &LIGHTEST);
        for row in &found.instantons[3..10] {
            let known = NEXT.iter().any(|weight| (row.weight - weight).abs() < 1e-6)
                || row.weight > NEXT[5];
            assert!(
                row.converged && known,
                "seed {seed} on {source} has {}",
                row.weight
            );
        }
    }
}

#[test]
fn the_rows_are_exact_and_a_longer_search_finds_every_orbit() {
    let board = search(&[
        "decoder.early_stop=false",
        "search.restarts=60000",
        "search.method=descent",
        "search.keep=3",
    ]);
    let field = |name: &str| [0, 1, 2].map(|row| board["instantons"][row][name].clone());
    assert_eq!(field("exact"), ["1058/105", "806/79", "484/47"]);
    assert_eq!(field("orbits"), [64, 32, 32]);
    assert_eq!(field("copies"), [64 * 465, 32 * 465, 32 * 465]);
}

#[test]
fn threads_do_not_change_the_rows() {
    let rows = |threads| {
        let mut found = run("tanner", |settings| {
            (settings.threads, settings.restarts) = (threads, Some(2500))
        });
        found
            .instantons
            .iter_mut()
            .for_each(|row| row.found_at = 0.0);
        found.instantons
    };
    let alone = rows(1);
    assert!(alone == rows(2) && alone == rows(8));
}

#[test]
fn the_amoeba_gets_there_before_any_descent_helps_it() {
    let found = run("tanner", |settings| {
        (settings.method, settings.threads) = (Method::Amoeba, 1);
        (settings.target, settings.restarts) = (Some(10.08), Some(16));
    });
    assert!(found.instantons[0].weight < 10.08 && !found.instantons[0].converged);
}

#[test]
fn early_stop_removes_an_instanton_that_is_corrected_on_the_way() {
    // Two families have this weight.
    let families = |weights: &[f64]| {
        weights
            .iter()
            .filter(|&weight| (weight - 10.637363).abs() < 1e-6)
            .count()
    };
    let [with, without] = ["true", "false"].map(|stop| {
        weights(&search(&[
            "search.restarts=6000",
            &format!("decoder.early_stop={stop}"),
        ]))
    });
    assert_begins(&with, &LIGHTEST);
    assert_eq!((families(&without), families(&with)), (2, 1));
}
