//! K-SAT from the command line and the library, against known formulas and exact chances.

use std::fs;

use instanton::study::{self, Budget, Config, Control, FloorOptions, Levels, Unit};
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Outcome, instanton, read_json};

struct Desk(TempDir);

impl Desk {
    /// With `sat.toml`, whose restarts are short.
    fn new(solver: &str, variables: u64) -> Self {
        let desk = Self(tempfile::tempdir().unwrap());
        let config = format!(
            "[sat]\nsolver = \"{solver}\"\nvariables = {variables}\n[anneal]\nevaluations = 300\n[search]\nthreads = 1\n"
        );
        desk.write("sat.toml", &config);
        desk
    }

    fn run(&self, line: &str) -> Outcome {
        instanton(self.0.path(), &line.split(' ').collect::<Vec<_>>())
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    fn search(&self, out: &str, restarts: u32, more: &str) -> Vec<Value> {
        let line =
            format!("search sat.toml --json --out {out} --set search.restarts={restarts} {more}");
        self.run(line.trim_end()).json()["instantons"]
            .as_array()
            .unwrap()
            .clone()
    }
}

fn clauses(formula: &Value) -> Vec<Vec<i32>> {
    serde_json::from_value(formula.clone()).unwrap()
}

fn is_satisfiable(clauses: &[Vec<i32>]) -> bool {
    let variables = clauses
        .iter()
        .flatten()
        .map(|literal| literal.abs())
        .max()
        .unwrap();
    let holds = |literal: i32, assignment: u32| {
        (assignment >> (literal.abs() - 1) & 1 == 1) == (literal > 0)
    };
    (0..1 << variables).any(|assignment| {
        clauses
            .iter()
            .all(|clause| clause.iter().any(|&literal| holds(literal, assignment)))
    })
}

fn formulas_and_hits(rows: &[Value]) -> Vec<(&Value, &Value)> {
    rows.iter()
        .map(|row| (&row["formula"], &row["hits"]))
        .collect()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[test]
fn the_search_finds_the_known_instantons() {
    // The solver, and the excess, clauses, symmetries and satisfiability of its instanton.
    for (solver, excess, length, symmetries, satisfiable) in [
        ("pure-literal", 1.0, 2, 12.0, true),
        ("complete", 9.0, 8, 128.0, false),
    ] {
        let desk = Desk::new(solver, 1000);
        let rows = desk.search("run", 16, "");
        let best = &rows[0];
        assert_eq!(
            (number(&best["weight"]), clauses(&best["formula"]).len()),
            (excess, length)
        );
        assert_eq!(
            (number(&best["symmetries"]), &best["satisfiable"]),
            (symmetries, &json!(satisfiable))
        );
        assert!(
            number(&rows[1]["weight"]) > excess,
            "the instanton has one row"
        );
        for row in rows.iter().take(20) {
            assert_eq!(
                row["satisfiable"],
                is_satisfiable(&clauses(&row["formula"]))
            );
        }
        desk.run("verify run").ok();
        let board = read_json(desk.0.path().join("run/leaderboard.json"));
        assert_eq!(
            (&board["format"], &board["problem"]["sat"]["solver"]),
            (&json!(2), &json!(solver))
        );
    }
}

#[test]
fn a_search_resumes_merges_and_recovers_with_the_same_rows() {
    let desk = Desk::new("unit-clause", 1000);
    let whole = desk.search("whole", 10, "--set search.threads=2");
    desk.search("parts", 4, "");
    assert_eq!(
        formulas_and_hits(&desk.search("parts", 10, "")),
        formulas_and_hits(&whole)
    );

    let again = desk.run("merge whole parts --out same --json").json();
    assert_eq!(
        formulas_and_hits(again["instantons"].as_array().unwrap()),
        formulas_and_hits(&whole)
    );
    let other = desk.search("other", 10, "--set search.seed=2");
    let merged = desk.run("merge whole other --out both --json").json();
    assert_eq!(
        number(&merged["instantons"][0]["hits"]),
        number(&whole[0]["hits"]) + number(&other[0]["hits"])
    );

    fs::remove_file(desk.0.path().join("parts/checkpoint.json")).unwrap();
    assert_eq!(
        formulas_and_hits(&desk.search("parts", 10, "")),
        formulas_and_hits(&whole)
    );
}

#[test]
fn verify_names_what_is_wrong_with_a_row() {
    let desk = Desk::new("pure-literal", 1000);
    let pair = json!([[1, 2, 3], [-1, -2, -3]]);
    let cases = [
        ("formula", json!([[1, 2, 3], [-1, -2, 3]]), "satisfies"),
        (
            "formula",
            json!([[1, 2, 2], [-1, -2, -2]]),
            "3 different variables",
        ),
        (
            "formula",
            json!([[1, 2, 3], [-1, -2, -3], [1, 4, 5]]),
            "without clause 3",
        ),
        ("weight", json!(0), "excess 1"),
        ("satisfiable", json!(false), "satisfiable"),
        ("symmetries", json!(6), "12 symmetries"),
    ];
    for (field, value, fault) in cases {
        let mut row = json!({ "weight": 1, "bit": 0, "noise": [], "witness": [], "formula": pair });
        row[field] = value;
        let board = json!({ "format": 2, "problem": { "sat": { "solver": "pure-literal" } }, "instantons": [row] });
        desk.write("board.json", &board.to_string());
        let outcome = desk.run("verify board.json");
        assert!(
            outcome.status == Some(1) && outcome.stdout.contains(fault),
            "{}",
            outcome.stdout
        );
    }
}

#[test]
fn counts_match_an_exact_chance_on_any_threads_and_carry_on() {
    // Three clauses on three variables leave no variable pure with the chance (3/4)³.
    let desk = Desk::new("pure-literal", 3);
    let count = |more: &str| {
        desk.run(&format!("simulate sat.toml --density 1 --json {more}"))
            .json()["points"][0]
            .clone()
    };
    let point = count("--errors 9000 --failures failed.cnf");
    assert!(number(&point["fer_low"]) < 27.0 / 64.0 && 27.0 / 64.0 < number(&point["fer_high"]));
    count("--frames 3001 --out kept");
    assert_eq!(
        count("--errors 9000 --out kept --threads 3")["frames"],
        point["frames"]
    );
    count("--frames 500 --out other --seed 2");
    let merged = desk.run("merge kept other kept --out both --json").json();
    assert_eq!(
        number(&merged["points"][0]["frames"]),
        number(&point["frames"]) + 500.0
    );
    assert_eq!(
        desk.run("explain sat.toml --formula failed.cnf --json")
            .json()["fails"],
        true
    );
    desk.run("simulate sat.toml --density 1 --out kept --set sat.k=2")
        .refused(&["another problem"]);
}

fn floor(settings: &str, density: f64, work: f64) -> study::sat::DensityPoint {
    let config =
        Config::from_toml(&format!("[sat]\n{settings}\n[anneal]\nevaluations = 300")).unwrap();
    let mut options = FloorOptions::default();
    options.levels = Some(Levels::new(Unit::Density, [density]));
    options.budget = Budget::Work(work);
    options.threads = Some(1);
    let report = study::sat::floor(&[config.into()], &options, &Control::new());
    report.unwrap().first.points.remove(0)
}

#[test]
fn the_floor_of_the_pure_literal_rule_is_the_known_one() {
    let point = floor("solver = 'pure-literal'\nvariables = 1000000", 0.5, 6e6);
    let known = 3.0 * 0.25 / 8e6;
    assert_eq!(
        point.trust,
        study::sat::Trust::Confirmed,
        "{}",
        point.evidence
    );
    assert!((point.fer.unwrap() / known - 1.0).abs() < 0.01);
    let annealed = point.methods.cores.unwrap();
    assert!(
        annealed.fer_low < known && known < annealed.fer_high && annealed.fer_high < 1.5 * known
    );
    assert_eq!((point.classes[0].size, point.classes[0].sets), (3, 1));
}

#[test]
fn both_rare_event_methods_agree_with_counting() {
    let point = floor("solver = 'unit-clause'\nvariables = 10", 0.9, 3e7);
    let counted = &point.methods.monte_carlo;
    assert!(counted.frame_errors >= 20, "{counted:?}");
    for estimate in [point.methods.cores, point.methods.thinning].map(Option::unwrap) {
        assert!(
            estimate.fer_low < counted.fer_high && counted.fer_low < estimate.fer_high,
            "{point:?}"
        );
        assert!(estimate.fer_high < 3.0 * estimate.fer_low, "{point:?}");
    }
}

#[test]
fn annealing_finds_the_instanton_of_warnings_that_few_renamings_make_fail() {
    let point = floor("solver = 'warning'\nvariables = 1000", 0.5, 1.2e7);
    let summed = point.methods.instanton_sum.unwrap().fer;
    let annealed = point.methods.cores.unwrap().fer;
    assert_eq!((point.classes[0].excess, point.classes[0].clauses), (5, 6));
    assert!((0.2..5.0).contains(&(annealed / summed)), "{point:?}");
}

#[test]
fn survey_propagation_solves_formulas_that_unit_clauses_do_not() {
    for (solver, failures) in [("survey", 0), ("unit-clause", 3)] {
        let report = Desk::new(solver, 2000)
            .run("simulate sat.toml --density 4.05 --frames 3 --seconds inf --json")
            .json();
        let point = &report["points"][0];
        assert_eq!(
            (&point["frames"], &point["frame_errors"]),
            (&json!(3), &json!(failures))
        );
    }
}

#[test]
fn a_sum_that_nothing_checks_is_a_lower_bound() {
    let point = floor("solver = 'pure-literal'\nvariables = 1000000000", 2.0, 1e6);
    assert_eq!(
        (point.trust, point.fer_high),
        (study::sat::Trust::LowerBound, 1.0)
    );
    assert!(point.advice.is_some());
}

#[test]
fn a_sweep_shows_the_chance_falling_with_the_variables() {
    let desk = Desk::new("pure-literal", 1000);
    let line = "sweep sat.toml --over sat.variables=1000000,100000000 --set search.restarts=2 --density 0.5 --floor-seconds 0.4 --json";
    let report = desk.run(line).json();
    for (row, variables) in report["rows"].as_array().unwrap().iter().zip([1e6, 1e8]) {
        let point = &row["floor"][0];
        assert_eq!(
            (number(&row["weight"]), number(&point["density"])),
            (1.0, 0.5)
        );
        // A busy machine may leave a point with no estimate yet.
        let known = 3.0 * 0.25 / (8.0 * variables);
        assert!(
            number(&point["fer_low"]) < 1.1 * known && 0.9 * known < number(&point["fer_high"])
        );
    }
}

#[test]
fn a_floor_carries_on_from_its_directory() {
    let desk = Desk::new("pure-literal", 1000);
    let line = "floor sat.toml --density 0.5 --work 2e5 --out kept --json";
    let frames = || number(&desk.run(line).json()["points"][0]["methods"]["monte_carlo"]["frames"]);
    let first = frames();
    assert!(first > 0.0);
    assert_eq!(frames(), 2.0 * first);

    let other = desk
        .run("floor kept --density 0.5 --work 2e5 --out other --seed 2 --json")
        .json();
    assert_eq!(other["points"][0]["classes"][0]["excess"], 1);
    let merged = desk.run("merge kept other kept --out both --json");
    assert!(
        merged.stderr.contains("repeats work of seed 1"),
        "{}",
        merged.stderr
    );
    let counted = &merged.json()["points"][0]["methods"]["monte_carlo"];
    assert_eq!(number(&counted["frames"]), 3.0 * first);
}

#[test]
fn explain_shrinks_a_file_and_keeps_its_numbers() {
    let desk = Desk::new("unit-clause", 1000);
    // Setting 10 and then 20 leaves 30 in conflict, and the first clause has no part in that.
    let file = "c a comment\np cnf 99 4\n7 8 0\n-10 -20 30 0 -10 20\n-30 0\n10 20 -30 0\n-10 -20 -30 0\n%\n0\n";
    desk.write("mine.cnf", file);
    let outcome = desk.run("explain sat.toml --formula mine.cnf --json --figures figures");
    assert!(outcome.stderr.contains("announces 4"), "{}", outcome.stderr);
    let found = outcome.json();
    assert_eq!(found["clause_numbers"], json!([2, 3, 4, 5]));
    assert_eq!(
        (&found["weight"], &found["satisfiable"], &found["minimal"]),
        (&json!(5.0), &json!(true), &json!(true))
    );
    assert_eq!(
        (&found["wrong_step"], &found["steps"][1]["literal"]),
        (&json!(2), &json!(20))
    );
    assert!(
        desk.text("figures/factor-graph.svg")
            .contains("the wrong step")
    );
    let part = desk
        .run("explain sat.toml --formula figures/formula.cnf --json")
        .json();
    assert_eq!(part["formula"], found["formula"]);

    let solved = desk.run("explain --formula mine.cnf --set sat.solver=complete");
    assert!(solved.status == Some(1) && solved.stderr.contains("satisfies"));
    desk.write("bad.cnf", "p cnf 2 1\n1 two 0\n");
    desk.run("explain sat.toml --formula bad.cnf")
        .refused(&["bad.cnf:2", "two", "help"]);
}

#[test]
fn an_exported_row_is_the_row() {
    let desk = Desk::new("warning", 1000);
    let rows = desk.search("run", 3, "");
    desk.run("export run second.cnf third.cnf rows.csv --rank 2")
        .ok();
    for (file, row) in [("second.cnf", &rows[1]), ("third.cnf", &rows[2])] {
        let found = desk
            .run(&format!("explain run --formula {file} --json"))
            .json();
        assert_eq!(
            (&found["formula"], &found["weight"]),
            (&row["formula"], &row["weight"])
        );
    }
    assert_eq!(desk.text("rows.csv").lines().count(), 1 + rows.len());
    assert_eq!(
        desk.run("explain run --json").json()["formula"],
        rows[0]["formula"]
    );
    desk.run("export run rows.npy").refused(&[".cnf"]);
}

#[test]
fn settings_and_levels_of_the_wrong_kind_are_refused() {
    let desk = Desk::new("belief", 1000);
    let cases = [
        ("search sat.toml --set sat.k=7", "from 2 to 6"),
        ("search sat.toml --set decoder.iterations=3", "beside [sat]"),
        ("search sat.toml --set search.method=amoeba", "formulas"),
        ("simulate sat.toml --s2 3", "--density"),
        ("simulate sat.toml --density 0", "one clause"),
        (
            "simulate sat.toml --density 4 --set sat.variables=1000000000",
            "limit",
        ),
        ("simulate --density 1", "K-SAT"),
        ("floor sat.toml", "--density"),
    ];
    for (line, words) in cases {
        desk.run(line).refused(&[words]);
    }
}
