//! Frames a second of the SIMD turbo decoder and of a scalar one, on one thread.
//!
//! Both run 6 iterations of max-log-MAP in single precision, with no early stop. Only `simulate` pays for
//! making its noise. Run it with `cargo bench --bench turbo`.

mod support;

use std::error::Error;

use instanton::study::{Config, Control, Levels, SimulateOptions, Unit, simulate};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use support::{Outcome, cpu_seconds};

/// The time that each decoder gets on each code.
const SECONDS: f64 = 1.5;
const ITERATIONS: usize = 6;
const SCALE: f32 = 0.75;
const STATES: usize = 8;
const TAIL: usize = 3;

/// K, f₁ and f₂, and an s² at which enough frames fail to show that the two decoders agree.
const CODES: [(usize, usize, usize, f64); 3] = [
    (40, 3, 10, 1.0),
    (1024, 31, 64, 0.75),
    (6144, 263, 480, 0.74),
];

fn main() -> Outcome {
    println!("code       SIMD frames/s      FER   scalar frames/s      FER   ratio");
    for (size, linear, square, s2) in CODES {
        let order: Vec<usize> = (0..size)
            .map(|i| (linear * i + square * i * i) % size)
            .collect();
        let (fast, fast_fer) = in_lanes(size, s2)?;
        let (slow, slow_fer) = one_by_one(order, s2);
        let ratio = fast / slow;
        println!(
            "lte-{size:<5} {fast:>14.0} {fast_fer:>8.1e} {slow:>17.0} {slow_fer:>8.1e} {ratio:>7.1}"
        );
    }
    Ok(())
}

/// Frames a second and the FER.
fn in_lanes(size: usize, s2: f64) -> Result<(f64, f64), Box<dyn Error>> {
    let config = Config::from_toml(&format!(
        "code.source = 'lte-{size}'\nsearch.threads = 1\n\
         decoder = {{ iterations = {ITERATIONS}, scale = {SCALE}, early_stop = false }}"
    ))?;
    let mut options = SimulateOptions::default();
    options.levels = Some(Levels::new(Unit::S2, vec![s2]));
    options.errors = Some(1 << 40);
    options.seconds = Some(SECONDS);
    let start = cpu_seconds();
    let point = simulate(&config, &options, &Control::new())?
        .points
        .remove(0);
    Ok((
        point.frames as f64 / (cpu_seconds() - start),
        point.fer.unwrap_or(0.0),
    ))
}

fn one_by_one(order: Vec<usize>, s2: f64) -> (f64, f64) {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut fields = vec![0.0; 3 * order.len() + 4 * TAIL];
    let mut decoder = Scalar::new(order);
    let (mut seconds, mut frames, mut failed) = (0.0, 0.0, 0.0);
    while seconds < SECONDS {
        fields.fill_with(|| 1.0 - rng.sample::<f32, _>(StandardNormal) / s2.sqrt() as f32);
        let start = cpu_seconds();
        failed += f64::from(decoder.fails(&fields));
        seconds += cpu_seconds() - start;
        frames += 1.0;
    }
    (frames / seconds, failed / frames)
}

/// For each state and input, the next state and the parity. The compiler knows them, as it does for the lanes.
const BRANCHES: [[(usize, bool); 2]; STATES] = {
    let mut branches = [[(0, false); 2]; STATES];
    let mut register = 0;
    while register < 2 * STATES {
        let input = (register & 0o13).count_ones() as usize % 2;
        let parity = (register & 0o15).count_ones() % 2 == 1;
        branches[register % STATES][input] = (register / 2, parity);
        register += 1;
    }
    branches
};

/// Max-log-MAP on one frame, with no allocation.
struct Scalar {
    orders: [Vec<usize>; 2],
    priors: Vec<f32>,
    /// The cost of each step's input and parity.
    costs: Vec<(f32, f32)>,
    forward: Vec<[f32; STATES]>,
}

impl Scalar {
    fn new(order: Vec<usize>) -> Self {
        let size = order.len();
        Self {
            orders: [(0..size).collect(), order],
            priors: vec![0.0; size],
            costs: vec![(0.0, 0.0); size + TAIL],
            forward: vec![[0.0; STATES]; size + TAIL],
        }
    }

    fn fails(&mut self, fields: &[f32]) -> bool {
        self.priors.fill(0.0);
        let mut least = 0.0;
        for pass in 0..2 * ITERATIONS {
            least = self.pass(pass % 2, fields);
        }
        least <= 0.0
    }

    /// Returns the least total.
    fn pass(&mut self, side: usize, fields: &[f32]) -> f32 {
        let (order, size) = (&self.orders[side], self.priors.len());
        for (step, &bit) in order.iter().enumerate() {
            self.costs[step] = (
                fields[bit] + self.priors[bit],
                fields[(1 + side) * size + step],
            );
        }
        for step in 0..TAIL {
            let first = 3 * size + 2 * (side * TAIL + step);
            self.costs[size + step] = (fields[first], fields[first + 1]);
        }
        let mut at_rest = [f32::INFINITY; STATES];
        at_rest[0] = 0.0;

        let mut row = at_rest;
        for (kept, &(input, parity)) in self.forward.iter_mut().zip(&self.costs) {
            *kept = std::mem::replace(&mut row, [f32::INFINITY; STATES]);
            for (before, [(zero, on_zero), (one, on_one)]) in kept.iter().zip(BRANCHES) {
                row[zero] = lesser(row[zero], plus_if(on_zero, *before, parity));
                row[one] = lesser(row[one], plus_if(on_one, before + input, parity));
            }
        }

        let mut row = at_rest;
        let mut least = f32::INFINITY;
        for (step, (kept, &(input, parity))) in
            self.forward.iter().zip(&self.costs).enumerate().rev()
        {
            let after = row;
            let (mut with_zero, mut with_one) = (f32::INFINITY, f32::INFINITY);
            for (state, [(zero, on_zero), (one, on_one)]) in BRANCHES.into_iter().enumerate() {
                let rest_zero = plus_if(on_zero, after[zero], parity);
                let rest_one = plus_if(on_one, after[one], parity);
                with_zero = lesser(with_zero, kept[state] + rest_zero);
                with_one = lesser(with_one, kept[state] + rest_one);
                row[state] = lesser(rest_zero, rest_one + input);
            }
            if let Some(&bit) = order.get(step) {
                self.priors[bit] = SCALE * (with_one - with_zero);
                least = lesser(least, input + with_one - with_zero);
            }
        }
        least
    }
}

/// One instruction, where `f32::min` needs more for NaN.
fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

fn plus_if(is_one: bool, cost: f32, field: f32) -> f32 {
    if is_one { cost + field } else { cost }
}
