//! `code convert`.

use super::*;
use crate::support::project;

#[test]
fn a_table_with_empty_blocks_survives_every_format() {
    let dir = tempfile::tempdir().unwrap();
    let source = project("codes/wifi-648.qc");
    for (file, format) in [
        ("h.alist", "alist"),
        ("h.qc", "qc"),
        ("h.mtx", "mtx"),
        ("h.npy", "npy"),
        ("h.npz", "npz"),
        ("h.csv", "dense"),
    ] {
        assert!(
            instanton(dir.path(), &["code", "convert", &source, file])
                .ok()
                .contains(&format!("as {format}"))
        );
        assert!(load(dir.path().join(file)) == load(&source), "{file}");
    }
}

#[test]
fn a_written_alist_carries_the_filler_zeros() {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("in"), "110\n011").unwrap();
    instanton(dir.path(), &["code", "convert", "in", "out"]).ok();
    assert_eq!(
        std::fs::read_to_string(dir.path().join("out")).unwrap(),
        SMALL_ALIST
    );
}

#[test]
fn a_shuffle_changes_the_numbering_alone() {
    let dir = tempfile::tempdir().unwrap();
    instanton(
        dir.path(),
        &["code", "convert", "tanner", "h.alist", "--shuffle", "5"],
    )
    .ok();
    let path = dir.path().join("h.alist");
    assert_ne!(load(&path), load("tanner"));
    let fields = ["rank", "cycles", "symmetry_order"];
    assert_eq!(
        pick(&info(path.to_str().unwrap(), &[]), &fields),
        pick(&info("tanner", &[]), &fields)
    );
    instanton(dir.path(), &["code", "convert", "h.alist", "h.qc"])
        .refused(&["not made of circulants"]);
}

#[test]
fn puncturing_is_written_or_its_loss_is_reported() {
    let dir = tempfile::tempdir().unwrap();
    let convert = |file: &str| {
        instanton(
            dir.path(),
            &["code", "convert", "tanner", file, "--punctured", "31-61"],
        )
    };
    convert("h.qc").ok();
    assert_eq!(
        load(dir.path().join("h.qc")).punctured(),
        (31..62).collect::<Vec<_>>()
    );
    assert!(
        convert("h.alist")
            .stderr
            .contains("code.punctured = [\"31-61\"]")
    );
}

#[test]
fn a_file_is_replaced_only_on_request() {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("h"), "mine").unwrap();
    instanton(dir.path(), &["code", "convert", "tanner", "h"]).refused(&["--force"]);
    assert_eq!(
        std::fs::read_to_string(dir.path().join("h")).unwrap(),
        "mine"
    );
    instanton(dir.path(), &["code", "convert", "tanner", "h", "--force"]).ok();
    assert_eq!(load(dir.path().join("h")), load("tanner"));
    instanton(dir.path(), &["code", "convert", "tanner", "no/h"])
        .refused(&["directory does not exist"]);
}
