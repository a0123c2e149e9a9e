//! The lightest noise on a set of planes, in exact arithmetic: the paper's equations 3 and S1.

use std::collections::BTreeMap;

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::model::{ExactNoise, Model};
use super::structure::{Form, Number, add_to};
use super::verdict::Unproved;

/// The noises with n·φ = bound. The decoder fails on the side where n·φ is larger.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Plane {
    /// The integers n of the sent bits, in ascending order of bit.
    pub normal: Vec<(u32, RBig)>,
    pub bound: RBig,
}

impl Plane {
    /// Where a form is zero. Its sign is turned if `negate`, and its denominators are cleared.
    pub fn of(model: &Model, form: Form, negate: bool) -> Self {
        let mut normal: Vec<_> = form.counts.into_iter().collect();
        normal.retain(|(bit, count)| !count.is_zero() && model.position(*bit).is_some());
        let factor = RBig::from(common_denominator(normal.iter().map(|(_, count)| count)))
            .negated_if(negate);
        for (_, count) in normal.iter_mut() {
            *count *= &factor;
        }
        Self {
            bound: total(&normal) + form.constant * factor,
            normal,
        }
    }
}

pub(super) fn common_denominator<'a>(values: impl IntoIterator<Item = &'a RBig>) -> UBig {
    values
        .into_iter()
        .map(RBig::denominator)
        .fold(UBig::ONE, |all, one| one / (&all).gcd(one) * all)
}

pub(super) fn total(vector: &[(u32, RBig)]) -> RBig {
    vector
        .iter()
        .fold(RBig::ZERO, |sum, (_, value)| sum + value)
}

pub(super) fn value_at(vector: &[(u32, RBig)], bit: u32) -> Option<&RBig> {
    vector
        .binary_search_by_key(&bit, |entry| entry.0)
        .ok()
        .map(|index| &vector[index].1)
}

pub(super) fn dot(short: &[(u32, RBig)], long: &[(u32, RBig)]) -> RBig {
    let products = short
        .iter()
        .filter_map(|(bit, value)| Some(value * value_at(long, *bit)?));
    products.fold(RBig::ZERO, |sum, product| sum + product)
}

/// Σ factor·vector, with zeros left out.
pub(super) fn combine<'a>(
    terms: impl IntoIterator<Item = (&'a RBig, &'a ExactNoise)>,
) -> ExactNoise {
    let mut sum = BTreeMap::new();
    for (factor, vector) in terms {
        for (bit, value) in vector.iter() {
            add_to(&mut sum, *bit, &(factor * value));
        }
    }
    sum.into_iter()
        .filter(|(_, value)| !value.is_zero())
        .collect()
}

/// The matrix G of equation S1, with the noise's covariance C between the normals: G = n·C·n.
pub(super) struct Gram {
    /// C·n for each plane.
    images: Vec<ExactNoise>,
    /// G times `denominator`, after fraction-free elimination, with the multipliers below the diagonal.
    rows: Vec<Vec<IBig>>,
    denominator: UBig,
}

impl Gram {
    /// Fails unless the planes are linearly independent.
    pub fn new(model: &Model, planes: &[Plane]) -> Result<Self, Unproved> {
        let images: Vec<_> = planes
            .iter()
            .map(|plane| covariance_times(model, &plane.normal))
            .collect::<Result<_, _>>()?;
        model.spend(
            8 * planes.len() * planes.iter().map(|plane| plane.normal.len()).sum::<usize>(),
        )?;
        let row = |plane: &Plane| {
            images
                .iter()
                .map(|image| dot(&plane.normal, image))
                .collect::<Vec<_>>()
        };
        let matrix: Vec<_> = planes.iter().map(row).collect();
        let denominator = common_denominator(matrix.iter().flatten());
        let whole = |row: Vec<RBig>| {
            row.into_iter()
                .map(|entry| (entry * &denominator).into_parts().0)
                .collect()
        };
        let mut rows: Vec<Vec<IBig>> = matrix.into_iter().map(whole).collect();
        eliminate(model, &mut rows)?;
        Ok(Self {
            images,
            rows,
            denominator,
        })
    }

    /// The multipliers λ with G·λ = `targets`.
    pub fn solve(&self, targets: &[RBig]) -> Vec<RBig> {
        let scale = common_denominator(targets);
        let whole = |target: &RBig| (target * &scale * &self.denominator).into_parts().0;
        let mut values: Vec<IBig> = targets.iter().map(whole).collect();
        let mut determinant = &IBig::ONE;
        for (k, pivot_row) in self.rows.iter().enumerate() {
            for i in k + 1..values.len() {
                values[i] =
                    (&values[i] * &pivot_row[k] - &self.rows[i][k] * &values[k]) / determinant;
            }
            determinant = &pivot_row[k];
        }
        // By Cramer's rule the determinant clears every denominator, so these divisions are exact too.
        for (k, row) in self.rows.iter().enumerate().rev() {
            let known: IBig = (k + 1..values.len()).map(|j| &row[j] * &values[j]).sum();
            values[k] = (&values[k] * determinant - known) / &row[k];
        }
        values
            .into_iter()
            .map(|value| RBig::from_parts_signed(value, determinant * &scale))
            .collect()
    }

    /// φ = Σ λ·C·n.
    pub fn noise(&self, multipliers: &[RBig]) -> ExactNoise {
        combine(multipliers.iter().zip(&self.images))
    }
}

/// Bareiss's elimination. A Gram matrix needs no pivoting, and a zero pivot means a dependent plane.
fn eliminate(model: &Model, rows: &mut [Vec<IBig>]) -> Result<(), Unproved> {
    let mut last_pivot = IBig::ONE;
    for k in 0..rows.len() {
        let (done, rest) = rows.split_at_mut(k + 1);
        let pivot_row = &done[k];
        let pivot = &done[k][k];
        if pivot.is_zero() {
            return Err(Unproved::Inconsistent);
        }
        let words = 1 + pivot.unsigned_abs().bit_len() / 64;
        model.spend(rest.len().pow(2).saturating_mul(8 + words * words / 2))?;
        for row in rest {
            for j in k + 1..row.len() {
                row[j] = (&row[j] * pivot - &row[k] * &pivot_row[j]) / &last_pivot;
            }
        }
        last_pivot = pivot.clone();
    }
    Ok(())
}

/// C·n, where Cᵢⱼ = ρ^|i − j| between the i-th and j-th sent bits.
fn covariance_times(model: &Model, normal: &ExactNoise) -> Result<ExactNoise, Unproved> {
    let rho = &model.correlation;
    if rho.is_zero() {
        return Ok(normal.clone());
    }
    let words = 1 + model.sent.len() * rho.denominator().bit_len() / 64;
    model.spend((model.sent.len() * 64).saturating_mul(words + words * words / 16))?;
    let own = |bit: u32| value_at(normal, bit).cloned().unwrap_or_default();
    let mut image = Vec::new();
    let mut before = RBig::ZERO;
    for &bit in &model.sent {
        before = before * rho + own(bit);
        image.push((bit, before.clone()));
    }
    let mut after = RBig::ZERO;
    for (bit, value) in image.iter_mut().rev() {
        *value += &after;
        after = (after + own(*bit)) * rho;
    }
    Ok(image)
}

/// The lightest Gaussian noise on all of some planes.
pub(super) struct Solution {
    pub noise: ExactNoise,
    pub weight: RBig,
    pub multipliers: Vec<RBig>,
}

/// Equation S1, which for one plane is equation 3.
pub(super) fn lightest(model: &Model, planes: &[Plane]) -> Result<Solution, Unproved> {
    let gram = Gram::new(model, planes)?;
    let bounds: Vec<RBig> = planes.iter().map(|plane| plane.bound.clone()).collect();
    let multipliers = gram.solve(&bounds);
    let weight = multipliers
        .iter()
        .zip(&bounds)
        .fold(RBig::ZERO, |sum, (factor, bound)| sum + factor * bound);
    Ok(Solution {
        noise: gram.noise(&multipliers),
        weight,
        multipliers,
    })
}
