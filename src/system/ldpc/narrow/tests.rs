//! Every layout and kind of number, against the prober, frame by frame.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::arithmetic::Storing;
use super::*;
use crate::base::lanes::{Block, LANES, Pack};
use crate::surface::{ChannelKind, Draws, Surface, tie_seed};
use crate::system::ldpc::Problem;
use crate::system::ldpc::decoder::{Quantize, Rounding, Schedule, Ties};

const FRAMES: u64 = 96;
const COLUMNS: u32 = 13;
const S2: f64 = 2.0;

/// Each frame's iterations and its wrong bits that count.
type Outcomes = BTreeMap<u64, (u32, Vec<u32>)>;

/// A list of frames, with zeros beyond its ends.
struct Listed(Vec<Vec<f32>>);

impl Listed {
    fn at(&self, frame: u64, coordinate: usize) -> f32 {
        let value = self
            .0
            .get(frame as usize)
            .and_then(|point| point.get(coordinate));
        value.copied().unwrap_or(0.0)
    }
}

impl Draws for Listed {
    fn across_frames(&self, first: u64, start: usize, points: &mut [Pack<f32>]) {
        for (coordinate, pack) in (start..).zip(points) {
            pack.0 = std::array::from_fn(|lane| self.at(first + lane as u64, coordinate));
        }
    }

    fn along_frame(&self, frame: u64, start: usize, point: &mut [Pack<f32>]) {
        for (first, pack) in (start..).step_by(LANES).zip(point) {
            pack.0 = std::array::from_fn(|lane| self.at(frame, first + lane));
        }
    }
}

/// From frames that all decoders correct to frames that none does. Or only quiet ones, on which whole
/// vectors soon have no negative message.
fn noise(dimension: usize, rng: &mut ChaCha8Rng) -> Listed {
    let loudest = *[0.35, 0.8, 0.8].choose(rng).unwrap();
    let mut frame = || {
        let sigma = rng.random_range(0.1..loudest);
        let values = (0..dimension).map(|_| sigma * rng.sample::<f32, _>(StandardNormal));
        values.collect()
    };
    Listed((0..FRAMES).map(|_| frame()).collect())
}

fn by_prober(problem: &Problem, noise: &Listed) -> Outcomes {
    let mut prober = problem.prober(problem.depth());
    let mut points = vec![Pack::ZERO; problem.dimension()];
    let counts = |bit: usize| problem.counted().is_none_or(|counted| counted[bit]);
    let mut outcomes = Outcomes::new();
    for first in (0..FRAMES).step_by(LANES) {
        noise.across_frames(first, 0, &mut points);
        prober.load_all(&points, u16::MAX);
        for (lane, frame) in (first..).take(LANES).enumerate() {
            prober.draw_ties(lane, tie_seed(frame, noise.at(frame, 0)));
        }
        while prober.advance() != 0 {}
        for lane in 0..LANES {
            let is_wrong = |&bit: &usize| prober.wrong_bits()[bit] >> lane & 1 != 0 && counts(bit);
            let wrong = (0..problem.bits()).filter(is_wrong).map(|bit| bit as u32);
            outcomes.insert(
                first + lane as u64,
                (prober.iterations(lane), wrong.collect()),
            );
        }
    }
    outcomes
}

fn by_bulk(bulk: &mut dyn Bulk, noise: &Listed) -> Outcomes {
    let mut outcomes = Outcomes::new();
    for frames in [0..7, 7..FRAMES] {
        let mut done = |frame, iterations, wrong: &[u32]| {
            outcomes.insert(frame, (iterations, wrong.to_vec()));
        };
        bulk.decode(frames, noise, &|| false, &mut done).unwrap();
    }
    outcomes
}

/// Circulants of any size, sums of two among them, with some bits unsent or not counted.
fn random_code(rng: &mut ChaCha8Rng) -> Code {
    let size = *[5, 31, 70, 150].choose(rng).unwrap();
    let mut checks = Vec::new();
    for _ in 0..rng.random_range(2..=4) {
        let mut blocks = vec![(0, 0), (0, rng.random_range(1..size))];
        blocks.truncate(rng.random_range(1..=2));
        // Every degree that is unrolled, and some on each side.
        let degree = rng.random_range(2..COLUMNS as usize);
        let columns = (2..COLUMNS).sample(rng, degree - 1);
        blocks.extend(
            columns
                .into_iter()
                .map(|column| (column, rng.random_range(0..size))),
        );
        blocks.extend(rng.random_bool(0.5).then_some((1, 0)));
        for row in 0..size {
            let bit = |&(column, shift): &(u32, u32)| column * size + (row + shift) % size;
            checks.push(blocks.iter().map(bit).collect());
        }
    }
    checks.push(Vec::new());
    let code = Code::new((COLUMNS * size) as usize + 1, checks).unwrap();
    if rng.random() {
        return code;
    }
    let counted: Vec<u32> = (0..3 * size).collect();
    let code = code
        .puncture(&[2, 3])
        .unwrap()
        .shorten(&[size + 1])
        .unwrap();
    code.count_only(&counted).unwrap()
}

fn random_decoder(rng: &mut ChaCha8Rng) -> DecoderSettings {
    let bits = rng.random_range(3..=9);
    let step = 16.0 / f64::from(1 << bits);
    let mut quantize = Quantize::new(bits, step);
    quantize.channel_bits = rng.random_bool(0.3).then_some(bits - 1);
    quantize.posterior_bits = rng
        .random_bool(0.7)
        .then(|| rng.random_range(bits..=8.max(bits + 1)));
    quantize.rounding = *[Rounding::Floor, Rounding::Nearest].choose(rng).unwrap();
    let mut list = |choices: &[f64]| {
        let length = rng.random_range(0..4);
        (0..length).map(|_| *choices.choose(rng).unwrap()).collect()
    };
    let scales = list(&[0.5, 0.75, 231.0 / 256.0, 1.0, 1.25, 2.0]);
    let offsets = list(&[0.0, step, 2.0 * step]);
    DecoderSettings {
        scales: if rng.random_bool(0.7) {
            scales
        } else {
            Vec::new()
        },
        offsets,
        ties: *[Ties::Wrong, Ties::Fair].choose(rng).unwrap(),
        iterations: rng.random_range(1..=9),
        schedule: *[Schedule::Flooding, Schedule::Layered, Schedule::Layered]
            .choose(rng)
            .unwrap(),
        early_stop: rng.random(),
        clip: rng.random_bool(0.3).then_some(6.0),
        quantize: rng.random_bool(0.85).then_some(quantize),
        ..DecoderSettings::default()
    }
}

fn engine(code: &Code, decoder: &DecoderSettings) -> Engine {
    Engine::new(Arc::new(code.clone()), decoder.clone(), Some(S2), None).unwrap()
}

fn both_layouts<N: Number, S: Simd>(
    simd: S,
    code: &Code,
    first: Arithmetic<N>,
    second: Arithmetic<N>,
) -> [Box<dyn Bulk>; 2] {
    let plan = Plan::across_checks(code, width::<N, S>());
    [
        Box::new(AcrossChecks::new(simd, code, first, plan)),
        Box::new(AcrossFrames::new(simd, code, second)),
    ]
}

/// Both layouts, on the best instruction set and on the plainest.
fn layouts<N: Number>(
    code: &Code,
    arithmetic: impl Fn() -> Option<Arithmetic<N>>,
) -> Option<Vec<Box<dyn Bulk>>> {
    let mut all: Vec<Box<dyn Bulk>> = Vec::new();
    for level in [Level::new(), Level::baseline()] {
        let (first, second) = (arithmetic()?, arithmetic()?);
        dispatch!(level, simd => all.extend(both_layouts(simd, code, first, second)));
    }
    Some(all)
}

#[test]
fn every_frame_ends_as_it_does_in_the_prober() {
    let mut in_bytes = Vec::new();
    let mut failures = 0;
    let mut successes = 0;
    for seed in 0..160 {
        let rng = &mut ChaCha8Rng::seed_from_u64(seed);
        let code = random_code(rng);
        let decoder = random_decoder(rng);
        let kind = *[ChannelKind::Awgn, ChannelKind::Laplace]
            .choose(rng)
            .unwrap();
        let channel = ChannelSettings {
            kind,
            s2: Some(S2),
            ..ChannelSettings::default()
        };
        let engine = engine(&code, &decoder);
        assert!(is_covered(&engine, &channel));
        let mut bulks = Vec::new();
        if let Some(quantize) = decoder.quantize {
            let bytes = || Arithmetic::<i8>::of_steps(&engine, quantize, kind);
            in_bytes.extend(bytes().map(|bytes| (bytes.storing, bytes.scales)));
            bulks.extend(layouts(&code, bytes).unwrap_or_default());
            bulks.extend(
                layouts(&code, || {
                    Arithmetic::<i16>::of_steps(&engine, quantize, kind)
                })
                .unwrap(),
            );
        } else {
            bulks.extend(layouts(&code, || Some(Arithmetic::of_floats(&engine, kind))).unwrap());
        }
        let problem = Problem::new(code, decoder, channel).unwrap();
        let noise = noise(problem.dimension(), rng);
        let expected = by_prober(&problem, &noise);
        for (index, bulk) in bulks.iter_mut().enumerate() {
            let same = by_bulk(&mut **bulk, &noise) == expected;
            assert!(same, "decoder {index} of seed {seed}: {problem:?}");
        }
        let failed = expected
            .values()
            .filter(|(_, wrong)| !wrong.is_empty())
            .count();
        failures += failed;
        successes += expected.len() - failed;
    }
    use Storing::*;
    for storing in [Flooded, Exact, Limited, Full, Wide] {
        for scales in [false, true] {
            assert!(
                in_bytes.contains(&(storing, scales)),
                "{storing:?} {scales}"
            );
        }
    }
    assert!(failures.min(successes) > 1000, "{failures} {successes}");
}

fn register_bytes<S: Simd>(_: S) -> usize {
    size_of::<S::u8s>()
}

#[test]
fn the_widths_and_the_length_choose_the_lanes() {
    let lanes = |code: &Code, decoder: &DecoderSettings| {
        let bulk = bulk(&engine(code, decoder), &ChannelSettings::default());
        bulk.map(|bulk| bulk.lanes())
    };
    let layered = |bits, posterior_bits| DecoderSettings {
        schedule: Schedule::Layered,
        quantize: Some(Quantize {
            posterior_bits,
            ..Quantize::new(bits, 0.5)
        }),
        ..DecoderSettings::default()
    };
    let tanner = Code::load("tanner").unwrap();
    let bytes = dispatch!(Level::new(), simd => register_bytes(simd));
    assert_eq!(lanes(&tanner, &layered(6, None)), Some(bytes));
    assert_eq!(lanes(&tanner, &layered(7, None)), Some(bytes / 2));
    assert_eq!(lanes(&tanner, &layered(8, Some(8))), Some(bytes));
    assert_eq!(lanes(&tanner, &DecoderSettings::default()), None);
    let corrected = DecoderSettings {
        self_corrected: true,
        ..layered(6, None)
    };
    assert_eq!(lanes(&tanner, &corrected), None);

    const SIZE: u32 = 3000;
    let check = |row: u32| {
        (0..8).map(move |column| column * SIZE + (row + row / SIZE * column * 97) % SIZE)
    };
    let checks = (0..3 * SIZE).map(|row| check(row).collect()).collect();
    let long = Code::new(8 * SIZE as usize, checks).unwrap();
    assert_eq!(lanes(&long, &layered(6, None)), Some(1));
    assert_eq!(lanes(&long, &DecoderSettings::default()), Some(1));
}
