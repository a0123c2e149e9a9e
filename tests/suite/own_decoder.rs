//! A user's own decoder, from a shared library and from a program.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering};

use instanton::study::{self, Config, Control, Levels, SimulateOptions, Unit};
use instanton::{Code, DecodeError};
use serde_json::Value;
use tempfile::{TempDir, tempdir};

use crate::support::{Outcome, instanton, project, read_json, skip};

const EXAMPLE: &str = "#include \"min_sum.c\"\n";
/// Leaves a file behind when it is loaded.
const TELLTALE: &str =
    r#"__attribute__((constructor)) static void loaded(void) { fclose(fopen("loaded", "w")); }"#;

fn run(dir: &Path, line: &str) -> Outcome {
    instanton(dir, &line.split_whitespace().collect::<Vec<_>>())
}

fn compile(dir: &Path, name: &str, source: &str) -> Option<()> {
    fs::write(dir.join("source.c"), source).unwrap();
    let status = Command::new("cc")
        .current_dir(dir)
        .args(["-O1", "-shared", "-fPIC", "source.c", "-o", name, "-lm"])
        .args([
            "-I",
            &project("include"),
            "-I",
            &project("examples/own-decoder"),
        ])
        .status();
    let Ok(status) = status else {
        skip("a C compiler");
        return None;
    };
    assert!(status.success());
    Some(())
}

/// A directory with the example's config, and a library of this source.
fn example(source: &str) -> Option<TempDir> {
    let dir = tempdir().unwrap();
    let config = project("examples/own-decoder/tanner.toml");
    fs::copy(config, dir.path().join("own.toml")).unwrap();
    compile(dir.path(), "min_sum.so", source).map(|()| dir)
}

#[track_caller]
fn assert_failed(outcome: Outcome, cause: &str) {
    assert_eq!(outcome.status, Some(1), "{}", outcome.stderr);
    assert!(outcome.stderr.contains(cause), "{}", outcome.stderr);
}

#[test]
fn the_example_counts_as_the_decoder_that_it_copies_whatever_its_twin() {
    let Some(dir) = example(EXAMPLE) else { return };
    for code in [
        "",
        "--set code.punctured=[3] --set code.shortened=[9] --set code.counted=['0-60']",
    ] {
        let counts = |decoder: &str| {
            let line = format!("simulate {decoder} {code} --s2 2 --frames 3000 --json");
            let point = run(dir.path(), &line).json()["points"][0].take();
            ["frame_errors", "bit_errors", "ber"].map(|field| point[field].as_f64().unwrap())
        };
        let built_in = counts("--set decoder.scale=0.75");
        assert!(built_in[0] > 50.0);
        assert_eq!(counts("own.toml --set decoder.iterations=1"), built_in);
    }
}

#[test]
fn a_twin_with_another_scale_leads_to_the_librarys_own_instanton() {
    let Some(dir) = example(EXAMPLE) else { return };
    // One iteration at scale 1/2 on a bit with three checks: (1 + 3/2)² / (1 + 3/4).
    let settings = "search own.toml --out run --json --set decoder.iterations=1 --set decoder.scale=1 \
                    --set search.restarts=16";
    let mut words: Vec<&str> = settings.split_whitespace().collect();
    words.extend(["--set", "decoder.options=1 0.5"]);
    let best = instanton(dir.path(), &words).json()["instantons"][0].take();
    let excess = best["weight"].as_f64().unwrap() / (25.0 / 7.0) - 1.0;
    assert!((0.0..1e-3).contains(&excess), "{best}");
    assert_eq!(best["converged"], false);
}

#[test]
fn a_run_never_loads_its_library_and_refuses_another() {
    let Some(dir) = example(&format!("{EXAMPLE}{TELLTALE}")) else {
        return;
    };
    let (dir, search) = (
        dir.path(),
        "search own.toml --out run --set search.restarts=4",
    );
    run(dir, search).ok();
    run(dir, "simulate own.toml --frames 16 --out counts").ok();
    let board = read_json(dir.join("run/leaderboard.json"));
    assert_eq!(board["format"], 2);
    fs::remove_file(dir.join("loaded")).unwrap();

    for line in ["verify run", "explain run", "floor run --s2 8 --work 1e4"] {
        assert_failed(run(dir, line), "--library");
    }
    fs::create_dir(dir.join("bare")).unwrap();
    fs::copy(
        dir.join("run/leaderboard.json"),
        dir.join("bare/leaderboard.json"),
    )
    .unwrap();
    for line in ["status run", "export run", "merge counts --out all"] {
        run(dir, line).ok();
    }
    let rows = |document: &Value| document["instantons"].as_array().unwrap().len();
    let merged = run(dir, "merge bare --out merged --json").json();
    assert!(rows(&board) > 0 && rows(&merged) == rows(&board));
    compile(dir, "other.so", &format!("{EXAMPLE}{TELLTALE} int other;"));
    run(dir, "verify run --library other.so").refused(&["hash"]);
    assert!(!dir.join("loaded").exists());

    fs::rename(dir.join("min_sum.so"), dir.join("moved.so")).unwrap();
    run(dir, "verify run --library moved.so").ok();
    assert!(
        run(dir, "explain run --library moved.so")
            .ok()
            .contains("wrong bit")
    );
    run(dir, &format!("{search} --set decoder.library=moved.so")).ok();
    fs::rename(dir.join("other.so"), dir.join("min_sum.so")).unwrap();
    run(dir, search).refused(&["decoder.library", "hash"]);
    run(dir, "simulate own.toml --frames 32 --out counts").refused(&["hash"]);
}

#[test]
fn a_library_that_cannot_serve_gets_a_clear_error() {
    let Some(dir) = example(EXAMPLE) else { return };
    let dir = dir.path();
    compile(
        dir,
        "short.so",
        "unsigned instanton_abi(void) { return 1; }",
    );
    compile(
        dir,
        "newer.so",
        "unsigned instanton_abi(void) { return 2; }",
    );
    for (setting, cause) in [
        ("library=missing.so", "missing.so: cannot read"),
        ("library=own.toml", "cannot load it as a shared library"),
        ("library=short.so", "no symbol instanton_open"),
        ("library=newer.so", "version 2"),
        ("options=nonsense", "instanton_open returned NULL"),
        ("library=", "no meaning without a library"),
    ] {
        run(dir, &format!("simulate own.toml --set decoder.{setting}")).refused(&[cause]);
    }
    run(dir, "search own.toml --set channel.s2=").refused(&["signal-to-noise"]);
}

#[test]
fn a_nan_or_an_error_code_stops_the_call_with_its_counts_saved() {
    let source = "#define instanton_decode sound_decode
#include \"min_sum.c\"
#undef instanton_decode
int instanton_decode(void *state, uint32_t frames, const float *llrs, float *totals) {
    static uint32_t seen;
    sound_decode(state, frames, llrs, totals);
    if ((seen += frames) < 500) return 0;
    totals[7] = NAN;
    return ((Decoder *)state)->iterations == 4 ? 0 : 42;
}";
    let Some(dir) = example(source) else { return };
    let dir = dir.path();
    let line = "simulate own.toml --threads 1 --out counts";
    assert_failed(run(dir, line), "bit 7 is NaN");
    let point = &read_json(dir.join("counts/simulation.json"))["points"][0];
    assert!((1..500).contains(&point["frames"].as_u64().unwrap()));
    assert_eq!(point["frame_errors"], 0);

    let config = fs::read_to_string(dir.join("own.toml")).unwrap();
    fs::write(dir.join("own.toml"), config.replace("\"4 ", "\"5 ")).unwrap();
    let search = "search own.toml --out run --set search.threads=1";
    assert_failed(run(dir, search), "error code 42");
    assert!(dir.join("run/checkpoint.json").exists());
}

#[test]
fn a_program_supplies_a_decoder_that_takes_batches_and_can_fail() {
    static LARGEST_BATCH: AtomicU64 = AtomicU64::new(0);
    let undecoded = |code: &Code, llrs: &[f32], totals: &mut [f32]| -> Result<(), DecodeError> {
        LARGEST_BATCH.fetch_max((llrs.len() / code.bits()) as u64, Ordering::Relaxed);
        totals.copy_from_slice(llrs);
        Ok(())
    };
    let mut options = SimulateOptions::default();
    options.levels = Some(Levels::new(Unit::S2, [4.0]));
    options.frames = Some(2000);
    let config = Config::from_toml("").unwrap();
    let own = config.with_decoder("none", undecoded).unwrap();
    let own = own.with(&["search.seed=5".into()]).unwrap();
    let counted = study::simulate(&own, &options, &Control::new()).unwrap();
    // Q(2), the rate at which a bit arrives wrong.
    assert!((counted.points[0].ber.unwrap() / 0.022_750 - 1.0).abs() < 0.04);
    assert!(LARGEST_BATCH.load(Ordering::Relaxed) > 1);

    let broken = |_: &Code, _: &[f32], _: &mut [f32]| -> Result<(), DecodeError> {
        Err("no licence".into())
    };
    let own = config.with_decoder("broken", broken).unwrap();
    let error = study::simulate(&own, &options, &Control::new()).err();
    assert!(
        error
            .unwrap()
            .to_string()
            .contains("broken failed: no licence")
    );
}
