//! The speed of `simulate` on one thread: by the width of its numbers, by the length of the code, and beside a
//! plain scalar min-sum and the ldpc-toolbox crate.
//!
//! Each makes its own noise. Run it with `cargo bench --bench simulate`.

#[path = "support/scalar.rs"]
mod scalar;
mod support;

use std::error::Error;

use instanton::{ChannelSettings, Code, DecoderSettings, Problem, Quantize, Schedule, simulate};
use ldpc_toolbox::decoder::factory::{DecoderFactory, DecoderImplementation};
use ldpc_toolbox::sparse::SparseMatrix;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use scalar::Scalar;
use support::{Outcome, cpu_seconds};

/// The processor time that each contestant gets.
const SECONDS: f64 = 0.5;
/// Eb/N0 = 2.5 dB at rate 1/2.
const WIMAX_S2: f64 = 1.778;
/// Eb/N0 = 1 dB, where every vector holds frames that fail.
const NOISY_S2: f64 = 1.259;
/// The iterations of the decoders that never stop early.
const ITERATIONS: u32 = 20;
/// ldpc-toolbox has no plain min-sum. These are its cheapest flooding decoders.
const TOOLBOX: [DecoderImplementation; 3] = [
    DecoderImplementation::Aminstari8,
    DecoderImplementation::Minstarapproxi8,
    DecoderImplementation::Aminstarf32,
];

type Widths = Option<(u32, Option<u32>)>;

const ARITHMETICS: [(&str, Widths); 4] = [
    ("single precision", None),
    ("6 bits, unsaturated", Some((6, None))),
    ("6 bits, 8-bit posteriors", Some((6, Some(8)))),
    ("8 bits, 8-bit posteriors", Some((8, Some(8)))),
];

fn main() -> Outcome {
    let tanner = Code::load("tanner")?;
    let wimax = Code::load(concat!(env!("CARGO_MANIFEST_DIR"), "/codes/wimax-576.qc"))?;
    widths(&wimax, WIMAX_S2)?;
    widths(&wimax, NOISY_S2)?;
    lengths()?;
    compare("Tanner 155, 4 iterations, s2 = 2", &tanner, 4, 2.0)?;
    compare("Tanner 155, 4 iterations, s2 = 3", &tanner, 4, 3.0)?;
    compare(
        "WiMAX 576, 100 iterations, Eb/N0 = 2.5 dB",
        &wimax,
        100,
        10f64.powf(0.25),
    )?;

    // With one check and one iteration, all that is left is to make the noise, load it and read the signs.
    let bare = Code::new(tanner.bits(), vec![vec![0, 1]])?;
    let (without_messages, _) = ours(&problem(&bare, 1, false)?, 100.0);
    println!("Tanner 155, 4 iterations: noise and loading, as a share of the time");
    for (name, early_stop, s2) in [
        ("no early stop", false, 3.0),
        ("early stop, s2 = 2", true, 2.0),
        ("early stop, s2 = 3", true, 3.0),
    ] {
        let (pace, _) = ours(&problem(&tanner, 4, early_stop)?, s2);
        println!(
            "  {name:<30} {:>10.0} frames/s  {:.0}%",
            pace,
            100.0 * pace / without_messages
        );
    }
    Ok(())
}

/// Min-sum that runs all its iterations. `widths` are those of a message and of a posterior.
fn hardware(code: &Code, schedule: Schedule, widths: Widths) -> Result<Problem, Box<dyn Error>> {
    let mut decoder = DecoderSettings::default();
    decoder.iterations = ITERATIONS;
    decoder.early_stop = false;
    decoder.schedule = schedule;
    decoder.offset = 0.5;
    decoder.quantize = widths.map(|(bits, posterior_bits)| {
        let mut quantize = Quantize::new(bits, 0.5);
        quantize.posterior_bits = posterior_bits;
        quantize
    });
    let mut channel = ChannelSettings::default();
    channel.s2 = Some(WIMAX_S2);
    Ok(Problem::new(code.clone(), decoder, channel)?)
}

fn widths(wimax: &Code, s2: f64) -> Outcome {
    println!("WiMAX 576, {ITERATIONS} layered iterations, no early stop, s2 = {s2}");
    let mut single = None;
    for (name, widths) in ARITHMETICS {
        let (pace, _) = ours(&hardware(wimax, Schedule::Layered, widths)?, s2);
        let ratio = pace / *single.get_or_insert(pace);
        println!("  {name:<30} {pace:>10.0} frames/s  {ratio:.2} times single precision");
    }
    Ok(())
}

fn lengths() -> Outcome {
    println!("WiMAX's base matrix, {ITERATIONS} iterations: an edge on 6,480 bits and on 64,800");
    let codes = [lifted(270)?, lifted(2700)?];
    for schedule in [Schedule::Layered, Schedule::Flooding] {
        for (name, widths) in ARITHMETICS {
            let cost = |code: &Code| -> Result<f64, Box<dyn Error>> {
                let (pace, _) = ours(&hardware(code, schedule, widths)?, WIMAX_S2);
                Ok(1e12 / (pace * code.edges() as f64 * f64::from(ITERATIONS)))
            };
            let (short, long) = (cost(&codes[0])?, cost(&codes[1])?);
            let ratio = long / short;
            println!(
                "  {schedule:?}, {name:<30} {short:>5.0} ps {long:>5.0} ps  {ratio:.2} times as much"
            );
        }
    }
    Ok(())
}

/// The WiMAX code of rate 1/2, with its shifts stretched to circulants of this size.
fn lifted(size: u32) -> Result<Code, Box<dyn Error>> {
    const OWN_SIZE: u32 = 96;
    let base = Code::load(concat!(env!("CARGO_MANIFEST_DIR"), "/codes/wimax-2304.qc"))?;
    let mut checks = Vec::new();
    for first in base.checks().step_by(OWN_SIZE as usize) {
        for row in 0..size {
            let bit = |&bit: &u32| {
                bit / OWN_SIZE * size + (bit % OWN_SIZE * size / OWN_SIZE + row) % size
            };
            checks.push(first.iter().map(bit).collect());
        }
    }
    Ok(Code::new(
        base.bits() / OWN_SIZE as usize * size as usize,
        checks,
    )?)
}

fn compare(title: &str, code: &Code, iterations: u32, s2: f64) -> Outcome {
    let (pace, fer) = ours(&problem(code, iterations, true)?, s2);
    println!(
        "{title}\n  {:<30} {pace:>10.0} frames/s  FER {fer:.1e}",
        "instanton"
    );
    let show = |name: &str, (other, fer): (f64, f64)| {
        println!(
            "  {name:<30} {other:>10.0} frames/s  FER {fer:.1e}  {:.1} times slower",
            pace / other
        );
    };
    let mut scalar = Scalar::new(code);
    show(
        "scalar min-sum",
        one_by_one(code.bits(), s2, |llrs| {
            scalar
                .decode(llrs, iterations, true)
                .iter()
                .any(|&total| total <= 0.0)
        }),
    );
    for implementation in TOOLBOX {
        let mut matrix = SparseMatrix::new(code.checks().len(), code.bits());
        code.checks()
            .enumerate()
            .for_each(|(row, bits)| matrix.insert_row(row, bits.iter().map(|&bit| bit as usize)));
        let mut decoder = implementation.build_decoder(matrix);
        let fails = |llrs: &[f64]| {
            decoder
                .decode(llrs, iterations as usize)
                .map_or(true, |output| output.codeword.contains(&1))
        };
        show(
            &format!("ldpc-toolbox {implementation}"),
            one_by_one(code.bits(), s2, fails),
        );
    }
    Ok(())
}

fn problem(code: &Code, iterations: u32, early_stop: bool) -> Result<Problem, Box<dyn Error>> {
    let mut decoder = DecoderSettings::default();
    (decoder.iterations, decoder.early_stop) = (iterations, early_stop);
    Ok(Problem::new(
        code.clone(),
        decoder,
        ChannelSettings::default(),
    )?)
}

/// Frames a second and the FER. `errors` decodes so many frames, and is asked for twice as many each time.
fn measure(mut errors: impl FnMut(u64) -> u64) -> (f64, f64) {
    let (start, mut frames, mut failed) = (cpu_seconds(), 0, 0);
    while cpu_seconds() - start < SECONDS {
        let batch = frames.max(256);
        failed += errors(batch);
        frames += batch;
    }
    (
        frames as f64 / (cpu_seconds() - start),
        failed as f64 / frames as f64,
    )
}

fn ours(problem: &Problem, s2: f64) -> (f64, f64) {
    let mut seed = 0;
    measure(|frames| {
        seed += 1;
        simulate(problem, s2, frames, seed, 1)
            .expect("s2 is in range")
            .frame_errors
    })
}

fn one_by_one(bits: usize, s2: f64, mut fails: impl FnMut(&[f64]) -> bool) -> (f64, f64) {
    let (mut rng, mut llrs, spread) = (
        ChaCha8Rng::seed_from_u64(1),
        vec![0.0; bits],
        2.0 * s2.sqrt(),
    );
    let mut frame = || {
        llrs.fill_with(|| 2.0 * s2 + spread * rng.sample::<f64, _>(StandardNormal));
        u64::from(fails(&llrs))
    };
    measure(|frames| (0..frames).map(|_| frame()).sum())
}
