//! `floor` against error rates that are known by other means.
//!
//! `cargo bench --bench validation` runs every case with five seeds, and prints a table. After `--`, a word
//! picks the cases whose names have it, `quick` the quick ones, and `seeds=2-3` other seeds.

mod cases;
#[path = "../support/mod.rs"]
mod support;
mod trial;

use std::error::Error;
use std::ops::RangeInclusive;

use cases::{Case, cases};
use support::{Outcome, cpu_seconds};
use trial::Trial;

const SEEDS: RangeInclusive<u64> = 1..=5;
/// The shares of its budget with which a case is also run. They must give no false verdict either.
const STARVED: [f64; 2] = [1.0 / 30.0, 1.0 / 300.0];
const LEAST_CONFIRMED: f64 = 0.8;

/// The verdicts of some trials.
#[derive(Default)]
struct Score {
    points: usize,
    confirmed: usize,
    misleading: usize,
}

impl Score {
    fn add(&mut self, case: &Case, trial: &Trial) {
        self.points += 1;
        self.confirmed += usize::from(trial.is_confirmed());
        if trial.misleads() {
            self.misleading += 1;
            let (trust, ratio) = (trial.estimate.trust.name(), trial.ratio());
            eprintln!(
                "false verdict: {} at {} is {trust} at {ratio:.2} times the truth",
                case.name, trial.level
            );
        }
    }

    fn print(&self, budget: &str) {
        let Self {
            points,
            confirmed,
            misleading,
        } = self;
        println!(
            "{budget}: {confirmed} of {points} points are confirmed, and {misleading} verdicts are false."
        );
    }
}

fn main() -> Outcome {
    let arguments = std::env::args()
        .skip(1)
        .filter(|word| !word.starts_with('-'));
    let (seeds, words): (Vec<_>, Vec<_>) = arguments.partition(|word| word.starts_with("seeds="));
    let seeds = seeds.first().map_or(Ok(SEEDS), |text| range(text))?;
    let fits =
        |case: &Case, word: &str| case.name.contains(word) || case.is_quick && word == "quick";
    let is_picked = |case: &Case| words.is_empty() || words.iter().any(|word| fits(case, word));

    println!(
        "| case | level | true FER | estimate ÷ truth | confirmed | CPU-seconds |\n|---|---|---|---|---|---|"
    );
    let (mut full, mut starved) = (Score::default(), Score::default());
    for case in cases().into_iter().filter(is_picked) {
        let (start, mut trials) = (cpu_seconds(), Vec::new());
        for seed in seeds.clone() {
            trials.extend(trial::run(&case, seed, 1.0)?);
        }
        print_rows(
            &case,
            &trials,
            (cpu_seconds() - start) / seeds.clone().count() as f64,
        );
        trials.iter().for_each(|trial| full.add(&case, trial));
        for seed in seeds.clone() {
            for share in STARVED {
                trial::run(&case, seed, share)?
                    .iter()
                    .for_each(|trial| starved.add(&case, trial));
            }
        }
    }
    full.print("Full budgets");
    starved.print("Starved budgets");
    let is_enough = full.confirmed as f64 >= LEAST_CONFIRMED * full.points as f64;
    match is_enough && full.misleading + starved.misleading == 0 {
        true => Ok(()),
        false => Err("the validation failed".into()),
    }
}

/// The seeds of `seeds=FIRST-LAST`.
fn range(text: &str) -> Result<RangeInclusive<u64>, Box<dyn Error>> {
    let ends = text.trim_start_matches("seeds=").split_once('-');
    let (first, last) = ends.ok_or("give the seeds as seeds=FIRST-LAST")?;
    Ok(first.parse()?..=last.parse()?)
}

fn print_rows(case: &Case, trials: &[Trial], seconds: f64) {
    let (mut name, mut seconds) = (case.name, format!("{seconds:.1}"));
    for &(level, truth) in &case.truths {
        let own: Vec<&Trial> = trials.iter().filter(|trial| trial.level == level).collect();
        let ratios = own.iter().map(|trial| trial.ratio());
        let (least, most) = (
            ratios.clone().fold(f64::MAX, f64::min),
            ratios.fold(0.0, f64::max),
        );
        let confirmed = own.iter().filter(|trial| trial.is_confirmed()).count();
        let level = match case.unit {
            instanton::study::Unit::Ebn0Db => format!("{level} dB"),
            instanton::study::Unit::S2 => format!("s² = {level}"),
            _ => format!("{level:e}"),
        };
        println!(
            "| {name} | {level} | {truth:.2e} | {least:.2} to {most:.2} | {confirmed} of {} | {seconds} |",
            own.len()
        );
        (name, seconds) = ("", String::new());
    }
}
