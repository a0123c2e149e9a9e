//! The files in codes/, and real files as other tools publish them.

use serde_json::json;

use super::*;
use crate::support::{project, shared};

#[test]
fn every_published_file_loads_with_its_size() {
    let Some(dir) = shared("codes") else { return };
    let index = std::fs::read_to_string(dir.join("INDEX.tsv")).unwrap();
    assert!(index.lines().count() > 1);
    for line in index.lines().skip(1) {
        let [file, format, bits, checks, edges, lifting, ..] =
            line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{line}")
        };
        let options = if lifting.is_empty() {
            vec![]
        } else {
            vec!["--lifting", lifting]
        };
        let info = info(dir.join(file).to_str().unwrap(), &options);
        let found = pick(&info, &["format", "bits", "checks", "edges"]).to_string();
        assert_eq!(
            found,
            format!("[\"{format}\",{bits},{checks},{edges}]"),
            "{file}"
        );
    }
}

#[test]
fn published_codes_have_their_true_rates() {
    let Some(dir) = shared("codes") else { return };
    let facts = |file: &str, options: &[&str]| {
        pick(
            &info(dir.join(file).to_str().unwrap(), options),
            &["rank", "dimension", "rate", "design_rate"],
        )
    };
    assert_eq!(
        facts("10GBPS-ETHERNET_1723_2048.alist", &[]),
        json!([325, 1723, 1723.0 / 2048.0, 0.8125])
    );
    assert_eq!(
        facts("AR4JA_4096_8192.qc", &[]),
        json!([6144, 4096, 0.5, 0.5])
    );
    assert_eq!(
        facts("5G_bg2.csv", &["--lifting", "16"]),
        json!([672, 160, 0.2, 0.2])
    );
    assert_eq!(facts("QX40.mtx", &[])[0], 15);
}

#[test]
fn our_codes_are_the_published_ones() {
    let Some(dir) = shared("codes") else { return };
    for (ours, theirs) in [
        ("tanner-155.qc", "tanner.qc"),
        ("wifi-648.qc", "WIFI_540_648.alist"),
        ("ccsds-128.qc", "CCSDS_64_128.alist"),
    ] {
        assert!(
            load(project(&format!("codes/{ours}"))) == load(dir.join(theirs)),
            "{ours}"
        );
    }
    // AFF3CT's WiMAX file shifts to the left, which numbers each block backwards.
    let mirror = |index: u32| index - index % 24 + (24 - index % 24) % 24;
    let mut mirrored = vec![Vec::new(); 288];
    for (check, index) in load(dir.join("WIMAX_288_576.alist")).checks().zip(0..) {
        mirrored[mirror(index) as usize].extend(check.iter().copied().map(mirror));
    }
    assert!(load(project("codes/wimax-576.qc")) == Code::new(576, mirrored).unwrap());
    let fields = ["rank", "cycles", "symmetry_order"];
    let margulis = info(dir.join("Margulis2640.1320.3.alist").to_str().unwrap(), &[]);
    assert_eq!(
        pick(&info("margulis-11", &[]), &fields),
        pick(&margulis, &fields)
    );
}

#[test]
fn every_file_in_codes_has_its_dimension_and_no_warning() {
    let dimensions = [
        ("ccsds-128.qc", 64),
        ("hamming-7.txt", 4),
        ("margulis-672.alist", 336),
        ("tanner-155.alist", 64),
        ("tanner-155.qc", 64),
        ("wifi-648.qc", 540),
        ("wimax-2304.qc", 1152),
        ("wimax-576.qc", 288),
    ];
    assert_eq!(
        std::fs::read_dir(project("codes")).unwrap().count(),
        dimensions.len()
    );
    for (file, dimension) in dimensions {
        let info = info(&project(&format!("codes/{file}")), &[]);
        assert_eq!(
            pick(&info, &["dimension", "warnings"]),
            json!([dimension, []]),
            "{file}"
        );
    }
    for (file, name) in [
        ("tanner-155.alist", "tanner"),
        ("tanner-155.qc", "tanner"),
        ("margulis-672.alist", "margulis-7"),
    ] {
        assert!(
            load(project(&format!("codes/{file}"))) == load(name),
            "{file}"
        );
    }
}

/// Each row of an index: a file, its options, its bits, checks, edges and rank, and what is right for it.
fn indexed(dir: &Path) -> Vec<Vec<String>> {
    let index = std::fs::read_to_string(dir.join("INDEX.tsv")).unwrap();
    let cells = |line: &str| line.split('\t').map(String::from).collect();
    index.lines().skip(1).map(cells).collect()
}

#[test]
fn files_in_other_dialects_load_or_name_their_doubt() {
    for dir in ["inputs", "codes/more"].into_iter().filter_map(shared) {
        for row in indexed(&dir).iter().filter(|row| !row[0].contains('*')) {
            let (file, sizes, right) = (&row[0], &row[2..6], row[6].as_str());
            let out = tempfile::tempdir().unwrap();
            let copy = out.path().join("h.npz");
            let mut args = vec!["code", "convert", file, copy.to_str().unwrap()];
            args.extend(row[1].split_whitespace());
            let outcome = instanton(&dir, &args);
            if outcome.status != Some(0) {
                assert!(right == "ask" || sizes[0].is_empty(), "{}", outcome.stderr);
                outcome.refused(&[file, "help:"]);
            } else if sizes[0].is_empty() {
                assert!(
                    right == "ask" && outcome.stderr.contains("warning"),
                    "{file}"
                );
            } else {
                let code = load(&copy);
                let found = [
                    code.bits(),
                    code.checks().len(),
                    code.edges(),
                    code.rank().unwrap(),
                ];
                assert_eq!(found.map(|size| size.to_string()), sizes, "{file}");
            }
        }
    }
}

#[test]
fn an_address_table_asks_for_its_length_and_then_loads() {
    let Some(dir) = shared("codes/dvb-s2") else {
        return;
    };
    let table = "ldpc_table_FECFRAME_SHORT_C8_9.csv";
    instanton(&dir, &["code", "info", table]).refused(&["--length", "16200"]);
    let out = tempfile::tempdir().unwrap();
    let copy = out.path().join("h.npz");
    let name = copy.to_str().unwrap();
    instanton(&dir, &["code", "convert", table, name, "--length", "16200"]).ok();
    let code = load(&copy);
    assert_eq!(
        [code.bits(), code.checks().len(), code.edges()],
        [16_200, 1800, 48_599]
    );
}
