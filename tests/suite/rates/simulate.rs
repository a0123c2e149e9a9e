use std::fs;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::tempdir;

use super::{number, points, q, run, toy};
use crate::support::{BINARY, project, read_json, shared};

/// Whether a count of errors is within 3.5 standard errors of a rate that is itself known to `precision`.
#[track_caller]
fn assert_rate(point: &Value, expected: f64, precision: f64) {
    let error = ((1.0 - expected) / number(point, "frame_errors"))
        .sqrt()
        .hypot(precision);
    assert!(
        (number(point, "fer") / expected).ln().abs() < 3.5 * error,
        "{expected:e} against {point}"
    );
}

fn counts(points: Vec<Value>) -> Vec<Value> {
    let timeless = |mut point: Value| {
        point["seconds"].take();
        point
    };
    points.into_iter().map(timeless).collect()
}

#[test]
fn the_tanner_code_has_its_reference_rates() {
    let dir = tempdir().unwrap();
    let last = points(
        dir.path(),
        "simulate --s2 1.5,2 --errors 20000 --set decoder.early_stop=false",
    );
    for (point, (fer, ber)) in last.iter().zip([(0.526, 2.47e-2), (9.75e-2, 2.13e-3)]) {
        assert_rate(point, fer, 0.002);
        assert!((number(point, "ber") / ber - 1.0).abs() < 0.03, "{point}");
        assert!(
            number(point, "ber_low") < number(point, "ber")
                && number(point, "ber_high") < 1.03 * number(point, "ber")
        );
    }
    assert_rate(
        &points(dir.path(), "simulate --s2 3 --errors 300")[0],
        5.66e-4,
        0.01,
    );
    assert_rate(
        &points(
            dir.path(),
            "simulate --s2 2 --errors 300 --set decoder.iterations=50",
        )[0],
        2.09e-3,
        0.02,
    );
}

/// Compares a count with a point of AFF3CT's curves, which rests on about 100 errors.
#[track_caller]
fn assert_published(matrix: impl AsRef<Path>, decoder: &str, ebn0: f64, fer: f64) {
    let dir = tempdir().unwrap();
    fs::copy(matrix, dir.path().join("matrix")).unwrap();
    let mut line = format!("simulate --set code.source=matrix --ebn0 {ebn0} --errors 100");
    for setting in decoder.split(' ') {
        line += &format!(" --set decoder.{setting}");
    }
    assert_rate(&points(dir.path(), &line)[0], fer, 0.1);
}

#[test]
fn our_codes_have_their_published_rates() {
    let wimax = project("codes/wimax-576.qc");
    assert_published(&wimax, "iterations=100", 2.0, 7.05e-2);
    assert_published(&wimax, "iterations=100 rule=sum-product", 2.0, 1.72e-2);
    let scaled = "iterations=100 schedule=layered scale=0.825";
    assert_published(&wimax, scaled, 2.0, 1.41e-2);

    let wifi = project("codes/wifi-648.qc");
    assert_published(&wifi, "iterations=10 schedule=layered", 4.0, 3.63e-2);

    let ccsds = project("codes/ccsds-128.qc");
    let layered = "iterations=50 schedule=layered rule=sum-product";
    assert_published(&ccsds, layered, 3.0, 4.96e-2);
}

#[test]
fn published_matrices_have_their_published_rates() {
    if let Some(ethernet) = shared("codes/10GBPS-ETHERNET_1723_2048.alist") {
        assert_published(ethernet, "iterations=30 scale=0.5", 3.5, 7.53e-2);
    }
    if let Some(mackay) = shared("codes/MACKAY_504_1008.alist") {
        assert_published(mackay, "iterations=200 rule=gallager-a", 6.0, 3.53e-3);
    }
}

#[test]
fn every_channel_has_its_exact_rate() {
    let dir = toy(&[2, 2]);
    let channels = [
        ("--s2 2", q(2.0)),
        ("--s2 2 --set channel.correlation=0.5", f64::NAN),
        ("--s2 2 --set channel.kind=laplace", 1.75 * (-4f64).exp()),
        ("--flip-rate 0.02 --set channel.kind=bsc", 1.0 - 0.98 * 0.98),
    ];
    for (channel, each) in channels {
        let point = &points(
            dir.path(),
            &format!("simulate toy.toml {channel} --errors 20000"),
        )[0];
        if each.is_nan() {
            // The two halves are correlated too, but their bits' rate is not affected.
            assert!(
                (number(point, "ber") / q((8f64 / 3.0).sqrt()) - 1.0).abs() < 0.03,
                "{point}"
            );
        } else {
            assert_rate(point, 1.0 - (1.0 - each).powi(2), 0.0);
        }
    }
}

#[test]
fn ebn0_and_esn0_are_told_apart() {
    let dir = toy(&[2, 2]);
    for (option, unit, sigma, shown) in [
        ("ebn0", "ebn0_db", 1.0, "Eb/N0"),
        ("esn0", "esn0_db", 0.5f64.sqrt(), "Es/N0"),
    ] {
        let line = format!("simulate toy.toml --{option} 0 --frames 100");
        let result = run(dir.path(), &format!("{line} --json")).json();
        assert_eq!(
            (result["unit"].as_str(), number(&result["points"][0], unit)),
            (Some(unit), 0.0)
        );
        assert!((number(&result["points"][0], "sigma") - sigma).abs() < 1e-12);
        let text = run(dir.path(), &line).ok();
        assert!(
            text.lines()
                .any(|line| line.starts_with(shown) && line.contains("sigma")),
            "{text}"
        );
    }
}

#[test]
fn a_useless_channel_always_fails() {
    let dir = tempdir().unwrap();
    let flips = ["min-sum", "sum-product", "gallager-a"]
        .map(|rule| format!("--flip-rate 0.5 --set channel.kind=bsc --set decoder.rule={rule}"));
    let zero_fields = "--s2 4 --set decoder.quantize={bits=4,step=1000}";
    for channel in flips.iter().map(String::as_str).chain([zero_fields]) {
        assert_eq!(
            points(dir.path(), &format!("simulate {channel} --frames 200"))[0]["fer"],
            1.0,
            "{channel}"
        );
    }
}

#[test]
fn ties_do_not_favour_the_sent_word() {
    let dir = toy(&[2, 2]);
    // At s² = 1/2 the LLR is h, with mean 1 and variance 2. It is rounded to the integers from −7 to 7.
    let from = |level: i32| {
        if level.abs() > 7 {
            f64::from(level < 0)
        } else {
            q((f64::from(level) - 1.5) / 2f64.sqrt())
        }
    };
    let chance = |level: i32| if level == -7 { 1.0 } else { from(level) } - from(level + 1);
    let sums = |wanted: fn(i32) -> bool| -> f64 {
        (-7..=7)
            .flat_map(|a| {
                (-7..=7)
                    .filter(move |b| wanted(a + b))
                    .map(move |b| chance(a) * chance(b))
            })
            .sum()
    };
    let (wrong, tied) = (sums(|sum| sum < 0), sums(|sum| sum == 0));
    let point = &points(
        dir.path(),
        "simulate toy.toml --s2 0.5 --set decoder.quantize={bits=4,step=1} --frames 100000",
    )[0];
    // A random codeword loses half of the ties.
    assert!(
        tied > 0.1 && number(point, "fer_low") > 1.0 - (1.0 - wrong - tied / 2.0).powi(2),
        "{point}"
    );
    assert_rate(point, 1.0 - (1.0 - wrong - tied).powi(2), 0.0);
}

#[test]
fn results_state_their_clip_and_hold_at_high_snr() {
    let dir = tempdir().unwrap();
    for (clip, stated) in [
        ("--set decoder.clip=5", "5"),
        ("--set decoder.clip=36", "36"),
        ("", "none"),
    ] {
        let line = format!(
            "simulate --ebn0 2,15 --frames 1000 --set decoder.rule=sum-product --set decoder.iterations=20 \
             --set decoder.early_stop=false {clip}"
        );
        let result = run(dir.path(), &format!("{line} --json --csv points.csv")).json();
        assert_eq!(
            result["decoder"].get("clip").map(Value::as_f64),
            Some(stated.parse().ok())
        );
        assert!(
            (0.05..0.3).contains(&number(&result["points"][0], "fer")),
            "{result}"
        );
        assert_eq!(result["points"][1]["frame_errors"], 0);
        assert!(
            fs::read_to_string(dir.path().join("points.csv"))
                .unwrap()
                .contains(&format!(",0,{stated},none,awgn"))
        );
        assert!(
            run(dir.path(), &line.replace("1000", "16"))
                .ok()
                .contains(&format!("clip={stated} "))
        );
    }
}

#[test]
fn counts_depend_on_the_seed_and_not_on_the_threads() {
    let dir = tempdir().unwrap();
    for budget in ["--frames 20003", "--errors 500"] {
        let with = |rest: &str| {
            counts(points(
                dir.path(),
                &format!("simulate --s2 1.8,2.2 {budget} {rest}"),
            ))
        };
        let alone = with("--threads 1");
        assert_eq!(alone, with("--set search.threads=4"));
        assert_ne!(alone, with("--seed 2"));
        assert!(
            alone
                .iter()
                .all(|point| point["frames"] == 20003 || point["frame_errors"] == 500)
        );
    }
}

#[test]
fn iterations_are_reported() {
    let dir = tempdir().unwrap();
    let line = "simulate --s2 1.5,12 --frames 1000 --set decoder.iterations=30";
    let [noisy, quiet] = &points(dir.path(), line)[..] else {
        panic!("two points")
    };
    assert_eq!(
        (&noisy["max_iterations"], number(quiet, "mean_iterations")),
        (&30.into(), 1.0)
    );
    let (text, mean) = (run(dir.path(), line).ok(), number(noisy, "mean_iterations"));
    assert!(
        (4.0..15.0).contains(&mean)
            && text.contains("mean iter  max iter")
            && text.contains(&format!("{mean:.2}"))
    );
}

#[test]
fn a_failed_frame_comes_back_by_its_number_and_can_be_explained() {
    let dir = tempdir().unwrap();
    run(
        dir.path(),
        "simulate --s2 2.5 --seed 9 --errors 3 --failures failed.txt",
    )
    .ok();
    let file = fs::read_to_string(dir.path().join("failed.txt")).unwrap();
    let lines: Vec<&str> = file.lines().collect();
    assert_eq!(lines.len(), 7);
    let frame = lines[5].strip_prefix("# s2=2.5 seed=9 frame=").unwrap();
    let again = run(
        dir.path(),
        &format!("simulate --s2 2.5 --seed 9 --frame {frame}"),
    )
    .ok();
    assert_eq!(again, format!("{} fails\n{}\n", lines[5], lines[6]));
    let far = run(
        dir.path(),
        "simulate --s2 9 --frame 1000000000000000000 --json",
    )
    .json();
    assert_eq!(
        (&far["failed"], far["noise"].as_array().unwrap().len()),
        (&false.into(), 155)
    );

    assert!(
        number(
            &run(dir.path(), "explain --noise failed.txt --json").json(),
            "weight"
        ) < 16.0
    );
    run(
        dir.path(),
        "search --start-from failed.txt --set search.restarts=3 --out seeded",
    )
    .ok();
    assert!(
        number(
            &read_json(dir.path().join("seeded/leaderboard.json"))["instantons"][0],
            "weight"
        ) < 16.0
    );
}

#[test]
fn an_interrupt_keeps_the_counts_and_no_errors_give_a_bound() {
    let dir = tempdir().unwrap();
    let mut child = Command::new(BINARY)
        .current_dir(dir.path())
        .args("simulate --ebn0 12 --errors 100 --threads 1 --out counts --json".split(' '))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut progress = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(
        progress
            .next()
            .unwrap()
            .unwrap()
            .contains("no end in sight")
    );
    run(dir.path(), "simulate --ebn0 12 --out counts").refused(&["another simulation is running"]);
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let output = child.wait_with_output().unwrap();
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    let point = &result["points"][0];
    assert!(
        output.status.success() && result["interrupted"] == true && point["fer"].is_null(),
        "{result}"
    );
    assert!(
        (number(point, "fer_high") * number(point, "frames") - 3.689).abs() < 0.05,
        "{point}"
    );
    assert_eq!(
        read_json(dir.path().join("counts/simulation.json"))["points"][0]["frames"],
        point["frames"]
    );
    let table = run(dir.path(), "simulate --ebn0 12 --frames 1 --out counts").ok();
    assert!(
        table.contains(&format!("<{:.2e}", number(point, "fer_high")))
            && table.contains("upper bound"),
        "{table}"
    );
}

#[test]
fn a_resumed_simulation_has_the_counts_of_an_unbroken_one() {
    let dir = tempdir().unwrap();
    run(dir.path(), "simulate --s2 2,1.7 --errors 37 --out counts").ok();
    let resumed = counts(points(
        dir.path(),
        "simulate --s2 2,2.2 --errors 200 --out counts",
    ));
    assert_eq!(
        resumed,
        counts(points(dir.path(), "simulate --s2 2,2.2 --errors 200"))
    );
    assert_eq!(
        read_json(dir.path().join("counts/simulation.json"))["points"]
            .as_array()
            .unwrap()
            .len(),
        3
    );
}

#[test]
fn other_counts_are_never_overwritten() {
    let dir = tempdir().unwrap();
    let (line, file) = (
        "simulate --s2 2 --errors 5 --out counts",
        dir.path().join("counts/simulation.json"),
    );
    run(dir.path(), line).ok();
    let good = fs::read_to_string(&file).unwrap();
    run(dir.path(), &format!("{line} --set decoder.iterations=5"))
        .refused(&["decoder.iterations: 5 against 4"]);
    run(dir.path(), &format!("{line} --seed 2")).refused(&["seed 1, not 2"]);
    assert_eq!(fs::read_to_string(&file).unwrap(), good);
    let damages = [
        (good[..good.len() / 2].to_owned(), "simulation.json:1"),
        (
            good.replace("\"frame_errors\":5", "\"frame_errors\":5000000"),
            "contradict",
        ),
        (good.replace("\"format\":1", "\"format\":3"), "format 3"),
    ];
    for (damaged, cause) in damages {
        fs::write(&file, &damaged).unwrap();
        run(dir.path(), line).refused(&[cause]);
        assert_eq!(fs::read_to_string(&file).unwrap(), damaged);
    }
}

#[test]
fn a_name_stays_text_in_every_file() {
    let dir = tempdir().unwrap();
    fs::copy(
        project("codes/hamming-7.txt"),
        dir.path().join("=<b>,&.txt"),
    )
    .unwrap();
    run(
        dir.path(),
        "simulate --set code.source==<b>,&.txt --s2 2,40 --frames 999 --csv p.csv --svg p.svg --distance 3",
    )
    .ok();
    let mut table = csv::Reader::from_path(dir.path().join("p.csv")).unwrap();
    let rows: Vec<std::collections::HashMap<String, String>> =
        table.deserialize().map(Result::unwrap).collect();
    assert_eq!(
        [
            &rows[0]["code"],
            &rows[0]["frames"],
            &rows[1]["s2"],
            &rows[1]["fer"]
        ],
        ["'=<b>,&.txt", "999", "40.0", ""]
    );
    let figure = fs::read_to_string(dir.path().join("p.svg")).unwrap();
    assert!(
        [
            "=&lt;b&gt;,&amp;.txt",
            "ML slope, distance 3",
            "upper bound"
        ]
        .iter()
        .all(|text| figure.contains(text))
    );
}

#[test]
fn a_wrong_call_is_refused_before_any_work() {
    let dir = tempdir().unwrap();
    let calls = [
        ("", "no level of noise"),
        ("--s2 2 --ebn0 3", "cannot be used with"),
        ("--s2 -1", "s² cannot be -1"),
        ("--ebn0 400", "cannot be 400"),
        ("--flip-rate 0.1", "binary symmetric"),
        ("--flip-rate 0.6 --set channel.kind=bsc", "up to 0.5"),
        ("--s2 2 --errors 0", "whole number"),
        ("--s2 2 --seconds nan", "positive"),
        ("--s2 2,3 --frame 1", "one point"),
        (
            "--s2 99 --errors 1 --csv missing/points.csv",
            "cannot write",
        ),
        ("--s2 99 --errors 1 --csv same --svg same", "two results"),
    ];
    for (call, cause) in calls {
        run(dir.path(), &format!("simulate {call}")).refused(&[cause]);
    }
}

#[test]
fn merged_simulations_add_up_and_no_frame_counts_twice() {
    let dir = tempdir().unwrap();
    let simulate = |rest: &str| points(dir.path(), &format!("simulate {rest}"));
    simulate("--s2 2 --frames 500 --seed 1 --out short");
    let first = simulate("--s2 2 --frames 2000 --seed 1 --out a");
    let second = simulate("--s2 2,2.5 --frames 3000 --seed 2 --out b");
    let merging = run(dir.path(), "merge a b short --out all --json");
    assert!(merging.stderr.contains("short repeats frames of seed 1"));
    let merged = merging.json()["points"].as_array().unwrap().clone();
    for field in ["frames", "frame_errors", "bit_errors"] {
        let sum = number(&first[0], field) + number(&second[0], field);
        assert_eq!(number(&merged[0], field), sum);
    }
    assert_eq!(merged[1], second[1]);
    assert_eq!(points(dir.path(), "merge b all --out all"), merged);

    // The budget is for the sum, and the seed carries on from its own last frame.
    let resumed = simulate("--s2 2 --frames 6000 --seed 1 --out all --failures failed.txt");
    let alone = simulate("--s2 2 --frames 3000 --seed 1");
    assert_eq!(
        number(&resumed[0], "frame_errors"),
        number(&alone[0], "frame_errors") + number(&second[0], "frame_errors")
    );

    simulate("--s2 2 --frames 16 --set decoder.iterations=5 --out other");
    run(dir.path(), "merge a other --out all").refused(&["another problem"]);
    run(dir.path(), "merge a missing --out all").refused(&["missing", "does not hold"]);
}

#[test]
fn a_writer_on_another_host_is_known_by_its_heartbeat() {
    let dir = tempdir().unwrap();
    let line = "simulate --s2 2 --frames 16 --out counts";
    run(dir.path(), line).ok();
    let file = dir.path().join("counts/.simulation.heartbeat");
    assert!(!file.exists());
    let beat = |age: f64| {
        let now = std::time::UNIX_EPOCH.elapsed().unwrap().as_secs_f64();
        let beat = serde_json::json!({ "host": "far", "pid": 7, "updated": now - age });
        let part = dir.path().join("part");
        fs::write(&part, beat.to_string()).unwrap();
        fs::rename(part, &file).unwrap();
    };
    beat(0.0);
    std::thread::scope(|scope| {
        let second = scope.spawn(|| run(dir.path(), line));
        while !second.is_finished() {
            beat(0.0);
            std::thread::sleep(std::time::Duration::from_millis(50));
        }
        second.join().unwrap().refused(&["process 7 on far"]);
    });
    beat(60.0);
    run(dir.path(), line).ok();
}

#[test]
fn failures_on_parity_bits_alone_name_the_counted_bits() {
    // Under a low clip, the check of bit 3 cannot outvote that bit's channel.
    let dir = tempdir().unwrap();
    fs::write(
        dir.path().join("h.txt"),
        "1 1 0 0\n0 1 1 0\n1 0 1 0\n1 0 0 1\n",
    )
    .unwrap();
    let line = "simulate --set code.source=h.txt --set decoder.clip=3 --s2 5 --errors 300";
    let clipped = run(dir.path(), line);
    assert!(
        clipped.stderr.contains("code.counted"),
        "{}",
        clipped.stderr
    );
    assert!(clipped.ok().contains("By bit"));
    let even = run(dir.path(), "simulate --s2 2 --errors 300 --json").json();
    assert_eq!(even["warnings"], serde_json::json!([]));
    assert_eq!(even["by_bit"][0]["groups"][0]["bits"], 155);
}

#[test]
fn a_result_never_takes_the_place_of_an_input() {
    let dir = toy(&[2, 2]);
    std::os::unix::fs::symlink("toy.txt", dir.path().join("link.txt")).unwrap();
    let matrix = fs::read(dir.path().join("toy.txt")).unwrap();
    for result in [
        "--failures ./toy.txt",
        "--failures link.txt",
        "--csv toy.toml",
        "--out counts --svg counts/simulation.json",
    ] {
        run(dir.path(), &format!("simulate toy.toml --s2 1 {result}")).refused(&["overwrite"]);
    }
    assert_eq!(fs::read(dir.path().join("toy.txt")).unwrap(), matrix);
}
