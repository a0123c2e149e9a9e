//! Modulation, interference, pages and tables of levels, as a user runs them.

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::support::{Outcome, instanton, project, read_json, shared, skip};

const E2PR4: &str = "code.source=uncoded-64 channel.taps=[1,2,0,-2,-1]";
const PAGE: &str =
    "code.source=uncoded-16 channel.taps=[[1,0.5],[0.5,0.25]] channel.width=4 decoder.rounds=3";
const EQUALIZED: &str = "decoder.rounds=3 decoder.iterations=2";

/// Runs a command whose words have no spaces. A word with a dot before its `=` is a setting.
fn run(dir: &Path, line: &str) -> Outcome {
    let word = |word: &str| match word.split_once('=') {
        Some((key, _)) if key.contains('.') && !key.starts_with('-') => format!("--set={word}"),
        _ => word.to_owned(),
    };
    let words: Vec<String> = line.split_whitespace().map(word).collect();
    instanton(dir, &words.iter().map(String::as_str).collect::<Vec<_>>())
}

/// The rows of a search into `dir/run`, which must hold.
fn search(dir: &Path, settings: &str, restarts: u32, keep: u32) -> Vec<Value> {
    let budget = format!("search.threads=1 search.restarts={restarts} search.keep={keep}");
    run(dir, &format!("search --out=run {settings} {budget}")).ok();
    run(dir, "verify run").ok();
    let board = read_json(dir.join("run/leaderboard.json"));
    assert_eq!(board["format"], 2);
    board["instantons"].as_array().unwrap().clone()
}

fn simulate(settings: &str) -> Value {
    let line = format!("simulate --threads=1 --json {settings}");
    run(tempdir().unwrap().path(), &line).json()["points"][0].take()
}

/// Has the independent checker decode the first rows of `dir/run`.
fn check_independently(dir: &Path) {
    let Some(checker) = shared("check_leaderboard.py") else {
        return;
    };
    let mut command = Command::new("python3");
    command
        .arg("-B")
        .arg(checker)
        .arg(dir.join("run/leaderboard.json"));
    match command.arg("1").output() {
        Ok(output) => assert!(output.status.success(), "{output:?}"),
        Err(_) => skip("python3"),
    }
}

#[test]
fn the_search_finds_the_distances_of_uncoded_channels() {
    for (channel, exact) in [
        ("channel.taps=[1,-1]", "2"),
        ("channel.taps=[1,1,-1,-1]", "4"),
        ("channel.taps=[1,2,0,-2,-1]", "6"),
        ("channel.taps=[0.407,0.815,0.407]", "332113/500000"),
        ("channel.modulation=pam4", "1/5"),
        ("channel.modulation=qam64", "1/21"),
    ] {
        let dir = tempdir().unwrap();
        let rows = search(
            dir.path(),
            &format!("code.source=uncoded-24 {channel}"),
            128,
            1,
        );
        assert_eq!(rows[0]["exact"], exact, "{channel}");
        check_independently(dir.path());
    }
}

#[test]
fn a_page_fails_no_later_than_its_single_error() {
    let dir = tempdir().unwrap();
    let rows = search(dir.path(), PAGE, 64, 1);
    assert!(rows[0]["weight"].as_f64().unwrap() <= 1.5625);
    check_independently(dir.path());
    let text = run(dir.path(), "explain run --figures=figures").ok();
    assert!(text.contains("Noise on the page"), "{text}");
    assert!(dir.path().join("figures/signal.svg").exists());
}

#[test]
fn turbo_equalization_has_an_instanton_within_the_known_bound() {
    let dir = tempdir().unwrap();
    let rows = search(dir.path(), &project("configs/read-channel.toml"), 500, 1);
    assert!(
        rows[0]["weight"].as_f64().unwrap() <= 6.56,
        "{}",
        rows[0]["weight"]
    );
    check_independently(dir.path());
}

#[test]
fn a_row_needs_the_signs_of_its_error_event() {
    let dir = tempdir().unwrap();
    search(dir.path(), E2PR4, 128, 1);
    let account = run(dir.path(), "explain run --json").json();
    let event = &account["events"][0];
    assert!(
        event["signs"] == "+-+" || event["signs"] == "-+-",
        "{event}"
    );
    assert_eq!(account["needed_signs"], event["bits"]);
    assert_eq!(account["wrong_bits"], event["bits"]);

    let path = dir.path().join("run/leaderboard.json");
    let mut board = read_json(&path);
    board["instantons"][0]["sent"] = json!([]);
    std::fs::write(dir.path().join("unsigned.json"), board.to_string()).unwrap();
    let outcome = run(dir.path(), "verify unsigned.json");
    assert!(outcome.stdout.contains("the decoder corrects its witness"));
}

#[test]
fn a_failed_frame_is_read_back_with_its_sent_signs() {
    let dir = tempdir().unwrap();
    let simulate = format!("simulate {E2PR4} --s2=2 --errors=4 --threads=1 --failures=failed.txt");
    run(dir.path(), &simulate).ok();
    for frame in 1..=4 {
        let explain = format!("explain {E2PR4} --noise=failed.txt --frame={frame} --json");
        assert_eq!(run(dir.path(), &explain).json()["fails"], true);
    }
    let path = dir.path().join("failed.txt");
    let text = std::fs::read_to_string(&path).unwrap();
    std::fs::write(&path, text.replacen("sent=", "sent=64,", 1)).unwrap();
    run(dir.path(), &format!("explain {E2PR4} --noise=failed.txt"))
        .refused(&["failed.txt", "no bit"]);
}

/// Two whole circulants of an array code are a codeword, and noise on two samples turns all 14 bits.
#[test]
fn the_floor_counts_every_sign_of_a_long_error_event() {
    let dir = tempdir().unwrap();
    let settings = format!("code.source=array-3-6-7 channel.taps=[1,-1] {EQUALIZED}");
    assert_eq!(search(dir.path(), &settings, 400, 1)[0]["exact"], "2");
    let report = run(
        dir.path(),
        "floor run --s2=26 --work=1e5 --threads=1 --json",
    )
    .json();
    assert!(report["families"][0]["signs"].as_u64().unwrap() >= 12);
    assert_ne!(report["points"][0]["trust"], "confirmed");
}

#[test]
fn a_run_resumes_from_its_own_settings_and_refuses_another_channel() {
    let dir = tempdir().unwrap();
    let settings = format!("{PAGE} channel.correlation=0.25");
    search(dir.path(), &settings, 32, 2);
    std::fs::copy(
        dir.path().join("run/settings.toml"),
        dir.path().join("saved.toml"),
    )
    .unwrap();
    search(dir.path(), "saved.toml", 64, 2);
    run(dir.path(), "search saved.toml --out=run decoder.rounds=2").refused(&["decoder.rounds"]);
}

#[test]
fn simulated_rates_match_independent_ones() {
    let pam4 =
        "code.source=wimax-576-1-2 code.counted=all channel.modulation=pam4 decoder.iterations=10";
    for (settings, rate) in [
        (format!("{E2PR4} --s2=2"), 5.1e-3),
        (
            format!("channel.taps=[1,1,-1,-1] {EQUALIZED} --s2=0.8"),
            5.66e-2,
        ),
        (format!("{pam4} --s2=7"), 3.9e-2),
        // Each of 32 symbols is wrong with the chance 1.5·Q(3).
        (
            "code.source=uncoded-64 channel.modulation=qam16 --s2=45".into(),
            6.28e-2,
        ),
    ] {
        let point = simulate(&format!("{settings} --errors=1000"));
        let ratio = point["fer"].as_f64().unwrap() / rate;
        assert!((0.87..1.15).contains(&ratio), "{settings}: {point}");
    }
}

#[test]
fn ebn0_counts_the_energy_and_the_bits_of_a_sample() {
    let s2 = |channel: &str| {
        let point = simulate(&format!(
            "code.source=uncoded-24 {channel} --ebn0=10 --frames=16"
        ));
        point["s2"].as_f64().unwrap()
    };
    assert!((s2("channel.taps=[1,2,0,-2,-1]") - 2.0).abs() < 1e-9);
    assert!((s2("channel.modulation=qam64") - 60.0).abs() < 1e-9);
}

#[test]
fn levels_made_from_taps_give_the_results_of_the_taps() {
    let errors = |channel: &str| {
        let point = simulate(&format!(
            "{channel} {EQUALIZED} --ebn0=4 --frames=2000 --errors=2000"
        ));
        (
            point["frame_errors"].as_u64().unwrap(),
            point["bit_errors"].clone(),
        )
    };
    let of_taps = errors("channel.taps=[1,0.5]");
    assert!(of_taps.0 > 20);
    assert_eq!(errors("channel.levels=[1.5,-0.5,0.5,-1.5]"), of_taps);
}

#[test]
fn one_tap_gives_the_three_instantons_of_the_paper() {
    let dir = tempdir().unwrap();
    let settings =
        "channel.taps=[1] decoder.rounds=2 decoder.iterations=2 decoder.early_stop=false";
    let rows = search(dir.path(), settings, 3000, 3);
    let exact: Vec<&Value> = rows.iter().map(|row| &row["exact"]).collect();
    assert_eq!(exact, ["1058/105", "806/79", "484/47"]);
}

#[test]
fn a_5g_code_may_send_bits_twice() {
    let dir = tempdir().unwrap();
    let rows = search(dir.path(), "code.source=nr-40-400", 32, 1);
    assert!(rows[0].get("sent").is_none());
    let point = simulate("code.source=nr-40-400 --ebn0=0 --frames=16");
    assert!((point["s2"].as_f64().unwrap() - 0.2).abs() < 1e-9);
}

#[test]
fn senseless_channels_are_refused_at_once() {
    let dir = tempdir().unwrap();
    for (settings, part) in [
        ("channel.taps=[1,1,1,1,1,1,1,1,1,1,1,1]", "states"),
        (
            "code.source=uncoded-9000 channel.taps=[1,1,1,1,1,1,1,1,1,1,1]",
            "too many states",
        ),
        ("channel.taps=[[1,0.5],[0.5]] channel.width=5", "ragged"),
        ("channel.taps=[[1,0.5],[0.5,1]]", "width"),
        ("channel.taps=[[1]] channel.width=0", "channel.width"),
        ("channel.taps=[1,[2]]", "list of numbers"),
        ("channel.taps=[]", "no signal"),
        ("channel.taps=[1,nan]", "channel.taps"),
        ("channel.taps=[1] channel.kind=laplace", "awgn"),
        ("channel.taps=[1] channel.modulation=pam4", "keep one"),
        ("channel.modulation=pam4", "155 bits"),
        ("channel.modulation=qam61", "qam64"),
        ("channel.levels=[1,0,-1]", "power of two"),
        (
            "channel.levels=[1,-1] channel.deviations=[1]",
            "one for each level",
        ),
        (
            "channel.levels=[1,-1] channel.deviations=[1,2]",
            "channel.s2",
        ),
        ("decoder.rounds=2", "channel.taps"),
        (
            "channel.taps=[1] decoder.rounds=2 decoder.rule=lp",
            "decoder.rule",
        ),
        (
            "channel.taps=[1] channel.s2=2 decoder.rounds=2 decoder.quantize={bits=5,step=0.5}",
            "decoder.quantize",
        ),
    ] {
        run(
            dir.path(),
            &format!("search --out=run search.restarts=1 {settings}"),
        )
        .refused(&[part]);
    }
}
