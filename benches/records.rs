//! The search against published records, on one thread. docs/benchmarks.md has the results.
//!
//! Run it with `cargo bench --bench records`, and add `-- --help` for its options.

mod support;

use std::path::{Path, PathBuf};
use std::process::Command;

use clap::Parser;
use instanton::{
    AnnealSettings, ChannelSettings, Code, DecoderSettings, Found, Problem, Schedule,
    SearchSettings,
};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use support::{Outcome, cpu_seconds};

/// The 802.3an matrix is not part of the project. Its cases run where this file is.
const ETHERNET: &str = "../shared/codes/10GBPS-ETHERNET_1723_2048.alist";

/// A name, a code, iterations of min-sum, a weight to reach, and the seconds allowed. Names that end in
/// `layered` use that schedule and a scale of 0.75.
const CASES: [(&str, &str, u32, Option<f64>, f64); 12] = [
    ("tanner-16", "tanner", 16, Some(11.4710), 5.0),
    ("tanner-100", "tanner", 100, Some(11.4754), 60.0),
    ("margulis672-4", "margulis-7", 4, Some(13.061729), 5.0),
    ("margulis672-8", "margulis-7", 8, Some(14.2396), 10.0),
    ("margulis672-100", "margulis-7", 100, Some(14.48), 120.0),
    ("margulis2640-8", "margulis-11", 8, Some(80.879), 120.0),
    ("wimax-layered", "codes/wimax-576.qc", 10, Some(13.0), 60.0),
    ("ccsds-layered", "codes/ccsds-128.qc", 10, Some(14.0), 60.0),
    ("ethernet-layered", ETHERNET, 10, Some(14.0), 60.0),
    ("wimax-20", "codes/wimax-576.qc", 20, None, 120.0),
    ("wifi-20", "codes/wifi-648.qc", 20, None, 120.0),
    ("ethernet-20", ETHERNET, 20, None, 120.0),
];

/// The lightest known weights on the Tanner code at 1 to 8 iterations, without early stop.
const SWEPT: [f64; 8] = [
    4.0, 6.25, 8.344828, 10.076190, 10.5625, 10.889150, 11.269253, 11.283262,
];

#[derive(Parser)]
struct Options {
    /// Run only the cases whose names contain one of these; `long` and `sweep` are cases too
    names: Vec<String>,
    /// Seeds for each case
    #[arg(long, default_value_t = 5)]
    seeds: u64,
    /// Number the bits and checks at random, anew for each seed
    #[arg(long)]
    shuffle: bool,
    /// Use all the time allowed, instead of stopping at the weight to reach
    #[arg(long)]
    full: bool,
    /// Allow at most this many seconds for each search
    #[arg(long, default_value_t = f64::INFINITY)]
    seconds: f64,
    /// Write each search's three best rows as a leaderboard into this directory
    #[arg(long)]
    keep: Option<PathBuf>,
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> Outcome {
    let options = Options::parse();
    let chosen = |name: &str| {
        options.names.is_empty() || options.names.iter().any(|part| name.contains(part))
    };
    for (name, source, iterations, target, seconds) in
        CASES.into_iter().filter(|case| chosen(case.0))
    {
        if source == ETHERNET && !Path::new(source).exists() {
            println!("{name}: skipped, since there is no {source}");
        } else {
            case(
                &options,
                name,
                &Code::load(source)?,
                iterations,
                target,
                seconds,
            )?;
        }
    }
    if chosen("long") {
        case(
            &Options {
                seeds: 1,
                keep: options.keep.clone(),
                names: Vec::new(),
                ..options
            },
            "long",
            &Code::load("random-3-6-64800")?,
            10,
            None,
            60.0,
        )?;
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        status
            .lines()
            .filter_map(|line| line.strip_prefix("VmHWM:"))
            .for_each(|peak| println!("  peak memory {}", peak.trim()));
    }
    if chosen("sweep") { sweep() } else { Ok(()) }
}

fn case(
    options: &Options,
    name: &str,
    code: &Code,
    iterations: u32,
    target: Option<f64>,
    seconds: f64,
) -> Outcome {
    let (mut decoder, mut settings) = (DecoderSettings::default(), SearchSettings::default());
    decoder.iterations = iterations;
    if name.ends_with("layered") {
        (decoder.schedule, decoder.scale) = (Schedule::Layered, 0.75);
    }
    (settings.threads, settings.seconds) = (1, Some(seconds.min(options.seconds)));
    settings.target = target.filter(|_| !options.full);
    println!("{name}");
    let mut weights = Vec::new();
    for seed in 1..=options.seeds {
        let code = if options.shuffle {
            shuffled(code, seed)?
        } else {
            code.clone()
        };
        let (problem, start) = (
            Problem::new(code, decoder.clone(), ChannelSettings::default())?,
            cpu_seconds(),
        );
        settings.seed = seed;
        let found = instanton::search(&problem, &settings, &AnnealSettings::default())?;
        let (spent, best) = (
            cpu_seconds() - start,
            found.instantons.first().ok_or("nothing was found")?,
        );
        assert!(
            found
                .instantons
                .iter()
                .take(10)
                .all(|row| problem.fails(&row.witness))
        );
        let mark = if best.converged {
            ""
        } else {
            " (not converged)"
        };
        println!(
            "  seed {seed}: {:.6}{mark}, found at {:.2} s; {spent:.2} s of processor time",
            best.weight, best.found_at
        );
        weights.push(best.weight);
        if let Some(dir) = &options.keep {
            std::fs::create_dir_all(dir)?;
            std::fs::write(
                dir.join(format!("{name}-{seed}.json")),
                leaderboard(&problem, &found),
            )?;
        }
    }
    let (least, most) = (
        weights.iter().copied().fold(f64::MAX, f64::min),
        weights.iter().copied().fold(0.0, f64::max),
    );
    let reached = target.map_or(String::new(), |target| {
        format!(
            "; {} reached {target}",
            weights.iter().filter(|&&weight| weight <= target).count()
        )
    });
    println!(
        "  lightest {least:.6}, spread {:.3}%{reached}",
        100.0 * (most / least - 1.0)
    );
    Ok(())
}

fn leaderboard(problem: &Problem, found: &Found) -> String {
    let rows = &found.instantons[..found.instantons.len().min(3)];
    json!({ "format": 1, "problem": problem, "progress": found.progress, "instantons": rows })
        .to_string()
        + "\n"
}

fn shuffled(code: &Code, seed: u64) -> Result<Code, instanton::GraphError> {
    let (mut rng, mut places) = (
        ChaCha8Rng::seed_from_u64(seed),
        (0..code.bits() as u32).collect::<Vec<_>>(),
    );
    places.shuffle(&mut rng);
    let mut checks: Vec<Vec<u32>> = code
        .checks()
        .map(|bits| bits.iter().map(|&bit| places[bit as usize]).collect())
        .collect();
    checks.shuffle(&mut rng);
    Code::new(code.bits(), checks)
}

fn sweep() -> Outcome {
    let dir = tempfile::tempdir()?;
    let arguments = "sweep --over decoder.iterations=1:8:1 --set decoder.early_stop=false --set search.threads=2 --json";
    let output = Command::new(env!("CARGO_BIN_EXE_instanton"))
        .args(arguments.split(' '))
        .current_dir(&dir)
        .output()?;
    let document: Value = serde_json::from_slice(&output.stdout)?;
    println!("sweep");
    for (row, known) in document["rows"].as_array().into_iter().flatten().zip(SWEPT) {
        let [weight, seconds] =
            ["weight", "seconds"].map(|field| row[field].as_f64().unwrap_or(f64::NAN));
        println!(
            "  {} iterations: {weight:.6} against {known:.6}, in {seconds:.2} s on two threads",
            row["settings"]["decoder.iterations"]
        );
    }
    Ok(())
}
