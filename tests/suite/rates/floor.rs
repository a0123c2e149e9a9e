use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::tempdir;

use super::{number, points, q, run, toy};
use crate::support::{project, read_json};

#[track_caller]
fn assert_within(value: f64, expected: f64, factor: f64) {
    assert!(
        (value / expected).ln().abs() < factor.ln(),
        "{value:e} against {expected:e}"
    );
}

fn warnings(point: &Value) -> Vec<&str> {
    point["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|warning| warning["kind"].as_str().unwrap())
        .collect()
}

/// The chance that any of several independent things goes wrong.
fn any(chances: &[f64]) -> f64 {
    -chances
        .iter()
        .map(|chance| (-chance).ln_1p())
        .sum::<f64>()
        .exp_m1()
}

/// Writes the leaderboard in `run` without its first `removed` rows, alone, as `cut.json`.
fn cut(dir: &Path, removed: usize) {
    let mut board = read_json(dir.join("run/leaderboard.json"));
    let rows = board["instantons"].as_array_mut().unwrap();
    rows.drain(..removed.min(rows.len()));
    fs::write(dir.join("cut.json"), board.to_string()).unwrap();
}

fn tanner() -> tempfile::TempDir {
    let dir = tempdir().unwrap();
    fs::copy(project("configs/paper.toml"), dir.path().join("paper.toml")).unwrap();
    run(
        dir.path(),
        "search paper.toml --set search.restarts=1000 --out run",
    )
    .ok();
    dir
}

#[test]
fn failures_near_a_codeword_count_for_it_and_not_for_its_parts() {
    let dir = tempdir().unwrap();
    let line = "floor --set code.source=wimax-576-1-2 --set decoder.schedule=layered \
        --set decoder.iterations=10 --set decoder.scale=0.75 --s2 5 --work 6e5 --seed 3 --json";
    let result = run(dir.path(), line).json();
    let point = &result["points"][0];
    let share = |size: u64, odd: u64| {
        let mut classes = point["classes"].as_array().unwrap().iter();
        let class = classes.find(|class| class["size"] == size && class["odd"] == odd);
        class.map_or(0.0, |class| number(class, "share"))
    };
    // Even the best decoder fails this often on the 24 words of weight 13.
    let least = 24.0 * q((13.0_f64 * 5.0).sqrt());
    assert!(share(13, 0) * number(point, "fer") > least);
    // About 4% of the failures end on such a word less one bit.
    assert!(share(12, 2) < 0.065, "{}", share(12, 2));
}

#[test]
fn the_tanner_floor_has_its_reference_values() {
    let dir = tanner();
    let result = run(dir.path(), "floor run --s2 4:10:2 --work 2.5e7 --json").json();
    for (point, expected) in result["points"]
        .as_array()
        .unwrap()
        .iter()
        .zip([2.7e-6, 7.5e-11, 2.5e-15, 9.1e-20])
    {
        // The budget is a fifth of that at which the estimate is good to 15%.
        assert_within(number(point, "fer"), expected, 1.3);
        assert!(
            point["agree"] == true && warnings(point).is_empty(),
            "{point}"
        );
        assert_within(
            number(&point["estimates"], "instanton_sum"),
            2.0 * expected,
            3.0,
        );
    }
    assert_within(number(&result["points"][0], "ber"), 2.6e-8, 1.4);
}

#[test]
fn missing_families_are_found_and_reported() {
    let dir = tanner();
    cut(dir.path(), 12);
    let outcome = run(
        dir.path(),
        "floor cut.json --s2 10 --work 1e7 --found new.txt --json",
    );
    assert!(
        outcome.stderr.contains("the leaderboard is incomplete"),
        "{}",
        outcome.stderr
    );
    let result = outcome.json();
    assert_within(number(&result["points"][0], "fer"), 9.1e-20, 1.5);
    let new = result["new_instantons"].as_array().unwrap();
    assert!(
        new.iter()
            .any(|family| (number(family, "weight") - 1058.0 / 105.0).abs() < 1e-5)
    );
    assert_eq!(
        run(dir.path(), "explain paper.toml --noise new.txt --json").json()["exact"],
        "1058/105"
    );
}

#[test]
fn intervals_hold_the_exact_rate() {
    let dir = toy(&[3, 3, 4]);
    run(dir.path(), "search toy.toml --out run").ok();
    let exact = |s2: f64| any(&[3.0, 3.0, 4.0].map(|length| q((length * s2).sqrt())));
    let mut held = [0; 2];
    for seed in 1..=100 {
        let points = points(
            dir.path(),
            &format!("floor run --s2 2,12 --work 4e5 --threads 1 --seed {seed}"),
        );
        for (held, point) in held.iter_mut().zip(&points) {
            let (low, high) = (number(point, "fer_low"), number(point, "fer_high"));
            *held += u32::from((low..=high).contains(&exact(number(point, "s2"))));
            assert!(high < 1.5 * low, "{point}");
        }
    }
    assert!(held.iter().all(|&held| held >= 90), "{held:?} of 100");
}

#[test]
fn every_method_is_exact_on_every_channel_and_decoder() {
    let dir = toy(&[2]);
    let cases = [
        ("--s2 30", q(60f64.sqrt())),
        ("--s2 30 --set decoder.rule=sum-product", q(60f64.sqrt())),
        (
            "--s2 30 --set decoder.rule=lp --set decoder.early_stop=true",
            q(60f64.sqrt()),
        ),
        ("--s2 30 --set channel.correlation=0.5", q(40f64.sqrt())),
        ("--s2 8 --set channel.kind=laplace", 4.75 * (-16f64).exp()),
        ("--flip-rate 1e-7 --set channel.kind=bsc", any(&[1e-7; 2])),
    ];
    for (case, exact) in cases {
        let point = &points(dir.path(), &format!("floor toy.toml {case} --work 2e6"))[0];
        assert_within(number(point, "fer"), exact, 1.1);
        assert_within(number(point, "ber"), exact, 1.1);
        // Laplace noise fails along a whole flat face, of which a shift covers only a corner.
        let slack = if case.contains("laplace") { 2.0 } else { 1.15 };
        assert_within(
            number(&point["estimates"], "importance_sampling"),
            exact,
            slack,
        );
        assert_within(
            number(&point["estimates"], "population_annealing"),
            exact,
            1.4,
        );
    }
}

#[test]
fn digital_decoders_agree_with_monte_carlo() {
    let dir = tempdir().unwrap();
    fs::write(dir.path().join("short.toml"), "[search]\nrestarts = 32\n").unwrap();
    let cases = [
        "--flip-rate 0.012 --set channel.kind=bsc --set decoder.rule=gallager-a",
        "--s2 2.9 --set decoder.quantize={bits=4,step=1.5}",
    ];
    for case in cases {
        let measured = number(
            &points(dir.path(), &format!("simulate {case} --errors 300"))[0],
            "fer",
        );
        assert_within(
            number(
                &points(dir.path(), &format!("floor short.toml {case} --work 2e6"))[0],
                "fer",
            ),
            measured,
            1.35,
        );
    }
}

#[test]
fn the_breakdown_names_the_weak_bits() {
    let dir = toy(&[3, 4]);
    run(dir.path(), "search toy.toml --out run").ok();
    let point = &points(dir.path(), "floor run --s2 4 --work 4e6")[0];
    let (short, long) = (q(12f64.sqrt()), q(4.0));
    for (bit, exact) in [(0, short), (2, short), (3, long), (6, long)] {
        assert_within(point["bit_rates"][bit].as_f64().unwrap(), exact, 1.1);
    }
    assert_within(
        point["family_shares"][0].as_f64().unwrap(),
        short / (short + long),
        1.03,
    );
    assert_within(
        number(&point["estimates"], "instanton_sum"),
        short + long,
        1.0001,
    );
    let text = run(dir.path(), "floor run --s2 4 --work 4e5").ok();
    assert!(
        ["By family, at s2 = 4", "3.000000", "By bit", "share of BER"]
            .iter()
            .all(|part| text.contains(part)),
        "{text}"
    );

    cut(dir.path(), usize::MAX);
    assert_within(
        number(
            &points(dir.path(), "floor cut.json --s2 4 --work 4e6")[0],
            "fer",
        ),
        short + long,
        1.1,
    );
}

#[test]
fn a_budget_of_work_gives_one_result_on_any_number_of_threads() {
    let dir = tanner();
    let with = |threads: u32| {
        let mut points = points(
            dir.path(),
            &format!("floor run --s2 5,2 --work 1e6 --threads {threads}"),
        );
        points[1]["monte_carlo"]["seconds"].take();
        points
    };
    let alone = with(1);
    assert!(alone[0]["s2"] == 5.0 && alone == with(3));
}

#[test]
fn a_small_budget_is_never_passed_off_as_enough() {
    let dir = tanner();
    for budget in ["--seconds 0.001", "--work 1e5"] {
        let outcome = run(dir.path(), &format!("floor run --s2 10 {budget} --json"));
        assert!(
            outcome.stderr.contains("budget was too small"),
            "{}",
            outcome.stderr
        );
        assert!(!warnings(&outcome.json()["points"][0]).is_empty());
    }
}

#[test]
fn several_curves_share_a_figure_and_a_table() {
    let dir = toy(&[3, 4]);
    run(
        dir.path(),
        "search toy.toml --set decoder.iterations=1 --out once",
    )
    .ok();
    run(
        dir.path(),
        "simulate toy.toml --s2 50 --frames 100 --out counts",
    )
    .ok();
    let line = "floor once toy.toml --s2 1,5,9 --work 4e5 --simulated counts --svg f.svg --distance 3 --csv f.csv --json";
    let result = run(dir.path(), line).json();
    assert!(
        number(&result["points"][2], "fer")
            > 10.0 * number(&result["other_curves"][0]["points"][2], "fer")
    );
    let figure = fs::read_to_string(dir.path().join("f.svg")).unwrap();
    let names = [
        "iterations 1: Monte Carlo",
        "iterations 3: instanton slope, weight 3<",
        "iterations 3: no errors",
        "ML slope",
    ];
    assert!(names.iter().all(|name| figure.contains(name)), "{figure}");
    let table = fs::read_to_string(dir.path().join("f.csv")).unwrap();
    assert!(
        table.lines().count() == 7 && table.contains("population_annealing,monte_carlo,agree"),
        "{table}"
    );

    run(dir.path(), "floor once --s2 4 --simulated counts")
        .refused(&["decoder.iterations: 1 against 3"]);
    run(dir.path(), "floor once --s2 4 --set decoder.scale=0.5")
        .refused(&["cannot change a leaderboard"]);
    run(dir.path(), "floor once --s2 4,9000").refused(&["cannot be 9000", "1e-250"]);
    run(dir.path(), "floor nowhere --s2 4").refused(&["nowhere"]);
}
