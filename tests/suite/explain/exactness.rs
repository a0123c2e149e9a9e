//! What `explain` proves, against the paper's values and against arithmetic done here.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use serde_json::{Value, json};

use super::{Searched, list, number};

fn fractions(pairs: &Value) -> BTreeMap<u64, RBig> {
    let exact = |value: &Value| value.to_string().trim_matches('"').parse().unwrap();
    list(pairs)
        .iter()
        .map(|pair| (pair[0].as_u64().unwrap(), exact(&pair[1])))
        .collect()
}

/// The first `count` rows are exact, and their noise lies exactly on the plane of each structure.
#[track_caller]
fn exact_rows(run: &Searched, count: usize) -> Vec<Value> {
    let board = run.board();
    let check = |(row, rank): (&Value, usize)| {
        let explained = run.explain(rank);
        assert_eq!(
            (&explained["consistent"], &explained["unproved"]),
            (&json!(true), &Value::Null),
            "row {rank}"
        );
        assert_eq!(
            (&row["exact"], &row["kind"]),
            (&explained["exact"], &explained["kind"])
        );
        assert!((number(&row["exact"]) / number(&row["weight"]) - 1.0).abs() < 1e-9);
        assert_ne!(explained["equidistant"], false);
        assert!(
            list(&explained["pseudo_codewords"])
                .iter()
                .all(|word| word["satisfies_checks"] == true)
        );
        let noise = fractions(&explained["noise_exact"]);
        for (n, details) in list(&explained["structures"])
            .iter()
            .zip(list(&explained["structure_details"]))
        {
            let terms = fractions(n)
                .into_iter()
                .filter_map(|(bit, count)| Some(count * noise.get(&bit)?));
            assert_eq!(
                details["bound"],
                terms.fold(RBig::ZERO, |sum, term| sum + term).to_string()
            );
        }
        explained
    };
    list(&board["instantons"])[..count]
        .iter()
        .zip(1..)
        .map(check)
        .collect()
}

#[test]
fn a_search_from_random_starts_gives_the_papers_three() {
    let rows = exact_rows(&Searched::new(2000, &["decoder.early_stop=false"]), 10);
    let known = [
        ("1058/105", "simple", 1, 2),
        ("806/79", "degenerate", 2, 3),
        ("484/47", "sign-alternating", 1, 2),
    ];
    for (row, (exact, kind, structures, words)) in rows.iter().zip(known) {
        assert_eq!(
            [&row["exact"], &row["kind"], &row["minimum"]],
            [exact, kind, "proved"]
        );
        assert_eq!(
            [
                list(&row["structures"]).len(),
                list(&row["pseudo_codewords"]).len()
            ],
            [structures, words]
        );
    }
    let mut n: Vec<f64> = list(&rows[0]["structures"][0])
        .iter()
        .map(|pair| number(&pair[1]))
        .collect();
    n.sort_by(|a, b| b.total_cmp(a));
    assert_eq!(n, [7., 5., 5., 5., 5., 4., 4., 3., 3., 3., 1., 1.]);
    assert_eq!(rows[1]["ties"][0]["size"], "18/79");
    assert!(
        list(&rows[1]["structure_details"])
            .iter()
            .all(|details| details["alone"]["consistent"] == false)
    );
    assert!(
        list(&rows[2]["structure_details"][0]["replicas"])
            .iter()
            .any(|bit| bit[1] == 6 && bit[2] == 1)
    );
    assert_eq!(rows[0]["iterations"][4]["wrong"], json!([rows[0]["bit"]]));
}

#[test]
fn the_first_ten_rows_of_other_codes_are_exact() {
    assert_eq!(
        exact_rows(&Searched::new(2500, &["code.source=margulis-7"]), 10)[0]["exact"],
        "1058/81"
    );
    exact_rows(&Searched::new(600, &["code.source=random-2+3+4-6-300"]), 10);
}

#[test]
fn loop_free_trees_give_their_count_of_bits() {
    for (code, iterations, bits) in [("tanner", 1, 4), ("random-3-4-1200-g10", 2, 10)] {
        let settings = [
            &format!("code.source={code}"),
            &format!("decoder.iterations={iterations}"),
            "decoder.early_stop=false",
        ];
        let row = &exact_rows(&Searched::new(20, &settings), 1)[0];
        assert_eq!(row["exact"], bits.to_string());
        assert_eq!(
            list(&row["structures"][0])
                .iter()
                .map(|pair| number(&pair[1]))
                .collect::<Vec<_>>(),
            vec![1.0; bits]
        );
    }
}

#[test]
fn every_piecewise_linear_decoder_is_exact() {
    let problems: [&[&str]; 8] = [
        &["decoder.scale=0.75"],
        &["decoder.offset=0.5", "channel.s2=4"],
        &["decoder.clip=6", "channel.s2=4"],
        &["decoder.schedule=layered", "decoder.scale=0.825"],
        &["decoder.iterations=8"],
        &["code.punctured=[\"0-20\"]"],
        &["channel.correlation=0.3"],
        &["channel.kind=laplace"],
    ];
    for settings in problems {
        exact_rows(&Searched::new(100, settings), 2);
    }
    let row = &exact_rows(&Searched::new(4, &["decoder.rule=lp"]), 1)[0];
    let n: Vec<f64> = list(&row["structures"][0])
        .iter()
        .map(|pair| number(&pair[1]))
        .collect();
    let pseudo_weight =
        n.iter().sum::<f64>().powi(2) / n.iter().map(|count| count * count).sum::<f64>();
    assert!(pseudo_weight > 16.4036 && (pseudo_weight - number(&row["exact"])).abs() < 1e-9);
}

#[test]
fn other_decoders_get_the_designers_view() {
    let row = Searched::new(10, &["decoder.rule=sum-product", "channel.s2=4"]).explain(1);
    assert_eq!(
        [&row["exact"], &row["noise_exact"], &row["consistent"]],
        [&Value::Null, &Value::Null, &json!(false)]
    );
    assert!(
        number(&row["trapping_set"]["a"]) > 3.0 && !list(&row["iterations"][4]["wrong"]).is_empty()
    );

    // Three flips defeat Gallager A on a (5,3) trapping set.
    let row = Searched::new(
        400,
        &[
            "decoder.rule=gallager-a",
            "channel.kind=bsc",
            "decoder.iterations=20",
        ],
    )
    .explain(1);
    assert_eq!(
        [
            &row["exact"],
            &row["late_errors"]["a"],
            &row["late_errors"]["b"]
        ],
        [&json!("3"), &json!(5), &json!(3)]
    );
}
