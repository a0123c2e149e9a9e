//! The paper's method: bisection gives the distance l(u) to the surface along each direction u, and
//! an annealed simplex minimizes it. Each SIMD lane runs an amoeba of its own.

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::certify::certify;
use super::descent::Landing;
use super::simplex::Simplex;
use super::watch::{Stopped, Watch};
use crate::base::lanes::{LANES, LaneSet, Pack, lanes_in};
use crate::search::settings::AnnealSettings;
use crate::surface::{ChannelKind, Surface, take_signs};

/// A simplex takes memory as the square of its axes. On a longer code each stage moves this many
/// coordinates: half of them the heaviest, and half random.
const MOST_AXES: usize = 256;
/// The relative width at which a bisection ends. Single precision allows little less.
const PRECISION: f32 = 2e-6;
/// The length of a ray that does not meet the surface within it.
const FAR: f32 = 1e4;
/// A ray that still fails at this length fails without noise.
const NEAR: f32 = 1e-6;
/// A bracket widens by factors, so it cannot start from zero.
const SHORTEST_START: f32 = 1e-3;
/// The relative width of an amoeba's first bracket.
const FIRST_STRIDE: f32 = 0.01;
/// Later brackets start as wide as the last change of length, but at least this wide.
const LEAST_STRIDE: f32 = 4.0 * PRECISION;
/// And at most this wide.
const MOST_STRIDE: f32 = 0.1;
/// The factor by which a bracket's stride grows while it misses.
const STRIDE_GROWTH: f32 = 4.0;
/// Evaluations between previews, since an exact decode costs as much as some dozens of them.
const PREVIEW_PERIOD: u32 = 256;
/// A preview must beat the record by this share.
const PREVIEW_GAIN: f64 = 1e-4;
/// Keeps a direction of no length finite.
const LEAST_LENGTH: f32 = 1e-20;

/// Anneals one amoeba from each of at most [`LANES`] directions.
pub(super) fn anneal(
    surface: &dyn Surface,
    starts: Vec<(Vec<f64>, &mut ChaCha8Rng)>,
    annealing: &AnnealSettings,
    watch: &mut dyn Watch,
) -> Result<Vec<Option<Landing>>, Stopped> {
    let mut prober = surface.prober(surface.depth());
    let mut amoebas: Vec<Amoeba> = starts
        .into_iter()
        .map(|(point, rng)| Amoeba::new(point, surface, rng))
        .collect();
    let mut points = vec![Pack([0.0; LANES]); surface.dimension()];
    let mut directions = points[surface.hidden()..].to_vec();
    for (lane, amoeba) in amoebas.iter().enumerate() {
        for (pack, &sign) in points[directions.len()..].iter_mut().zip(&amoeba.signs) {
            pack.0[lane] = sign as f32;
        }
    }
    let mut going = LaneSet::MAX >> (LANES - amoebas.len());
    let mut turned = going;
    watch.restart();
    while going != 0 {
        for lane in lanes_in(std::mem::take(&mut turned)) {
            for (pack, &value) in directions.iter_mut().zip(&amoebas[lane].direction) {
                pack.0[lane] = value;
            }
        }
        let lengths: [f32; LANES] =
            std::array::from_fn(|lane| amoebas.get(lane).map_or(0.0, |amoeba| amoeba.ray.probe));
        for (point, direction) in points.iter_mut().zip(&directions) {
            point.0 = std::array::from_fn(|lane| direction.0[lane] * lengths[lane]);
        }
        watch.tick(going.count_ones().into())?;
        let failed = prober.probe(&points, going);
        for lane in lanes_in(going) {
            let amoeba = &mut amoebas[lane];
            let Some(length) = amoeba.ray.tell(failed >> lane & 1 == 1) else {
                continue;
            };
            let improved = amoeba.take(length, annealing);
            turned |= 1 << lane;
            if amoeba.stage == annealing.stages {
                going &= !(1 << lane);
            } else if lane == 0 {
                let stage = annealing.stage(amoeba.stage);
                watch.announce("amoeba", surface.depth(), stage, stage.simplex);
            }
            if improved
                && lane == 0
                && let Some(landing) = amoeba.landing()
            {
                watch.show(landing.weight, &landing.witness, None);
            }
            if amoeba.evaluations.is_multiple_of(PREVIEW_PERIOD)
                && amoeba.weight < watch.record() * (1.0 - PREVIEW_GAIN)
                && let Some(landing) = amoeba.landing()
                && let Some(row) = certify(surface, &landing)
            {
                watch.preview(&row);
            }
        }
    }
    Ok(amoebas.iter().map(Amoeba::landing).collect())
}

/// The search along one ray: a bracket that widens from the last length, and then bisection.
struct Ray {
    probe: f32,
    stride: f32,
    corrected: Option<f32>,
    failed: Option<f32>,
}

impl Ray {
    fn near(length: f32, stride: f32) -> Self {
        Self {
            probe: length,
            stride,
            corrected: None,
            failed: None,
        }
    }

    /// Takes the verdict on the probe. Returns a length that fails, or [`FAR`], once it has one.
    fn tell(&mut self, fails: bool) -> Option<f32> {
        if fails {
            self.failed = Some(self.probe);
        } else {
            self.corrected = Some(self.probe);
        }
        self.probe = match (self.corrected, self.failed) {
            (Some(low), Some(high)) if high - low <= PRECISION * high => return Some(high),
            (Some(low), Some(high)) => (low + high) / 2.0,
            (None, _) if self.probe < NEAR => return Some(self.probe),
            (None, _) => self.probe / (1.0 + self.stride),
            (_, None) if self.probe >= FAR => return Some(FAR),
            (_, None) => self.probe * (1.0 + self.stride),
        };
        self.stride = (STRIDE_GROWTH * self.stride).min(1.0);
        None
    }
}

struct Amoeba<'a> {
    channel: ChannelKind,
    rng: &'a mut ChaCha8Rng,
    /// The hidden coordinates, which stay as they were at the start.
    signs: Vec<f64>,
    /// Of unit length.
    direction: Vec<f32>,
    ray: Ray,
    last_length: f32,
    /// The best direction so far, its length and its weight.
    best: Vec<f32>,
    length: f32,
    weight: f64,
    /// The simplex, its coordinates, and the direction that gives it the others.
    simplex: Option<Simplex>,
    axes: Vec<usize>,
    centre: Vec<f32>,
    stage: u32,
    evaluations: u32,
}

impl<'a> Amoeba<'a> {
    fn new(mut point: Vec<f64>, surface: &dyn Surface, rng: &'a mut ChaCha8Rng) -> Self {
        let signs = take_signs(&mut point, surface.hidden());
        let mut direction: Vec<f32> = point.iter().map(|&value| value as f32).collect();
        let length = normalize(&mut direction);
        Self {
            channel: surface.channel(),
            rng,
            signs,
            best: direction.clone(),
            direction,
            ray: Ray::near(length.max(SHORTEST_START), FIRST_STRIDE),
            last_length: length,
            length: FAR,
            weight: f64::INFINITY,
            simplex: None,
            axes: Vec::new(),
            centre: Vec::new(),
            stage: 0,
            evaluations: 0,
        }
    }

    /// Takes l(u), and turns to the next direction. True if this one was the best so far.
    fn take(&mut self, length: f32, annealing: &AnnealSettings) -> bool {
        let weight = match self.channel {
            ChannelKind::Laplace => {
                f64::from(length * self.direction.iter().map(|value| value.abs()).sum::<f32>())
            }
            _ => f64::from(length).powi(2),
        };
        let improved = weight < self.weight;
        if improved {
            self.best.copy_from_slice(&self.direction);
            self.length = length;
            self.weight = weight;
        }
        self.evaluations += 1;
        if self.evaluations > annealing.evaluations {
            self.stage += 1;
            self.evaluations = 1;
            self.simplex = None;
        }
        let simplex = match self.simplex.take() {
            Some(mut simplex) => {
                simplex.tell(weight, self.rng);
                simplex
            }
            None => self.rebuild(annealing),
        };
        self.direction.copy_from_slice(&self.centre);
        for (&axis, &value) in self.axes.iter().zip(simplex.trial()) {
            self.direction[axis] = value;
        }
        normalize(&mut self.direction);
        self.simplex = Some(simplex);

        let length = length.min(2.0 * self.length);
        let change = (1.0 - self.last_length / length).abs();
        self.ray = Ray::near(length, change.clamp(LEAST_STRIDE, MOST_STRIDE));
        self.last_length = length;
        improved
    }

    /// The simplex of a new stage, around the best direction.
    fn rebuild(&mut self, annealing: &AnnealSettings) -> Simplex {
        self.centre.clone_from(&self.best);
        self.axes = (0..self.best.len()).collect();
        if self.axes.len() > MOST_AXES {
            self.axes
                .sort_by(|&a, &b| self.best[b].abs().total_cmp(&self.best[a].abs()));
            for place in MOST_AXES / 2..MOST_AXES {
                self.axes
                    .swap(place, self.rng.random_range(place..self.best.len()));
            }
            self.axes.truncate(MOST_AXES);
        }
        let centre: Vec<f32> = self.axes.iter().map(|&axis| self.best[axis]).collect();
        let stage = annealing.stage(self.stage);
        Simplex::new(
            &centre,
            self.weight,
            stage.simplex,
            stage.temperature,
            self.rng,
        )
    }

    fn landing(&self) -> Option<Landing> {
        // A step beyond the length that failed, to allow for single precision.
        let length = f64::from(self.length) * (1.0 + f64::from(PRECISION));
        let witness: Vec<f64> = self
            .best
            .iter()
            .map(|&value| f64::from(value) * length)
            .chain(self.signs.iter().copied())
            .collect();
        (self.length < FAR).then(|| Landing {
            weight: self.channel.weight(witness.iter().copied()),
            witness,
            minimum: None,
        })
    }
}

/// Returns the length that it had.
fn normalize(direction: &mut [f32]) -> f32 {
    let (blocks, rest) = direction.as_chunks::<8>();
    let sums = blocks.iter().fold([0.0; 8], |sums, block| {
        std::array::from_fn(|k| sums[k] + block[k] * block[k])
    });
    let length =
        (sums.iter().sum::<f32>() + rest.iter().map(|value| value * value).sum::<f32>()).sqrt();
    let factor = 1.0 / length.max(LEAST_LENGTH);
    for value in direction.iter_mut() {
        *value *= factor;
    }
    length
}
