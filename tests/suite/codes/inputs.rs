//! Small matrices that are known to trip LDPC tools.

use serde_json::json;

use super::*;

#[test]
fn an_alist_is_the_same_with_and_without_filler_zeros() {
    let expected = Code::new(3, vec![vec![0, 1], vec![1, 2]]).unwrap();
    assert_eq!(parse(SMALL_ALIST), expected);
    assert_eq!(parse(SMALL_ALIST.replace(" 0", "")), expected);
}

#[test]
fn a_broken_alist_is_refused_with_the_file_the_line_and_what_was_expected() {
    info_on(SMALL_ALIST.strip_suffix("2 3\n").unwrap(), &[])
        .refused(&["h.txt:8:", "columns of row 2"]);
    info_on(SMALL_ALIST.replace("2 0", "3 0"), &[])
        .refused(&["h.txt:7:", "a row from 1 to 2, found 3"]);
    info_on(SMALL_ALIST.replace("2 3", "1 3"), &[]).refused(&["h.txt:6:", "disagree", "line 9"]);
    for end in 0..SMALL_ALIST.len() - 1 {
        info_on(&SMALL_ALIST[..end], &[]).refused(&["h.txt"]);
    }
}

#[test]
fn an_alist_with_its_checks_first_is_noticed_and_can_be_overridden() {
    let rows_first = "2 3\n2 2\n2 2\n1 2 1\n1 2\n2 3\n1\n1 2\n2\n";
    let guessed = info_on(rows_first, &[]);
    assert!(
        guessed.stderr.contains("rows listed first"),
        "{}",
        guessed.stderr
    );
    assert_eq!(pick(&guessed.json(), &["bits", "checks"]), json!([3, 2]));
    assert_eq!(
        pick(
            &info_on(rows_first, &["--format", "alist"]).json(),
            &["bits", "checks"]
        ),
        json!([2, 3])
    );
}

#[test]
fn a_redundant_check_stays_but_does_not_lower_the_rate() {
    let info = info_on("1 1 0\n0 1 1\n1 0 1", &[]).json();
    let fields = [
        "checks",
        "edges",
        "rank",
        "dimension",
        "rate",
        "design_rate",
    ];
    assert_eq!(pick(&info, &fields), json!([3, 6, 2, 1, 1.0 / 3.0, 0.0]));
}

#[test]
fn odd_rows_and_columns_get_a_warning() {
    for (matrix, warning) in [
        ("1 0 0\n1 1 1", "one-bit check"),
        ("1 1 1\n0 0 0", "empty row"),
        ("1 1 0", "empty column"),
        ("1 1 1\n1 1 1", "repeated row"),
        ("1 1\n0 1\n1 0", "transpose"),
    ] {
        let outcome = info_on(matrix, &[]);
        assert!(outcome.stderr.contains(warning), "{}", outcome.stderr);
        assert!(outcome.json()["warnings"].to_string().contains(warning));
    }
    assert!(
        info_on("1 1 1", &["--punctured", "0,1"])
            .stderr
            .contains("stopping set")
    );
    assert_eq!(info_on(SMALL_ALIST, &[]).stderr, "");
}

#[test]
fn only_a_line_of_flags_punctures_a_qc_file() {
    let table = "4 2 5\n\n0 1 -1 0\n2 -1 3 4\n";
    let flagged = format!("{table}\n1 1 0 1\n");
    let fields = ["bits", "punctured", "dimension", "rate"];
    assert_eq!(
        pick(&info_on(table, &[]).json(), &fields),
        json!([20, [], 10, 0.5])
    );
    assert_eq!(
        pick(&info_on(&flagged, &[]).json(), &fields),
        json!([20, [10, 11, 12, 13, 14], 10, 10.0 / 15.0])
    );
    assert_eq!(
        info_on(&flagged, &["--no-file-puncturing"]).json()["rate"],
        0.5
    );
}

#[test]
fn shifts_move_right_and_are_taken_mod_z() {
    let code = parse("2 1 3\n4 3");
    assert_eq!(
        code,
        Code::new(6, vec![vec![1, 3], vec![2, 4], vec![0, 5]]).unwrap()
    );
}

#[test]
fn a_bare_table_of_shifts_asks_for_its_lifting() {
    for table in ["0 1 -1 0\n1 -1 0 0", "1 2 4 8\n5 10 20 9"] {
        info_on(table, &[]).refused(&["h.txt:1:", "--lifting"]);
        assert_eq!(info_on(table, &["--lifting", "31"]).json()["bits"], 124);
    }
}

#[test]
fn headers_that_claim_billions_of_bits_are_refused() {
    for header in [
        "4000000000 2000000000\n3 6\n",
        "4 2 4000000000\n0 1 2 3\n0 0 0 0\n",
        "%%MatrixMarket matrix coordinate integer general\n2 4000000000 0\n",
        "%%MatrixMarket matrix coordinate integer general\n2 4 4000000000\n",
    ] {
        info_on(header, &[]).refused(&["h.txt", "limit of 2000000 bits"]);
    }
    info_on("0 1 2 3", &["--lifting", "4000000000"]).refused(&["limit"]);
}

#[test]
fn the_way_a_text_file_was_saved_does_not_matter() {
    let market =
        "%%MatrixMarket matrix coordinate integer general\n2 3 4\n1 1 1\n1 2 1\n2 2 1\n2 3 1\n";
    let expected = parse(SMALL_ALIST);
    for text in [
        SMALL_ALIST,
        market,
        "1 1 0\n0 1 1\n",
        "3 2 1\n0 0 -1\n-1 0 0\n",
    ] {
        let utf16 = format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect();
        let spellings = [
            text.replace('\n', "\r\n"),
            format!("\u{feff}{text}"),
            text.replace(' ', "\t"),
            text.replace(' ', ","),
            text.replace(' ', ";"),
            text.replace('\n', "\n\n"),
            text.replace('\n', " # note 1\n# 2 3\n"),
            format!("My code, version 2\n{text}"),
        ];
        for bytes in spellings.map(String::into_bytes).into_iter().chain([utf16]) {
            assert_eq!(
                parse(&bytes),
                expected,
                "{}",
                String::from_utf8_lossy(&bytes)
            );
        }
    }
}

#[test]
fn information_bits_that_a_file_names_count_only_on_request() {
    let file =
        format!("{SMALL_ALIST}# Positions of the information bits in the codewords:\n1\n2\n");
    let counted = |file: &str, options: &[&str]| info_on(file, options).json()["counted"].clone();
    assert_eq!(counted(&file, &[]), json!(null));
    assert_eq!(counted(&file, &["--counted", "information"]), json!([2]));
    assert_eq!(
        counted(SMALL_ALIST, &["--counted", "information"]),
        json!([0])
    );
    assert_eq!(counted(&file, &["--counted", "0-1"]), json!([0, 1]));
}
