//! `sweep`.

use serde_json::{Value, json};

use super::assert_begins;
use crate::support::{Outcome, instanton};

fn sweep(dir: &std::path::Path, arguments: &str) -> Outcome {
    instanton(
        dir,
        &["sweep", "--out", "out"]
            .into_iter()
            .chain(arguments.split(' '))
            .collect::<Vec<_>>(),
    )
}

fn column(document: &Value, field: &str) -> Vec<f64> {
    document["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row[field].as_f64().unwrap())
        .collect()
}

#[test]
fn a_grid_gives_the_known_weights_and_a_longer_one_resumes_it() {
    let dir = tempfile::tempdir().unwrap();
    let rest = "--over decoder.early_stop=false,true --set search.restarts=1500 --json";
    let first = sweep(dir.path(), &format!("--over decoder.iterations=2,3 {rest}")).json();
    assert_begins(
        &column(&first, "weight"),
        &[6.25, 8.344828, 6.285714, 8.349206],
    );
    assert_eq!(
        first["rows"][2]["settings"],
        json!({ "decoder.iterations": 2, "decoder.early_stop": true })
    );
    assert_eq!(first["rows"][0]["exact"], "25/4");

    let longer = sweep(
        dir.path(),
        &format!("--over decoder.iterations=1:3:1 {rest} --csv t.csv --svg t.svg"),
    )
    .json();
    assert_begins(&column(&longer, "weight"), &[4.0, 6.25, 8.344828]);
    assert!((column(&longer, "seconds")[1] - column(&first, "seconds")[0]).abs() < 0.01);
    assert_eq!(column(&longer, "restarts"), [1500.0; 6]);
    let read = |name: &str| std::fs::read_to_string(dir.path().join(name)).unwrap();
    assert!(
        read("t.csv").starts_with("decoder.iterations,decoder.early_stop,weight,exact,")
            && read("t.csv").contains("\n2,false,6.2")
    );
    assert_eq!(read("t.svg").matches("<circle").count(), 6 + 2);
}

#[test]
fn a_point_starts_from_its_neighbour() {
    let dir = tempfile::tempdir().unwrap();
    let rest = "--set decoder.iterations=6 --json";
    let searched = format!("--over decoder.early_stop=true --set search.restarts=8000 {rest}");
    sweep(dir.path(), &searched).ok();
    // One restart is far too few to find such a light instanton from nothing.
    let longer = format!("--over decoder.early_stop=true,false --set search.restarts=1 {rest}");
    let weights = column(&sweep(dir.path(), &longer).json(), "weight");
    assert_begins(&weights, &[11.137822]);
    assert!(weights[1] < 11.137823, "{weights:?}");
}

#[test]
fn points_that_differ_only_in_their_search_are_independent() {
    let dir = tempfile::tempdir().unwrap();
    let rest = "--set decoder.iterations=6 --set search.restarts=2 --json";
    let arguments = format!("--over search.seed=1:3:1 --svg out/plot.svg {rest}");
    let together = column(&sweep(dir.path(), &arguments).json(), "weight");
    assert!(dir.path().join("out/plot.svg").exists());
    for (seed, weight) in (1..).zip(&together) {
        let apart = tempfile::tempdir().unwrap();
        let alone = sweep(apart.path(), &format!("--over search.seed={seed} {rest}")).json();
        assert_eq!(column(&alone, "weight"), [*weight], "seed {seed}");
    }
    assert!(together[0] != together[1] || together[1] != together[2]);
}

#[test]
fn floors_join_the_table_and_are_kept() {
    let dir = tempfile::tempdir().unwrap();
    let arguments =
        "--over decoder.iterations=4 --set search.restarts=2000 --s2 2 --floor-seconds 1 --json";
    let [first, again] =
        [(); 2].map(|()| sweep(dir.path(), arguments).json()["rows"][0]["floor"].clone());
    let [fer, low, high] =
        ["fer", "fer_low", "fer_high"].map(|field| first[0][field].as_f64().unwrap());
    let counted = 9.49e-2;
    assert!((counted / 1.5..counted * 1.5).contains(&fer), "{first}");
    assert!(0.0 < low && low <= fer && fer <= high, "{first}");
    assert_eq!(first, again);
}

#[test]
fn a_fault_at_any_point_is_found_before_the_first_search() {
    let dir = tempfile::tempdir().unwrap();
    sweep(dir.path(), "--over decoder.iterations=4,0")
        .refused(&["decoder.iterations=0", "from 1 to"]);
    sweep(dir.path(), "--over decoder.iteration=4").refused(&["iterations"]);
    sweep(dir.path(), "--over decoder.iterations").refused(&["KEY=LIST"]);
    sweep(dir.path(), "--over decoder.iterations=4,4").refused(&["twice"]);
    sweep(
        dir.path(),
        "--over decoder.iterations=1:40:1 --over search.seed=1:40:1",
    )
    .refused(&["1000 points"]);
    sweep(
        dir.path(),
        "--over decoder.iterations=4 --svg missing/a.svg",
    )
    .refused(&["cannot write"]);
    assert!(!dir.path().join("out").exists());
}

#[test]
fn names_stay_text() {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("=<b>&.txt"), "1 1 0\n0 1 1\n").unwrap();
    let table = sweep(
        dir.path(),
        "--over code.source==<b>&.txt,tanner --set search.restarts=32 --csv t.csv --svg t.svg",
    )
    .ok();
    let read = |name: &str| std::fs::read_to_string(dir.path().join(name)).unwrap();
    assert!(
        table.contains("=<b>&.txt")
            && read("t.csv").contains("\n'=<b>&.txt,")
            && read("t.svg").contains("=&lt;b&gt;&amp;.txt")
    );
}
