mod containers;
mod dialects;
mod doubts;
mod fuzz;

use clap::ValueEnum;
use proptest::prelude::*;

use super::*;
use crate::base::input::InputError;
use crate::system::ldpc::code::Code;
use crate::system::ldpc::code::testing::{config, small_code};

fn load(
    bytes: impl AsRef<[u8]>,
    format: Option<Format>,
    lifting: Option<u32>,
) -> Result<Code, InputError> {
    let request = Request {
        format,
        lifting,
        ..Request::default()
    };
    Ok(read(bytes.as_ref(), request)?.into_code(true)?.0)
}

fn small() -> Code {
    Code::new(3, vec![vec![0, 1], vec![1, 2]]).unwrap()
}

fn quasi_cyclic() -> impl Strategy<Value = Code> {
    (1..4_u32, 1..6_u32, 2..7_u32).prop_flat_map(|(rows, columns, size)| {
        proptest::collection::btree_set((0..rows, 0..columns, 0..size), 1..12).prop_map(
            move |blocks| {
                Code::new(
                    (columns * size) as usize,
                    circulant_checks(rows, size, blocks.into_iter()),
                )
                .unwrap()
            },
        )
    })
}

const GENERAL: [Format; 6] = [
    Format::Alist,
    Format::AlistRowsFirst,
    Format::Dense,
    Format::Mtx,
    Format::Npy,
    Format::Npz,
];

proptest! {
    #![proptest_config(config())]

    #[test]
    fn every_format_gives_back_what_was_written(code in small_code(9, 7)) {
        for format in GENERAL {
            let (bytes, notes) = format.write(&code, true).unwrap();
            let named = Some(format).filter(|_| !notes.is_empty());
            prop_assert_eq!(load(&bytes, named, None), Ok(code.clone()), "{}", format);
        }
    }

    #[test]
    fn circulants_are_found_and_read_back(code in quasi_cyclic()) {
        prop_assert_eq!(load(Format::Qc.write(&code, true).unwrap().0, None, None), Ok(code.clone()));
        let (table, size) = shifts::write(&code, false).unwrap();
        prop_assert_eq!(load(table, Some(Format::ExponentTable), Some(size as u32)), Ok(code));
    }

    #[test]
    fn a_damaged_file_is_read_or_refused_with_a_cure(
        code in quasi_cyclic(),
        edits in proptest::collection::vec((any::<prop::sample::Index>(), prop::sample::select(b"\n -+.;,019e#\xff\0".to_vec()), 0..3), 1..4),
        lifting in proptest::option::weighted(0.2, 0..9_u32),
    ) {
        for format in GENERAL.into_iter().chain([Format::Qc, Format::ExponentTable]) {
            let mut bytes = format.write(&code, true).unwrap().0;
            for &(place, byte, kind) in &edits {
                let place = place.index(bytes.len());
                match kind {
                    0 => bytes[place] = byte,
                    1 => bytes.insert(place, byte),
                    _ => bytes.truncate(place + 1),
                }
            }
            prop_assert!(load(bytes, None, lifting).err().is_none_or(|error| !error.cure.is_empty()));
        }
    }

    #[test]
    fn any_numbers_in_any_format_are_read_or_refused_with_a_cure(
        text in "((-1|0|1|1|2|3|7|9223372036854775807|-9223372036854775808|4000000000)[ ;]){1,10}\n(((-1|0|1|1|2|3|9223372036854775807)[ ;]){1,10}\n){0,5}",
        lifting in proptest::option::of(prop_oneof![0..5_u32, Just(u32::MAX)]),
    ) {
        for format in Format::value_variants().iter().copied().map(Some).chain([None]) {
            prop_assert!(load(&text, format, lifting).err().is_none_or(|error| !error.cure.is_empty()));
        }
    }
}

#[test]
fn other_spellings_give_the_same_matrix() {
    for text in [
        "110\n011",
        "2 3\n110\n011",
        "H =\n  (1,1)  1\n  (1,2)  1\n  (2,2)  1\n  (2,3)  1",
        "802.11n 648\n1 1 0\n0 1 1",
        "Code 7\n3 2\n2 2\n1 2 1\n2 2\n1\n1 2\n2\n1 2\n2 3",
        "2 3\n1 1 0\n0 1 1",
        "b0,b1,b2\n1.0e+00, 1.0, 0\n\"0\",\"1\",\"1\",",
        "%%MatrixMarket matrix coordinate pattern general\n%% note\n\n2 3 4\n2 3\n1 1\n1 2\n2 2",
        "%%matrixmarket matrix coordinate real general\n2 3 5\n1 1 1.0\n1 2 1\n1 3 0\n2 2 1\n2 3 1",
        "%%MatrixMarket matrix array integer general\n2 3\n1\n0\n1\n1\n0\n1",
        "2 3\n2 2\n2 2\n1 2 1\n2 1\n2 3\n1\n1 2\n2",
        "3 2 1\n0 0 -1\n- 0 0",
    ] {
        assert_eq!(load(text, None, None), Ok(small()), "{text}");
    }
    let mirrored = load(
        "%%MatrixMarket matrix coordinate integer symmetric\n2 2 2\n1 1 1\n2 1 1",
        None,
        None,
    );
    assert_eq!(
        mirrored,
        Ok(Code::new(2, vec![vec![0, 1], vec![0]]).unwrap())
    );
}

#[test]
fn numpy_arrays_are_read_in_any_type_and_order() {
    let floats = [1.0_f32, 1.0, 0.0, 0.0, 1.0, 1.0]
        .into_iter()
        .flat_map(f32::to_be_bytes);
    assert_eq!(
        load(npy::write(">f4", &[2, 3], floats), None, None),
        Ok(small())
    );
    let mut by_columns = npy::write("|b1", &[2, 3], [1, 0, 1, 1, 0, 1]);
    let at = by_columns
        .windows(5)
        .position(|word| word == b"False")
        .unwrap();
    by_columns[at..at + 5].copy_from_slice(b"True ");
    assert_eq!(load(by_columns, None, None), Ok(small()));
    let shifts = npy::write(
        "<i2",
        &[2, 3],
        [0_i16, 0, -1, -1, 0, 0]
            .into_iter()
            .flat_map(i16::to_le_bytes),
    );
    assert_eq!(load(&shifts, None, Some(1)), Ok(small()));
    assert!(
        load(shifts, None, None)
            .unwrap_err()
            .cure
            .contains("lifting")
    );
    assert!(
        load(npy::write("|O", &[], []), None, None)
            .unwrap_err()
            .cure
            .contains("save_npz")
    );
    assert!(
        load(npy::write("<i8", &[1 << 40, 1 << 40], []), None, None)
            .unwrap_err()
            .cause
            .contains("shape")
    );
}

#[test]
fn a_base_graph_takes_the_shifts_of_its_lifting_set() {
    let text = "Row;Column;Set\n;;0;1;2;3;4;5;6;7\n0;0;1;7;0;0;0;0;0;0\n;2;0;2;0;0;0;0;0;0\n1;1;0;0;0;0;0;0;0;0";
    let code = load(text, None, Some(6)).unwrap();
    assert_eq!(
        (code.bits(), code.bits_of(0), code.bits_of(6)),
        (18, &[1, 14][..], &[6][..])
    );
    assert_eq!(code.punctured(), (0..12).collect::<Vec<_>>());
    assert!(
        load(text, None, Some(17))
            .unwrap_err()
            .cause
            .contains("no lifting 17")
    );
    assert!(load(text, None, None).unwrap_err().cure.contains("lifting"));
}

#[test]
fn faults_are_named_with_their_line() {
    for (text, lifting, line, part) in [
        ("1 1 0\n0 1", None, Some(2), "expected 3 entries"),
        ("1 1 0 1\n0 1 x 1", None, Some(2), "\"x\""),
        ("1 1 0; 0 1 1", None, Some(1), "mixes separators"),
        ("1,0\t0,0\n0,0\t1,0", None, Some(1), "mixes separators"),
        ("#N/A,1,0,1\n0,1,1,1", None, Some(1), "#N/A"),
        ("about 1 1 0 1\n0 1 1 1", None, Some(1), "about"),
        ("110\n012", None, Some(2), "found 2"),
        ("1 1 0\n0 1 1", Some(4), None, "every entry is 0 or 1"),
        ("0 1 5 -2", Some(8), Some(1), "found -2"),
        ("4 2 5\n0 1 2 3", None, Some(2), "block row 2 of 2"),
        ("4 1 5\n0 1 2 3\n1 2 3 4", None, Some(3), "flags"),
        ("4 1 5\n0 1 2 3", Some(6), Some(1), "block size 5"),
        (
            "%%MatrixMarket matrix coordinate integer general\n2 3 2\n1 1 1",
            None,
            Some(3),
            "entry 2 of 2",
        ),
        (
            "%%MatrixMarket matrix coordinate integer general\n2 3 1\n0 1 1",
            None,
            Some(3),
            "from 1 to 2",
        ),
        (
            "%%MatrixMarket matrix coordinate integer general\n2 3 2\n1 1 1\n1 1 1",
            None,
            None,
            "twice",
        ),
        (
            "%%MatrixMarket matrix coordinate complex general\n2 3 0",
            None,
            Some(1),
            "complex",
        ),
        ("# nothing", None, None, "no matrix"),
    ] {
        let error = load(text, None, lifting).unwrap_err();
        assert!(
            error.line == line && error.cause.contains(part),
            "{text}: {error}"
        );
    }
}
