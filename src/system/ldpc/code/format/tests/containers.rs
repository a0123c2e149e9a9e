//! The matrix with the rows 110 and 011 in every container, and containers that are too large.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::*;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(super) fn zip(members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        zip.start_file(*name, SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn words(numbers: &[i32]) -> Vec<u8> {
    numbers
        .iter()
        .flat_map(|number| number.to_le_bytes())
        .collect()
}

fn array(shape: &[usize], numbers: &[i32]) -> Vec<u8> {
    npy::write("<i4", shape, words(numbers))
}

fn scipy(layout: &str, members: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let common = [
        ("format.npy", npy::write("|S3", &[], layout.bytes())),
        ("shape.npy", array(&[2], &[2, 3])),
    ];
    zip(&[&common, members].concat())
}

fn element(kind: i32, data: &[u8]) -> Vec<u8> {
    let mut bytes = [&words(&[kind, data.len() as i32]), data].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

fn variable(class: i32, name: &str, shape: [i32; 2], rest: &[Vec<u8>]) -> Vec<u8> {
    let head = [
        element(6, &words(&[class, 0])),
        element(5, &words(&shape)),
        element(1, name.as_bytes()),
    ];
    element(14, &[&head, rest].concat().concat())
}

fn dense_variable(name: &str, by_columns: [u8; 6]) -> Vec<u8> {
    variable(6, name, [2, 3], &[element(2, &by_columns)])
}

fn compressed(variable: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(variable).unwrap();
    let packed = encoder.finish().unwrap();
    [words(&[15, packed.len() as i32]), packed].concat()
}

fn mat(variables: &[Vec<u8>]) -> Vec<u8> {
    [
        format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(),
        variables.concat(),
    ]
    .concat()
}

/// A workbook whose sheets are given as CSV.
fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    const SCHEMA: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |id: usize, kind: &str, target: &str| {
        format!(r#"<Relationship Id="r{id}" Type="{SCHEMA}/{kind}" Target="{target}"/>"#)
    };
    let mut files = Vec::new();
    let mut list = String::new();
    let mut relations = String::new();
    for (id, (name, csv)) in sheets.iter().enumerate() {
        let mut rows = String::new();
        for (line, row) in csv.lines().zip(1..) {
            rows += &format!(r#"<row r="{row}">"#);
            for (cell, column) in line
                .split(',')
                .zip('A'..)
                .filter(|(cell, _)| !cell.is_empty())
            {
                let kind = if cell.parse::<f64>().is_ok() {
                    "n"
                } else {
                    "str"
                };
                rows += &format!(r#"<c r="{column}{row}" t="{kind}"><v>{cell}</v></c>"#);
            }
            rows += "</row>";
        }
        let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
        files.push((format!("xl/worksheets/{id}.xml"), sheet));
        list += &format!(r#"<sheet name="{name}" sheetId="{id}" r:id="r{id}"/>"#);
        relations += &relation(id, "worksheet", &format!("worksheets/{id}.xml"));
    }
    let root = relation(0, "officeDocument", "xl/workbook.xml");
    files.extend([
        (
            "_rels/.rels".into(),
            format!("<Relationships>{root}</Relationships>"),
        ),
        (
            "xl/workbook.xml".into(),
            format!(r#"<workbook xmlns:r="{SCHEMA}"><sheets>{list}</sheets></workbook>"#),
        ),
        (
            "xl/_rels/workbook.xml.rels".into(),
            format!("<Relationships>{relations}</Relationships>"),
        ),
    ]);
    zip(&files
        .iter()
        .map(|(name, text)| (&name[..], text.clone().into_bytes()))
        .collect::<Vec<_>>())
}

const BY_COLUMNS: [u8; 6] = [1, 0, 1, 1, 0, 1];

pub(super) fn files() -> Vec<Vec<u8>> {
    let sparse = [&[0, 0, 1, 1, 0][..], &[0, 1, 3, 4], &[1, 1, 1, 1, 0]]
        .map(|list| element(5, &words(list)));
    let fields = [
        element(5, &words(&[2])),
        element(1, b"H\0"),
        dense_variable("", BY_COLUMNS),
    ];
    let scalar = variable(6, "n", [1, 1], &[element(2, &[3])]);
    let octave = |kind: &str, body: &str| {
        format!("# name: n\n# type: scalar\n3\n\n# name: H\n# type: {kind}\n{body}\n\n")
            .into_bytes()
    };
    vec![
        gzip(b"1 1 0\n0 1 1"),
        gzip(&array(&[2, 3], &[1, 1, 0, 0, 1, 1])),
        zip(&[
            ("README", b"Our code".into()),
            ("h.txt.gz", gzip(b"110\n011")),
        ]),
        zip(&[
            ("n.npy", array(&[], &[3])),
            ("H.npy", array(&[2, 2], &[0, 1, 1, 2])),
        ]),
        scipy(
            "coo",
            &[
                ("coords.npy", array(&[2, 4], &[0, 0, 1, 1, 0, 1, 1, 2])),
                ("data.npy", array(&[4], &[1; 4])),
            ],
        ),
        scipy(
            "dia",
            &[
                ("offsets.npy", array(&[2], &[0, 1])),
                ("data.npy", array(&[2, 3], &[1, 1, 7, 7, 1, 1])),
            ],
        ),
        scipy(
            "bsr",
            &[
                ("indptr.npy", array(&[2], &[0, 3])),
                ("indices.npy", array(&[3], &[2, 0, 1])),
                ("data.npy", array(&[3, 2, 1], &[0, 1, 1, 0, 1, 1])),
            ],
        ),
        words(&[0x5080, 2, 3, -1, 1, 2, -2, 2, 3, 0]),
        mat(&[scalar.clone(), dense_variable("H", BY_COLUMNS)]),
        mat(&[
            compressed(&variable(5, "H", [2, 3], &sparse)),
            compressed(&scalar),
        ]),
        mat(&[variable(2, "code", [1, 1], &fields)]),
        octave("matrix", "# rows: 2\n# columns: 3\n 1 1 0\n 0 1 1"),
        octave("bool matrix", "# ndims: 2\n 2 3\n1\n0\n1\n1\n0\n1"),
        octave(
            "sparse matrix",
            "# nnz: 4\n# rows: 2\n# columns: 3\n1 1 1\n1 2 1\n2 2 1\n2 3 1",
        ),
        workbook(&[("Notes", "About this code"), ("H", "Checks\n\n,1,1\n,,1,1")]),
        b"Matrice de parit\xe9\n1 1 0\n0 1 1".into(),
    ]
}

#[test]
fn every_container_gives_its_matrix() {
    for (index, file) in files().into_iter().enumerate() {
        assert_eq!(load(file, None, None), Ok(small()), "file {index}");
    }
}

#[test]
fn a_name_picks_among_several_matrices() {
    let other = [1, 1, 1, 0, 0, 1];
    for file in [
        mat(&[dense_variable("G", other), dense_variable("H", BY_COLUMNS)]),
        zip(&[
            ("G.npy", array(&[2, 3], &[1, 1, 1, 0, 0, 1])),
            ("H.npy", array(&[2, 3], &[1, 1, 0, 0, 1, 1])),
        ]),
        workbook(&[("G", "1,0,1\n0,1,1"), ("H", "1,1,0\n0,1,1")]),
        b"G = [1 0 1; 0 1 1];\nH = [1 1 0; 0 1 1];".into(),
    ] {
        let named = |name| {
            read(
                &file,
                Request {
                    name,
                    ..Request::default()
                },
            )?
            .into_code(true)
        };
        for name in [None, Some("h")] {
            let cure = named(name).unwrap_err().cure;
            assert!(
                cure.contains("--name") && cure.contains("\"G\", \"H\""),
                "{cure}"
            );
        }
        assert_eq!(named(Some("H")).unwrap().0, small());
    }
}

#[test]
fn a_lifting_picks_the_table_of_its_5g_set() {
    let table = |largest_size: usize| {
        let shift = |place: usize| {
            if place.is_multiple_of(11) && place < 11 * 197 {
                largest_size as i32 - 2
            } else {
                -1
            }
        };
        array(&[42, 52], &(0..42 * 52).map(shift).collect::<Vec<_>>())
    };
    let names = [
        "a.npy", "b.npy", "c.npy", "d.npy", "e.npy", "f.npy", "g.npy", "h.npy",
    ];
    let tables = [256, 384, 320, 224, 288, 352, 208, 240].map(table);
    let file = zip(&names.into_iter().zip(tables).collect::<Vec<_>>());
    let matrix = read(
        &file,
        Request {
            lifting: Some(14),
            ..Request::default()
        },
    )
    .unwrap();
    assert_eq!(matrix.base_graph_shift, Some(222));
    assert!(
        load(&file, None, Some(17))
            .unwrap_err()
            .cure
            .contains("--name")
    );
}

#[test]
fn a_file_that_unpacks_past_the_limit_is_refused() {
    let mebibyte = gzip(&vec![b' '; 1 << 20]);
    let error = load(mebibyte.repeat(4000), None, None).unwrap_err();
    assert!(error.cause.contains("limit of 256 MiB"), "{error}");
    let error = load(gzip(&gzip(&gzip(&gzip(&mebibyte)))), None, None).unwrap_err();
    assert!(error.cause.contains("many times"), "{error}");

    // The directory at the end of a zip states each size, 24 bytes into its entry.
    let claiming = |size: u32| {
        let mut file = workbook(&[("H", "1,1,0\n0,1,1")]);
        let entry = file
            .windows(4)
            .position(|word| word == b"PK\x01\x02")
            .unwrap();
        file[entry + 24..][..4].copy_from_slice(&size.to_le_bytes());
        load(file, None, None).unwrap_err().cause
    };
    assert!(claiming(3 << 30).contains("limit"));
    assert!(claiming(5).contains("damaged"));
}
