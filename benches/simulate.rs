//! Frames a second of `simulate`, of a plain scalar min-sum and of the ldpc-toolbox crate, on one thread.
//!
//! Each makes its own noise and stops at the first codeword. Run it with `cargo bench --bench simulate`.

#[path = "support/scalar.rs"]
mod scalar;
mod support;

use std::error::Error;

use instanton::{ChannelSettings, Code, DecoderSettings, Problem, simulate};
use ldpc_toolbox::decoder::factory::{DecoderFactory, DecoderImplementation};
use ldpc_toolbox::sparse::SparseMatrix;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use scalar::Scalar;
use support::{Outcome, cpu_seconds};

/// The processor time that each contestant gets.
const SECONDS: f64 = 1.0;
/// ldpc-toolbox has no plain min-sum. These are its cheapest flooding decoders.
const TOOLBOX: [DecoderImplementation; 3] = [
    DecoderImplementation::Aminstari8,
    DecoderImplementation::Minstarapproxi8,
    DecoderImplementation::Aminstarf32,
];

fn main() -> Outcome {
    let tanner = Code::load("tanner")?;
    let wimax = Code::load(concat!(env!("CARGO_MANIFEST_DIR"), "/codes/wimax-576.qc"))?;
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
