//! The sample configs, and configs as users write them.

use super::{Desk, rows};
use crate::support::{instanton, project};

#[test]
fn every_sample_config_gives_a_leaderboard_that_holds() {
    let files = std::fs::read_dir(project("configs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let samples: Vec<_> = files
        .filter(|file| file.extension().is_some_and(|end| end == "toml"))
        .collect();
    assert!(samples.len() >= 3);
    for sample in samples {
        let (desk, sample) = (Desk::new(), sample.to_str().unwrap());
        let brief = [
            "--set=search.seconds=0.1",
            "--set=search.threads=1",
            "--set=search.keep=2",
        ];
        let outcome = instanton(
            &desk.path(""),
            &[&["search", sample, "--out=run"], &brief[..]].concat(),
        );
        assert!(
            !outcome.stderr.contains("warning"),
            "{sample}: {}",
            outcome.stderr
        );
        outcome.ok();
        desk.run("verify run").ok();
    }
}

#[test]
fn no_settings_mean_the_documented_defaults_and_all_are_saved() {
    let desk = Desk::new();
    let manual = std::fs::read_to_string(project("docs/settings.md")).unwrap();
    desk.write(
        "defaults.toml",
        manual
            .split("```toml")
            .nth(1)
            .unwrap()
            .split("```")
            .next()
            .unwrap(),
    );
    assert_eq!(
        rows(&desk.search("stated", 40, "defaults.toml")),
        rows(&desk.search("bare", 40, ""))
    );
    let saved = desk.text("bare/settings.toml");
    assert_eq!(desk.text("stated/settings.toml"), saved);
    for (key, _) in saved.lines().filter_map(|line| line.split_once(" = ")) {
        assert!(
            manual.contains(&format!("{key} = ")),
            "docs/settings.md lacks {key}"
        );
    }
}

#[test]
fn a_config_means_the_same_however_an_editor_saved_it() {
    let desk = Desk::new();
    let text = "# a title\n\n[decoder]\n\titerations\t=\t2 # two\n";
    let utf16 = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let forms: [Vec<u8>; 3] = [
        text.replace('\n', "\r\n").into(),
        format!("\u{feff}{text}").into(),
        utf16,
    ];
    for (index, form) in forms.into_iter().enumerate() {
        desk.write("config.toml", form);
        assert_eq!(
            desk.search(&index.to_string(), 1, "config.toml")["problem"]["decoder"]["iterations"],
            2
        );
    }
}

#[test]
fn paths_start_from_the_config_or_from_the_working_directory() {
    let desk = Desk::new();
    desk.write("inner/h.txt", "1 1 0\n0 1 1\n");
    desk.write("h.txt", "1 1 0 0\n0 1 1 0\n0 0 1 1\n");
    desk.write("inner/config.toml", "[code]\nsource = 'h.txt'");
    let bits = |out, options| desk.search(out, 1, options)["problem"]["code"]["bits"].clone();
    assert_eq!(bits("a", "inner/config.toml"), 3);
    assert_eq!(bits("b", "inner/config.toml --set code.source=h.txt"), 4);
    assert_eq!(bits("c", "a/settings.toml"), 3);
}

#[test]
fn an_empty_config_gets_a_warning() {
    let desk = Desk::new();
    desk.write("empty.toml", "");
    assert!(
        desk.run("search empty.toml --set search.restarts=1")
            .stderr
            .contains("sets nothing")
    );
}

#[test]
fn eb_n0_is_saved_as_s2_at_the_true_rate() {
    let s2 = Desk::new().search("run", 1, "--set channel.ebn0_db=10")["problem"]["channel"]["s2"]
        .as_f64();
    assert!((s2.unwrap() - 2.0 * 64.0 / 155.0 * 10.0).abs() < 1e-12);
}

#[test]
fn bad_input_is_refused_with_its_place_before_anything_is_written() {
    let desk = Desk::new();
    desk.write("typo.toml", "[decoder]\n\niteratons = 4");
    desk.write("no-level.toml", "[decoder]\nrule = 'sum-product'");
    desk.write("broken.alist", "3 2\n2 2\n1 2 1\n2 2\n1 0\n1 2\n");
    desk.run("search typo.toml")
        .refused(&["typo.toml:3", "`decoder.iterations`"]);
    desk.run("search absent.toml")
        .refused(&["absent.toml", "cannot read"]);
    desk.run("search no-level.toml").refused(&["s2", "ebn0_db"]);
    desk.run("search --set search.keep=0")
        .refused(&["search.keep", "from 1 to"]);
    desk.run("search --set code.source=absent.alist")
        .refused(&["absent.alist"]);
    desk.run("search --set code.source=broken.alist")
        .refused(&["broken.alist:"]);
    assert!(!desk.path("runs").exists());
}
