//! `sets`, against the counts of Hashemi and Banihashemi (arXiv 1510.04954) and of arXiv 0902.1786.

use std::collections::BTreeSet;
use std::path::Path;

use instanton::Code;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::support::{Outcome, instanton, shared};

/// Size, odd checks, sets, and the fully absorbing ones.
const TANNER: [[u64; 4]; 12] = [
    [4, 4, 465, 0],
    [5, 3, 155, 155],
    [6, 4, 930, 0],
    [7, 3, 930, 0],
    [8, 2, 465, 465],
    [8, 4, 5115, 1395],
    [9, 3, 1860, 930],
    [10, 2, 1395, 1395],
    [10, 4, 29_295, 17_670],
    [11, 3, 6200, 5270],
    [12, 2, 930, 930],
    [12, 4, 180_885, 115_320],
];

fn sets(dir: &Path, args: &str) -> Outcome {
    let args: Vec<&str> = ["sets"].into_iter().chain(args.split(' ')).collect();
    instanton(dir, &args)
}

fn counts(args: &str) -> Vec<[u64; 4]> {
    let report = sets(Path::new("."), &format!("{args} --json")).json();
    assert_eq!(report["complete"], true);
    let row = |class: &Value| {
        ["size", "odd", "sets", "fully_absorbing"].map(|key| class[key].as_u64().unwrap())
    };
    report["classes"]
        .as_array()
        .unwrap()
        .iter()
        .map(row)
        .collect()
}

#[test]
fn the_tanner_code_has_its_published_sets_in_any_order_of_the_matrix() {
    assert_eq!(counts("--size 12 --odd 4 --threads 1"), TANNER);

    let rng = &mut ChaCha8Rng::seed_from_u64(7);
    let code = Code::load("tanner").unwrap();
    let mut columns: Vec<u32> = (0..code.bits() as u32).collect();
    columns.shuffle(rng);
    let row = |check: &[u32]| -> String {
        let cell = |bit| if check.contains(bit) { "1 " } else { "0 " };
        columns.iter().map(cell).collect()
    };
    let mut rows: Vec<String> = code.checks().map(row).collect();
    rows.shuffle(rng);
    let dir = tempfile::tempdir().unwrap();
    let file = dir.path().join("shuffled.txt");
    std::fs::write(&file, rows.join("\n")).unwrap();
    let source = format!("--set code.source={}", file.display());
    let args = format!("{source} --size 12 --odd 4 --kind absorbing --threads 3");
    assert_eq!(counts(&args), TANNER);
}

#[test]
fn longer_codes_have_their_published_sets() {
    assert_eq!(
        counts("--set code.source=margulis-11 --size 14 --odd 4"),
        [4, 12, 14].map(|size| [size, 4, 1320, 1320])
    );
    if let Some(file) = shared("codes/more/10GBPS-ETHERNET_ALT_1723_2048.alist") {
        let source = format!("--set code.source={}", file.display());
        assert_eq!(
            counts(&format!("{source} --size 8 --odd 8 --kind absorbing")),
            [[8, 8, 14_272, 14_272]]
        );
    }
}

#[test]
fn the_list_holds_each_orbit_or_each_set_with_its_odd_checks() {
    let dir = tempfile::tempdir().unwrap();
    let list = |more: &str| {
        sets(dir.path(), &format!("--size 8 --odd 3 --out l.csv {more}")).ok();
        std::fs::read_to_string(dir.path().join("l.csv")).unwrap()
    };
    let orbits = list("--threads 1");
    assert_eq!(orbits.lines().count(), 1 + 4);
    assert_eq!(orbits, list("--threads 4"));

    let code = Code::load("tanner").unwrap();
    let mut distinct = BTreeSet::new();
    for line in list("--copies").lines().skip(1) {
        let cells: Vec<&str> = line.split(',').collect();
        let bits: Vec<u32> = cells[5]
            .split(' ')
            .map(|bit| bit.parse().unwrap())
            .collect();
        let is_odd = |check: &&[u32]| check.iter().filter(|bit| bits.contains(bit)).count() == 1;
        assert_eq!(code.checks().filter(is_odd).count().to_string(), cells[1]);
        distinct.insert(bits);
    }
    assert_eq!(distinct.len(), 155 + 930 + 465);
}

#[test]
fn a_count_that_runs_out_of_time_says_how_far_it_is_complete() {
    let args = "--size 60 --odd 4 --seconds 0.2";
    let report = sets(Path::new("."), &format!("{args} --json")).json();
    assert_eq!(report["complete"], false);
    assert!(report["complete_to"].as_u64().unwrap() < 60);
    let text = sets(Path::new("."), args).ok();
    assert!(text.contains("Incomplete: the time ran out"), "{text}");
}

#[test]
fn wrong_calls_are_refused() {
    let dir = tempfile::tempdir().unwrap();
    sets(dir.path(), "--size 65 --odd 1").refused(&["at most 64"]);
    sets(dir.path(), "--size 0 --odd 1").refused(&["1 or more"]);
    std::fs::write(dir.path().join("h.txt"), "1 1 0\n0 1 1\n").unwrap();
    let onto_input = "--set code.source=h.txt --size 3 --odd 1 --out ./h.txt";
    sets(dir.path(), onto_input).refused(&["is an input"]);
}
