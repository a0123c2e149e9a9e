//! Built-in codes.

mod standards;

use serde_json::json;

use super::*;

#[test]
fn the_tanner_code_has_its_published_figures() {
    let fields = [
        "bits",
        "checks",
        "edges",
        "rank",
        "dimension",
        "girth",
        "cycles",
        "symmetry_order",
    ];
    let expected = json!([155, 93, 465, 91, 64, 8, {"8": 465, "10": 3720, "12": 22630}, 465]);
    assert_eq!(pick(&info("tanner", &[]), &fields), expected);
    assert_eq!(
        load("tanner").checks().next().unwrap(),
        [1, 33, 66, 101, 140]
    );
}

#[test]
fn the_manual_shows_what_info_prints() {
    let printed = instanton(Path::new("."), &["code", "info", "tanner"]).ok();
    assert!(
        include_str!("../../../docs/codes.md").contains(&printed),
        "{printed}"
    );
}

#[test]
fn random_codes_have_their_degrees_and_girth() {
    for (name, girth, bit_degrees, check_degrees) in [
        ("random-3-6-504", 6, json!({"3": 504}), json!({"6": 252})),
        (
            "random-3-4-4000-g10-s7",
            10,
            json!({"3": 4000}),
            json!({"4": 3000}),
        ),
        (
            "random-2+3+4-6-300",
            6,
            json!({"2": 100, "3": 100, "4": 100}),
            json!({"6": 150}),
        ),
        ("qc-3-6-1008-g8", 8, json!({"3": 1008}), json!({"6": 504})),
        ("qc-3-4-1200-g12", 12, json!({"3": 1200}), json!({"4": 900})),
        ("array-3-6-17", 6, json!({"3": 102}), json!({"6": 51})),
    ] {
        let info = info(name, &[]);
        assert!(info["girth"].as_u64().unwrap() >= girth, "{name}");
        assert_eq!(
            pick(&info, &["bit_degrees", "check_degrees"]),
            json!([bit_degrees, check_degrees]),
            "{name}"
        );
    }
}

#[test]
fn a_name_gives_the_same_matrix_in_every_release() {
    let first_check = |name: &str| load(name).checks().next().unwrap().to_vec();
    assert_eq!(first_check("random-3-6-504"), [38, 88, 110, 218, 297, 406]);
    assert_eq!(first_check("qc-3-6-1008-g8"), [24, 277, 438, 581, 730, 858]);
    assert_ne!(load("random-3-6-504-s2"), load("random-3-6-504"));
}

#[test]
fn a_code_of_64800_bits_is_built_written_and_read() {
    let dir = tempfile::tempdir().unwrap();
    instanton(
        dir.path(),
        &[
            "code",
            "convert",
            "qc-3-6-64800-g8",
            "h.alist",
            "--shuffle",
            "1",
        ],
    )
    .ok();
    let info = instanton(dir.path(), &["code", "info", "h.alist", "--json"]).json();
    assert_eq!(
        pick(&info, &["bits", "edges", "symmetry_order"]),
        json!([64_800, 194_400, 10_800])
    );
}

#[test]
fn impossible_names_are_refused_with_the_reason() {
    for (name, reason) in [
        ("taner", "neither a file nor a built-in code"),
        ("margulis-9", "prime"),
        ("array-3-20-17", "from 1 to P"),
        ("random-3-6-100-g7", "girth 7"),
        ("random-3-6-24-g12", "more bits"),
        ("random-3-6-4000000000", "limit"),
        ("qc-3-6-100", "multiple of K"),
        ("qc-3-6-6000-g14", "length 12"),
    ] {
        instanton(Path::new("."), &["code", "info", name]).refused(&[name, reason]);
    }
}
