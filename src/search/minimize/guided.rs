//! From a guide, which a likeness of the decoder gave, to a light point at which the decoder itself fails.
//!
//! It has verdicts alone, so it finds the border by bisection, and the border's slope by more of them.

use super::descent::Landing;
use super::projection::dot;
use super::watch::{Stopped, Watch};
use crate::base::lanes::{Block, Pack};
use crate::surface::{ChannelKind, Prober, Surface};

/// The multiples of a guide to try, until one fails.
const MULTIPLES: [f64; 7] = [1.0, 1.02, 1.1, 1.25, 1.5, 2.0, 4.0];
/// The halvings that place a point on the border, as well as single precision can, and those for a slope.
const FINE: u32 = 19;
const ROUGH: u32 = 11;
/// How far beyond the border a point lies in the end, so that it fails however its LLRs are rounded.
const MARGIN: f64 = 2e-6;
/// The coordinates that move, the heaviest ones.
const MOST_AXES: usize = 48;
/// How far beyond the border a slope is measured from, as a share of the length.
const OVERSHOOT: f64 = 0.01;
/// The most turns toward the border's normal, and the shares of each turn to try.
const TURNS: usize = 4;
const TURN_SHARES: [f64; 3] = [1.0, 0.5, 0.2];
/// A smaller relative fall in weight is not worth another turn.
const LEAST_GAIN: f64 = 1e-4;
/// A fainter coordinate is zero or a hidden sign, and stays as it is.
const FAINT: f64 = 1e-15;
/// How many of a job's landings are refined.
const REFINED: usize = 2;

type Point = Vec<f64>;

/// Takes each guide to the decoder's own border, and refines the lightest.
pub(super) fn follow(
    surface: &dyn Surface,
    guides: Vec<Option<Landing>>,
    watch: &mut dyn Watch,
) -> Result<Vec<Option<Landing>>, Stopped> {
    let mut guided = Guided {
        prober: surface.prober(surface.depth()),
        channel: surface.channel(),
        frame: vec![Pack::ZERO; surface.dimension()],
        watch,
    };
    let mut landings = Vec::new();
    for guide in guides {
        let landing = guide.map(|guide| guided.on_ray(&guide.witness));
        landings.push(landing.transpose()?.flatten());
    }
    let mut landed: Vec<&mut Landing> = landings.iter_mut().flatten().collect();
    landed.sort_by(|a, b| a.weight.total_cmp(&b.weight));
    for landing in landed.into_iter().take(REFINED) {
        *landing = guided.refine(landing.clone())?;
    }
    Ok(landings)
}

struct Guided<'a> {
    prober: Box<dyn Prober + 'a>,
    channel: ChannelKind,
    frame: Vec<Pack<f32>>,
    watch: &'a mut dyn Watch,
}

impl Guided<'_> {
    /// Where the ray through a guide meets the border, if it does nearby.
    fn on_ray(&mut self, guide: &[f64]) -> Result<Option<Landing>, Stopped> {
        let mut corrected = scaled(guide, 0.0);
        for multiple in MULTIPLES {
            let point = scaled(guide, multiple);
            if self.fails(&point)? {
                let share = self.border(&corrected, &point, FINE)?;
                return self.land(between(&corrected, &point, share)).map(Some);
            }
            corrected = point;
        }
        Ok(None)
    }

    /// Turns toward the border's normal while that gains, and then lowers one coordinate at a time.
    fn refine(&mut self, mut best: Landing) -> Result<Landing, Stopped> {
        for _ in 0..TURNS {
            let Some(lower) = self.turn(&best)? else {
                break;
            };
            best = lower;
        }
        // This takes a quantized decoder to the edges of its levels.
        let mut point = best.witness.clone();
        for axis in heaviest(&point) {
            let mut silent = point.clone();
            silent[axis] = 0.0;
            point = match self.fails(&silent)? {
                true => silent,
                false => between(&silent, &point, self.border(&silent, &point, FINE)?),
            };
        }
        let trimmed = self.land(point)?;
        self.watch.show(trimmed.weight, &trimmed.witness, None);
        Ok(if trimmed.weight < best.weight {
            trimmed
        } else {
            best
        })
    }

    /// A lighter point toward the normal. On a flat border, the normal itself points at the lightest.
    fn turn(&mut self, from: &Landing) -> Result<Option<Landing>, Stopped> {
        let beyond = scaled(&from.witness, 1.0 + OVERSHOOT);
        if self.channel != ChannelKind::Awgn || !self.fails(&beyond)? {
            return Ok(None);
        }
        let length = from.weight.sqrt();
        let mut normal = scaled(&beyond, 0.0);
        for axis in heaviest(&beyond) {
            // The less a coordinate must fall to reach the border, the steeper the border is along it.
            let reach = 1f64.copysign(beyond[axis]);
            let mut lowered = beyond.clone();
            lowered[axis] -= reach;
            if !self.fails(&lowered)? {
                let fall = 1.0 - self.border(&lowered, &beyond, ROUGH)?;
                normal[axis] = reach / fall.max(0.5f64.powi(ROUGH as i32));
            }
        }
        let steepness = dot(&normal, &normal).sqrt();
        if steepness == 0.0 {
            return Ok(None);
        }
        let normal = scaled(&normal, length / steepness);
        for share in TURN_SHARES {
            let landing = self.on_ray(&between(&from.witness, &normal, share))?;
            let gains = |landing: &Landing| landing.weight < from.weight * (1.0 - LEAST_GAIN);
            if landing.as_ref().is_some_and(gains) {
                return Ok(landing);
            }
        }
        Ok(None)
    }

    /// The share of the way from a corrected point to a failing one at which the decoder just fails.
    fn border(
        &mut self,
        corrected: &[f64],
        failing: &[f64],
        halvings: u32,
    ) -> Result<f64, Stopped> {
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..halvings {
            let middle = (low + high) / 2.0;
            if self.fails(&between(corrected, failing, middle))? {
                high = middle;
            } else {
                low = middle;
            }
        }
        Ok(high)
    }

    fn land(&mut self, failing: Point) -> Result<Landing, Stopped> {
        let safer = scaled(&failing, 1.0 + MARGIN);
        let witness = if self.fails(&safer)? { safer } else { failing };
        Ok(Landing {
            weight: self.channel.weight(witness.iter().copied()),
            witness,
            minimum: None,
        })
    }

    fn fails(&mut self, point: &[f64]) -> Result<bool, Stopped> {
        self.watch.tick(1)?;
        for (pack, &value) in self.frame.iter_mut().zip(point) {
            pack.0[0] = value as f32;
        }
        Ok(self.prober.probe(&self.frame, 1) != 0)
    }
}

fn scaled(point: &[f64], factor: f64) -> Point {
    point.iter().map(|value| value * factor).collect()
}

fn between(from: &[f64], to: &[f64], share: f64) -> Point {
    let mixed = |(from, to): (&f64, &f64)| from + share * (to - from);
    from.iter().zip(to).map(mixed).collect()
}

/// The coordinates that may move, from the lightest of them up.
fn heaviest(point: &[f64]) -> Vec<usize> {
    let mut axes: Vec<usize> = (0..point.len())
        .filter(|&axis| point[axis].abs() > FAINT)
        .collect();
    axes.sort_by(|&a, &b| point[a].abs().total_cmp(&point[b].abs()));
    axes.split_off(axes.len().saturating_sub(MOST_AXES))
}
