//! The files that `explain` reads, and those that it and `export` write.

use std::fs;

use serde_json::json;

use super::{Searched, list, number};
use crate::support::instanton;

/// Instanton (a) as `(bit, n)`. Its noise is 23·n/105.
const SIMPLE: [(usize, f64); 12] = [
    (69, 7.),
    (23, 4.),
    (25, 5.),
    (4, 4.),
    (131, 3.),
    (150, 5.),
    (90, 5.),
    (40, 5.),
    (14, 1.),
    (111, 3.),
    (73, 3.),
    (133, 1.),
];

#[test]
fn a_users_vector_descends_to_its_instanton() {
    let dir = tempfile::tempdir().unwrap();
    let llrs = |factor: f64| {
        let mut noise: Vec<f64> = (0..155).map(|bit| 0.002 * f64::from(bit).sin()).collect();
        SIMPLE
            .iter()
            .for_each(|&(bit, n)| noise[bit] += factor * n * 23.0 / 105.0);
        noise
            .iter()
            .map(|value| format!("{} ", 8.0 * (1.0 - value)))
            .collect::<String>()
    };
    fs::write(
        dir.path().join("frames.txt"),
        format!("{}\n{}\n", llrs(0.9), llrs(1.01)),
    )
    .unwrap();
    let explain = |more: &[&str]| {
        instanton(
            dir.path(),
            &[
                &["explain", "--noise", "frames.txt", "--values", "llr"],
                more,
            ]
            .concat(),
        )
    };

    let found = explain(&["--set", "channel.s2=4", "--frame", "2", "--json"]).json();
    assert_eq!(
        [&found["exact"], &found["bit"]],
        [&json!("1058/105"), &json!(69)]
    );
    assert!(list(&found["noise_exact"]).contains(&json!([69, "23/15"])));
    let set = &found["trapping_set"];
    assert_eq!(
        [&set["a"], &set["odd_checks"], &set["absorbing"]],
        [&json!(10), &json!([40, 53]), &json!(true)]
    );

    let corrected = explain(&["--set", "channel.s2=4"]);
    assert!(corrected.status == Some(1) && corrected.stderr.contains("decodes correctly"));
    explain(&[]).refused(&["frames.txt", "channel.s2"]);
    explain(&["--set", "channel.s2=4", "--frame", "3"]).refused(&["from 1 to 2"]);
    explain(&["--set", "code.source=margulis-7"]).refused(&["frames.txt:2", "672 bits"]);
}

#[test]
fn figures_and_exports_come_from_one_run() {
    let run = Searched::new(1000, &["decoder.early_stop=false"]);
    let (dir, board) = (run.0.path(), run.board());
    let read = |name: &str| fs::read(dir.join(name)).unwrap();
    let text = instanton(
        dir,
        &["explain", "run", "--rank", "2", "--figures", "figures"],
    )
    .ok();
    assert!(
        text.contains("806/79") && text.contains("|h| = 18/79") && text.contains("copies seen")
    );
    let figures = [
        ("subgraph.svg", ">1.37<"),
        ("subgraph.dot", "peripheries=2"),
        ("tree.svg", "structure 2 of 2"),
        ("messages.svg", "in units of 1/79"),
        ("pseudo-codewords.svg", "center −1"),
        ("degeneracy.svg", ">10.173<"),
        ("matrix.svg", "93 checks on 155 bits"),
        ("density.svg", "Families seen: 10."),
    ];
    for (name, part) in figures {
        let figure = String::from_utf8(read(&format!("figures/{name}"))).unwrap();
        assert!(figure.contains(part) && !figure.contains("NaN"), "{name}");
    }
    let again = instanton(dir, &["explain", "run", "--figures", "figures"]);
    assert!(again.stderr.contains("degeneracy.svg is an older file"));
    instanton(dir, &["explain", "run", "--rank", "11"]).refused(&["from 1 to 10"]);
    instanton(dir, &["explain", "run", "--figures", "figures/tree.svg"]).refused(&["tree.svg"]);

    let table = instanton(dir, &["export", "run"]).ok();
    assert!(
        table.lines().count() == 11
            && table
                .lines()
                .nth(2)
                .unwrap()
                .contains(",806/79,degenerate,")
    );
    instanton(dir, &["export", "run", "rows.xls"]).refused(&[".csv"]);
    instanton(
        dir,
        &["export", "run", "w.npy", "w.txt", "all.mat", "--witness"],
    )
    .ok();
    for file in ["w.npy", "w.txt"] {
        assert_eq!(
            instanton(
                dir,
                &["explain", "run", "--noise", file, "--frame", "3", "--json"]
            )
            .json()["exact"],
            "484/47"
        );
    }
    // The file's header, then the tags, flags, shape and name of the first matrix, which is stored by column.
    let (mat, entry) = (read("all.mat"), &board["instantons"][1]["noise"][0]);
    let at = 128 + 64 + 8 * (10 * number(&entry[0]) as usize + 1);
    assert_eq!(
        (&mat[176..181], &mat[at..at + 8]),
        (&b"noise"[..], &number(&entry[1]).to_le_bytes()[..])
    );
}

#[test]
fn an_edited_leaderboard_is_not_trusted() {
    let run = Searched::new(20, &[]);
    let (dir, mut board) = (run.0.path(), run.board());
    board["instantons"][0]["kind"] = json!("=1+1\u{1b}");
    board["instantons"][0]["witness"] = json!([[0, 1.5]]);
    fs::write(dir.join("edited.json"), board.to_string()).unwrap();
    assert!(
        instanton(dir, &["export", "edited.json"])
            .ok()
            .contains(",'=1+1\\u{1b},")
    );
    let explained = instanton(dir, &["explain", "edited.json"]);
    assert!(
        explained.status == Some(1) && explained.stderr.contains("corrects this row's witness")
    );
}
