//! Files that could be read in two ways, or that invite a cure which would load nonsense.

use super::*;

fn with(lifting: Option<u32>, length: Option<u32>) -> Request<'static> {
    Request {
        lifting,
        length,
        ..Request::default()
    }
}

fn refusal(text: &str, request: Request) -> String {
    let matrix = read(text.as_bytes(), request);
    matrix
        .err()
        .unwrap_or_else(|| panic!("{text} was read"))
        .to_string()
}

fn notes(text: &str, lifting: Option<u32>) -> String {
    read(text.as_bytes(), with(lifting, None))
        .unwrap()
        .notes
        .join("\n")
}

#[test]
fn zero_for_an_empty_block_is_asked_about_and_both_cures_work() {
    let text = "5 0 2 1\n1 3 0 4";
    assert!(refusal(text, with(Some(5), None)).contains("--format exponent-table-from-1"));
    let as_format = |format| load(text, Some(format), Some(5));
    assert_eq!(
        as_format(Format::ExponentTableFrom1),
        load("4 -1 1 0\n0 2 -1 3", None, Some(5))
    );
    assert_eq!(
        as_format(Format::ExponentTable),
        load("0 0 2 1\n1 3 0 4", None, Some(5))
    );
    assert!(notes("2 0 0 1 0\n0 0 0 3 0", Some(9)).contains("if 0 is an empty block"));
}

#[test]
fn an_array_code_keeps_its_row_that_counts_up() {
    let text = "0 1 2 3 4 5 6\n0 2 4 6 1 3 5\n0 3 6 2 5 1 4";
    assert_eq!(load(text, None, Some(7)).unwrap().check_count(), 21);
    assert!(notes(text, Some(7)).contains("counts up"));
}

#[test]
fn four_rows_that_count_up_are_labelled_only_where_the_blocks_are_large() {
    let text = "0,5,-1,3,0,2\n1,2,6,-1,0,4\n2,4,0,2,-1,1\n3,-1,1,5,6,0";
    assert_eq!(load(text, None, Some(27)).unwrap().bits(), 5 * 27);
    assert_eq!(load(text, None, Some(7)).unwrap().bits(), 6 * 7);
    assert!(notes(text, Some(7)).contains("counts up"));
}

#[test]
fn guesses_that_change_the_code_get_a_warning() {
    assert!(notes("1,1,0,\n0,1,1,", None).contains("3 columns, and not 4"));
    let square = "2 2\n2 2\n2 1\n1 2\n1 2\n2\n1\n1 2";
    assert!(notes(square, None).contains("transposed"));
    assert!(notes("1 2 4\n1 3 5", None).contains("column-lists"));
}

#[test]
fn lists_that_fit_two_readings_name_both() {
    let error = refusal("1 2\n2 3\n1 3 4\n1 4", Request::default());
    assert!(
        error.contains("--format row-lists") && error.contains("--format column-lists"),
        "{error}"
    );
    let code = load("1 2\n2 3\n1 3 4\n1 4", Some(Format::ColumnLists), None).unwrap();
    assert_eq!(code.bits_of(0), [0, 2, 3]);
}

#[test]
fn no_lifting_is_offered_where_it_would_give_nonsense() {
    for (text, part) in [
        (
            "1,40,3,10\n2,48,7,12\n3,56,19,42\n4,64,7,16\n5,72,7,18",
            "no format fits",
        ),
        ("5\n2 0 8 1\n0 4 16 1", "bit masks"),
        (
            "3 2 8\n2 2\n1 2 1\n2 2\n1 7\n1 2 2 5\n2 3\n1 7 2 2\n2 5 3 3",
            "not binary",
        ),
        ("1 1 1\n1 2 1\n2 2 1\n2 3 1\n2 5 1\n1 6 1", "triplets"),
        ("1,,0,1\n1,1,0,1", "blank cell"),
        ("[[1 0 ... 0 1]\n [0 1 ... 1 1]]", "savetxt"),
        ("[[1 0 0 1]\n [0 1 1 1]\n", "never closed"),
        ("int h[] = {1, 0, 1, 0, 1, 1};", "where its rows end"),
    ] {
        let error = refusal(text, Request::default());
        assert!(
            error.contains(part) && !error.contains("lifting"),
            "{text}: {error}"
        );
    }
}

#[test]
fn an_address_table_needs_its_length() {
    let text = "0 3 4\n1 5";
    assert!(
        refusal("0 7 4\n1 5\n2 4", with(Some(3), None))
            .contains("--length (code.length in a config); 18 would fit")
    );
    assert!(refusal(text, with(Some(3), Some(9))).contains("past the 3 checks"));
    assert!(refusal(text, with(Some(3), Some(300))).contains("no information bit"));
    let checks: [&[u32]; 6] = [
        &[0, 1, 6],
        &[2, 3, 4, 6, 7],
        &[1, 2, 7, 8],
        &[0, 4, 5, 8, 9],
        &[0, 2, 9, 10],
        &[1, 3, 5, 10, 11],
    ];
    let matrix = read(text.as_bytes(), with(Some(3), Some(12))).unwrap();
    assert_eq!(matrix.checks.len(), 6);
    assert!(matrix.into_code(true).unwrap().0.checks().eq(checks));
}

#[test]
fn a_plain_table_of_a_base_graph_names_the_standard_code() {
    let shift = |place: usize| {
        if place.is_multiple_of(11) && place < 11 * 197 {
            "3 "
        } else {
            "-1 "
        }
    };
    let row = |row: usize| {
        (0..52)
            .map(|column| shift(52 * row + column))
            .collect::<String>()
            + "\n"
    };
    assert!(notes(&(0..42).map(row).collect::<String>(), Some(4)).contains("nr-K-E"));
}

#[test]
fn what_other_tools_would_misread_is_written_with_a_warning() {
    let (padded, notes) = Format::Alist.write(&small(), true).unwrap();
    assert!(padded.ends_with(b"1 0\n1 2\n2 0\n1 2\n2 3\n") && notes[0].contains("--no-filler"));
    let (bare, notes) = Format::Alist.write(&small(), false).unwrap();
    assert!(bare.ends_with(b"\n1\n1 2\n2\n1 2\n2 3\n") && notes.is_empty());
    let sums = load("3 1 5\n0&2 1 4", None, None).unwrap();
    assert!(Format::Qc.write(&sums, true).unwrap().1[0].contains("AFF3CT"));
}
