//! `auto` and the SIMD amoeba against the paper's method on a scalar decoder, on the paper's problem.
//!
//! Run it with `cargo bench --bench methods`. The last figure needs two idle cores.

#[path = "support/scalar.rs"]
mod scalar;
mod support;

use std::cell::RefCell;
use std::time::Instant;

use instanton::{
    AnnealSettings, ChannelSettings, Code, Decoder, DecoderSettings, Found, Method, Problem,
    SearchSettings, SettingError,
};
use scalar::Scalar;
use support::{Outcome, cpu_seconds};

const SEEDS: u64 = 9;
const ITERATIONS: u32 = 4;
/// Just above the lightest instanton.
const TARGET: f64 = 10.08;

struct PlainMinSum;

impl Decoder for PlainMinSum {
    fn decode(&self, code: &Code, llrs: &[f64], magnetizations: &mut [f64]) {
        thread_local!(static SCALAR: RefCell<Option<Scalar>> = const { RefCell::new(None) });
        SCALAR.with_borrow_mut(|scalar| {
            magnetizations.copy_from_slice(
                scalar
                    .get_or_insert_with(|| Scalar::new(code))
                    .decode(llrs, ITERATIONS, false),
            );
        });
    }
}

/// What a search found, and its processor time.
fn timed(
    problem: &Problem,
    change: impl FnOnce(&mut SearchSettings),
) -> Result<(Found, f64), SettingError> {
    let (mut settings, start) = (SearchSettings::default(), cpu_seconds());
    settings.threads = 1;
    change(&mut settings);
    Ok((
        instanton::search(problem, &settings, &AnnealSettings::default())?,
        cpu_seconds() - start,
    ))
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() -> Outcome {
    let (mut decoder, mut channel) = (DecoderSettings::default(), ChannelSettings::default());
    (decoder.iterations, decoder.early_stop, channel.s2) = (ITERATIONS, false, Some(0.5));
    let simd = Problem::new(Code::load("tanner")?, decoder, channel.clone())?;
    let scalar = Problem::with_decoder(Code::load("tanner")?, PlainMinSum, channel)?;

    let time_to_target = |problem: &Problem, method: Method| {
        let seconds = |seed| {
            Ok(timed(problem, |settings| {
                (settings.method, settings.seed, settings.target) = (method, seed, Some(TARGET))
            })?
            .1)
        };
        (1..=SEEDS)
            .map(seconds)
            .collect::<Result<_, SettingError>>()
            .map(median)
    };
    let (paper, auto) = (
        time_to_target(&scalar, Method::Amoeba)?,
        time_to_target(&simd, Method::Auto)?,
    );
    println!("Processor time to get below {TARGET}, median of {SEEDS} seeds");
    println!(
        "  scalar amoeba  {paper:.3} s\n  auto           {auto:.4} s, {:.0} times sooner",
        paper / auto
    );

    println!("Evaluations of l(u) a second");
    let schedule = AnnealSettings::default();
    let mut paces = Vec::new();
    for (name, problem, restarts) in [("scalar amoeba", &scalar, 2), ("SIMD amoeba", &simd, 16)] {
        let (found, seconds) = timed(problem, |settings| {
            (settings.method, settings.restarts) = (Method::Amoeba, Some(restarts))
        })?;
        paces.push((restarts * u64::from(schedule.stages * schedule.evaluations)) as f64 / seconds);
        let (pace, decodes) = (
            paces[paces.len() - 1],
            found.progress.decodes as f64 / seconds,
        );
        println!(
            "  {name:<13}  {pace:.0}, from {decodes:.0} decodes; {:.1} times the scalar",
            pace / paces[0]
        );
    }

    // Shared cores are seldom two whole ones, so two separate searches show what the machine can give.
    let wall = |searches: usize, threads: usize| {
        let (start, processor) = (Instant::now(), cpu_seconds());
        let search = || {
            timed(&simd, |settings| {
                (settings.threads, settings.restarts) = (threads, Some(20_000))
            })
            .is_ok()
        };
        std::thread::scope(|scope| {
            (0..searches).for_each(|_| _ = scope.spawn(move || assert!(search())))
        });
        (start.elapsed().as_secs_f64(), cpu_seconds() - processor)
    };
    let rounds: Vec<_> = (0..9)
        .map(|_| [wall(1, 1), wall(1, 2), wall(2, 1)])
        .collect();
    let over_rounds =
        |figure: fn(&[(f64, f64); 3]) -> f64| median(rounds.iter().map(figure).collect());
    println!("Restarts a second against one thread, median of 9 rounds");
    println!(
        "  two threads            {:.2}, with {:.2} cores busy",
        over_rounds(|[one, two, _]| one.0 / two.0),
        over_rounds(|[_, two, _]| two.1 / two.0)
    );
    println!(
        "  two separate searches  {:.2}",
        over_rounds(|[one, _, both]| 2.0 * one.0 / both.0)
    );
    Ok(())
}
