//! Finding, in floats, the structures that hold a noise in place.
//!
//! At an instanton the gradient of the weight is a positive combination of the structures' vectors n. So
//! step against what is left of the gradient: where that corrects the error, the structure that corrects it
//! joins the combination. The result is only a guess, which exact arithmetic then proves or rejects.

use super::cone::{Cone, inner, norm};
use super::failure::Way;
use super::model::{Model, Root, rounded};
use super::structure::{Piece, Structure};
use super::ties::Ties;
use super::verdict::Unproved;
use crate::surface::ChannelKind;

/// What is left of a gradient of length 1 when only rounding is.
const BALANCED: f64 = 1e-11;
/// The least slope that is not rounding.
const ESCAPES: f64 = 1e-14;
/// How near to 0 or 2 a Laplace noise is taken to be there.
pub(super) const AT_WALL: f64 = 1e-7;

enum Support {
    Structure(Root, Vec<Piece>),
    /// Laplace noise does no more harm past 2, and none below 0.
    Wall(u32),
}

pub(super) struct Balance {
    pub structures: Vec<Structure>,
    /// The bits whose Laplace noise presses against 0 or 2.
    pub walls: Vec<u32>,
    /// The share of the gradient that is left over.
    pub excess: f64,
    /// Whether a step against the excess still fails.
    pub descends: bool,
}

pub(super) struct Scales<'a> {
    model: &'a Model<'a>,
    ties: &'a Ties,
    way: &'a Way,
    cone: Cone<Support>,
    /// For each of the ties' bits: 1 if its Laplace noise is 0, −1 if it is 2, and otherwise 0.
    walls: Vec<f64>,
    /// The length of the gradient, and the share of it on bits that do not matter to the failure.
    length: f64,
    useless: f64,
}

impl<'a> Scales<'a> {
    pub fn new(model: &'a Model, ties: &'a Ties, way: &'a Way, noise: &[(u32, f64)]) -> Self {
        let laplace = model.problem.channel().kind == ChannelKind::Laplace;
        let gradient = if laplace {
            noise
                .iter()
                .filter(|entry| entry.1 > AT_WALL)
                .map(|&(bit, _)| (bit, 1.0))
                .collect()
        } else {
            gaussian_gradient(model, noise)
        };
        let length = gradient
            .iter()
            .map(|entry| entry.1 * entry.1)
            .sum::<f64>()
            .sqrt();
        let mut target = vec![0.0; ties.bits.len()];
        let mut useless = 0.0f64;
        for (bit, value) in gradient {
            match ties.bits.binary_search(&bit) {
                Ok(at) => target[at] = value / length,
                Err(_) => useless = useless.hypot(value / length),
            }
        }
        let wall = |bit: &u32| match noise
            .binary_search_by_key(bit, |entry| entry.0)
            .map_or(0.0, |at| noise[at].1)
        {
            value if laplace && value <= AT_WALL => 1.0,
            value if laplace && value >= 2.0 - AT_WALL => -1.0,
            _ => 0.0,
        };
        Self {
            model,
            ties,
            way,
            cone: Cone::new(target),
            walls: ties.bits.iter().map(wall).collect(),
            length,
            useless,
        }
    }

    /// Starts from the structures that a given rise of the fields leads to.
    pub fn start_from(&mut self, mut rise: Vec<f64>) {
        for (rise, wall) in rise.iter_mut().zip(&self.walls) {
            if *rise * *wall > 0.0 {
                *rise = 0.0;
            }
        }
        let step = self.ties.step(&rise);
        for clause in self.way {
            let escape = |root: &&Root| self.ties.escape(&step, &rise, **root);
            let Some(&root) = clause.iter().min_by(|a, b| escape(a).total_cmp(&escape(b))) else {
                continue;
            };
            if let Some(normal) = self.unit_normal(&step.pieces, root)
                && inner(&normal, &self.cone.residual()) > ESCAPES
            {
                self.add(Support::Structure(root, step.pieces.clone()), normal);
            }
        }
    }

    pub fn balance(mut self) -> Result<Balance, Unproved> {
        let mut descends = false;
        let mut rise = self.cone.residual();
        while norm(&rise) > BALANCED {
            self.model
                .spend(self.ties.size() + self.cone.len() * rise.len())?;
            let Some((support, normal)) = self
                .wall_hit(&rise)
                .map_or_else(|| self.cut(&rise), |wall| Ok(Some(wall)))?
            else {
                descends = true;
                break;
            };
            let progress = self.add(support, normal);
            rise = self.cone.residual();
            if !progress {
                break;
            }
        }
        let mut structures = Vec::new();
        let mut walls = Vec::new();
        for support in self.cone.into_labels() {
            match support {
                Support::Structure(root, pieces) => {
                    self.model.spend(4 * self.ties.size())?;
                    structures.push(self.ties.structure(self.model, &pieces, root));
                }
                Support::Wall(bit) => walls.push(bit),
            }
        }
        let descends = descends || (self.useless > BALANCED && norm(&rise) <= BALANCED);
        Ok(Balance {
            structures,
            walls,
            excess: norm(&rise).hypot(self.useless),
            descends,
        })
    }

    /// False if that makes no progress.
    fn add(&mut self, support: Support, normal: Vec<f64>) -> bool {
        // A noiseless bit joins the Laplace gradient only when a structure reaches it, to keep the cone small.
        let mut joined = false;
        for ((target, &wall), &entry) in self.cone.target.iter_mut().zip(&self.walls).zip(&normal) {
            if wall > 0.0 && entry != 0.0 && *target == 0.0 {
                *target = 1.0 / self.length;
                joined = true;
            }
        }
        self.cone.add(support, normal) || joined
    }

    fn wall_hit(&self, rise: &[f64]) -> Option<(Support, Vec<f64>)> {
        let pressures = rise
            .iter()
            .zip(&self.walls)
            .map(|(rise, wall)| rise * wall)
            .enumerate();
        let (at, _) = pressures
            .filter(|(_, pressure)| *pressure > ESCAPES)
            .max_by(|a, b| a.1.total_cmp(&b.1))?;
        let mut normal = vec![0.0; rise.len()];
        normal[at] = self.walls[at];
        Some((Support::Wall(self.ties.bits[at]), normal))
    }

    /// The structure that ends the failure fastest as the fields rise, if any does.
    fn cut(&self, rise: &[f64]) -> Result<Option<(Support, Vec<f64>)>, Unproved> {
        let step = self.ties.step(rise);
        let mut best = None;
        for clause in self.way {
            let escapes = clause
                .iter()
                .map(|&root| (root, self.ties.escape(&step, rise, root)));
            let Some((root, _)) = escapes
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .filter(|least| least.1 > 0.0)
            else {
                continue;
            };
            self.model.spend(self.ties.size())?;
            let Some(normal) = self.unit_normal(&step.pieces, root) else {
                continue;
            };
            let speed = inner(&normal, rise);
            if speed > best.as_ref().map_or(ESCAPES, |&(fastest, _, _)| fastest) {
                best = Some((speed, root, normal));
            }
        }
        Ok(best.map(|(_, root, normal)| (Support::Structure(root, step.pieces), normal)))
    }

    fn unit_normal(&self, pieces: &[Piece], root: Root) -> Option<Vec<f64>> {
        let normal = self.ties.normal(pieces, root);
        let length = norm(&normal);
        length
            .is_normal()
            .then(|| normal.into_iter().map(|value| value / length).collect())
    }
}

/// C⁻¹·φ up to a factor. The inverse of an AR(1) covariance is tridiagonal.
fn gaussian_gradient(model: &Model, noise: &[(u32, f64)]) -> Vec<(u32, f64)> {
    let rho = rounded(&model.correlation);
    if rho == 0.0 {
        return noise.to_vec();
    }
    let mut padded = vec![0.0; model.sent.len() + 2];
    for &(bit, value) in noise {
        if let Some(at) = model.position(bit) {
            padded[at + 1] = value;
        }
    }
    let last = model.sent.len();
    (padded[0], padded[last + 1]) = (rho * padded[1], rho * padded[last]);
    let slopes = padded
        .windows(3)
        .map(|three| (1.0 + rho * rho) * three[1] - rho * (three[0] + three[2]));
    model.sent.iter().copied().zip(slopes).collect()
}
