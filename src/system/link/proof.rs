//! The exact weight of an instanton, from the flat pieces of the surface that meet at it.

use dashu_ratio::RBig;

use super::equalizer::{Equalizer, Plan, Reading};
use crate::channel::{Scalar, Signal, Slopes};
use crate::surface::Sparse;

/// The most planes to gather.
const MOST_PLANES: usize = 16;
/// How far from the witness the next plane is looked for.
const STEP: f64 = 1e-6;
/// An exact weight must be this near to the row's, as a share of it.
const TOLERANCE: f64 = 5e-10;
/// Past this many patterns and messages, exact decoding takes more than a proof's fraction of a second.
const MOST_WORK: usize = 200_000;

/// An instanton in fractions.
pub(super) struct Exact {
    pub weight: RBig,
    pub bit: u32,
    /// How many magnetizations vanish at it.
    pub planes: usize,
}

/// The decoder fails where `normal · φ ≥ bound`.
struct Plane {
    normal: Vec<RBig>,
    bound: RBig,
}

/// The nearest point behind the planes around a signed witness, if it has the claimed weight and the decoder
/// fails there.
pub(super) fn prove(plan: &Plan, signal: &Signal, witness: &Sparse, claimed: f64) -> Option<Exact> {
    let is_flat = plan.is_min_sum() && !signal.settings.has_uneven_noise();
    let work =
        plan.rounds as usize * signal.patterns() + plan.depth() as usize * plan.code().edges();
    let is_small = work <= MOST_WORK;
    if !is_flat || !is_small || signal.noise.rho() != 0.0 {
        return None;
    }
    let witness = signal.dense(witness);
    let (witness, signs) = witness.split_at(signal.samples());
    let mut decoder = ExactDecoder {
        equalizer: Equalizer::new(plan, signal, true),
        signal,
        depth: plan.depth(),
        signs: signs.iter().copied().map(RBig::of_float).collect(),
    };
    let mut planes = Vec::new();
    let mut probe = witness.to_vec();
    for _ in 0..MOST_PLANES.min(2 * MOST_WORK / work) {
        planes.push(decoder.plane(probe.iter().copied().map(RBig::of_float).collect())?);
        let nearest = nearest_behind(&mut planes)?;
        let weight = dot(&nearest, &nearest);
        if (weight.float() - claimed).abs() <= TOLERANCE * claimed {
            let reading = decoder.reading(&nearest)?;
            return (reading.value <= RBig::ZERO).then(|| Exact {
                weight: signal.unrounded(weight),
                bit: reading.bit,
                planes: planes.len(),
            });
        }
        // Toward a point that is too light, the first thing in the way is a plane that is still missing.
        let way: Vec<f64> = nearest
            .iter()
            .zip(witness)
            .map(|(to, from)| to.float() - from)
            .collect();
        let length = way.iter().map(|value| value * value).sum::<f64>().sqrt();
        for ((value, from), way) in probe.iter_mut().zip(witness).zip(way) {
            *value = from + way * (STEP / length).min(1.0);
        }
    }
    None
}

struct ExactDecoder<'a> {
    equalizer: Equalizer<'a, RBig>,
    signal: &'a Signal,
    depth: u32,
    signs: Vec<RBig>,
}

impl ExactDecoder<'_> {
    /// The reading that comes nearest to success under this noise.
    fn reading(&mut self, noise: &[RBig]) -> Option<Reading<RBig>> {
        self.equalizer
            .detector
            .receive_noise(&[noise, &self.signs].concat());
        let mut readings = [Vec::new()];
        self.equalizer.decode(1, self.depth, &mut readings);
        Reading::nearest(&readings[0]).cloned()
    }

    /// The plane on which that reading's magnetization vanishes.
    fn plane(&mut self, noise: Vec<RBig>) -> Option<Plane> {
        let reading = self.reading(&noise)?;
        let mut slopes = Slopes::new(self.signal);
        self.equalizer
            .pull_back(0, reading.step, reading.bit, &mut slopes);
        let normal: Vec<RBig> = slopes.noise.into_iter().map(|slope| -slope).collect();
        Some(Plane {
            bound: reading.value + dot(&normal, &noise),
            normal,
        })
    }
}

fn dot(a: &[RBig], b: &[RBig]) -> RBig {
    let terms = a.iter().zip(b).filter(|(a, _)| !a.is_zero());
    terms.fold(RBig::ZERO, |sum, (a, b)| sum + a * b)
}

/// The lightest point on all the planes, once those that it need not touch are dropped.
fn nearest_behind(planes: &mut Vec<Plane>) -> Option<Vec<RBig>> {
    loop {
        let multipliers = multipliers(planes)?;
        let (idle, least) = multipliers
            .iter()
            .enumerate()
            .min_by_key(|(_, value)| *value)?;
        if least.is_below_nought() {
            planes.remove(idle);
            continue;
        }
        let mut point = vec![RBig::ZERO; planes[0].normal.len()];
        for (plane, multiplier) in planes.iter().zip(&multipliers) {
            for (value, normal) in point.iter_mut().zip(&plane.normal) {
                *value += multiplier * normal;
            }
        }
        return Some(point);
    }
}

/// The λ for which Σλ·normal lies on every plane, unless the planes are dependent.
fn multipliers(planes: &[Plane]) -> Option<Vec<RBig>> {
    let equation = |plane: &Plane| {
        let products = planes.iter().map(|other| dot(&plane.normal, &other.normal));
        products.chain([plane.bound.clone()]).collect::<Vec<_>>()
    };
    let mut rows: Vec<Vec<RBig>> = planes.iter().map(equation).collect();
    for pivot in 0..rows.len() {
        let divisor = Some(&rows[pivot][pivot]).filter(|value| !value.is_zero())?;
        let unit: Vec<RBig> = rows[pivot].iter().map(|value| value / divisor).collect();
        for row in &mut rows {
            let factor = row[pivot].clone();
            for (value, unit) in row.iter_mut().zip(&unit) {
                *value -= &factor * unit;
            }
        }
        rows[pivot] = unit;
    }
    rows.iter_mut().map(Vec::pop).collect()
}
