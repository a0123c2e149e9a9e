//! The lightest noise on some planes n·φ = Σn, in exact arithmetic: the paper's equation S1.

use std::collections::BTreeMap;

use dashu_int::ops::Gcd;
use dashu_int::{IBig, UBig};
use dashu_ratio::RBig;

use super::planes::Unproved;
use crate::base::control::Halt;

/// Numbers by bit, with zeros left out.
pub(super) type Counts = BTreeMap<u32, RBig>;

pub(super) struct Solution {
    /// The sum of the normals times their multipliers.
    pub noise: Vec<(u32, RBig)>,
    pub weight: RBig,
    pub multipliers: Vec<RBig>,
}

/// Fails unless the normals are independent.
pub(super) fn lightest(normals: &[Counts], halt: Halt) -> Result<Solution, Unproved> {
    let mut unit = UBig::ONE;
    for denominator in normals
        .iter()
        .flat_map(Counts::values)
        .map(RBig::denominator)
    {
        unit *= denominator / (&unit).gcd(denominator);
    }
    let whole = |normal: &Counts| -> BTreeMap<u32, IBig> {
        let scaled = |count: &RBig| count.numerator() * (&unit / count.denominator());
        normal
            .iter()
            .map(|(&bit, count)| (bit, scaled(count)))
            .collect()
    };
    let normals: Vec<_> = normals.iter().map(whole).collect();

    // Each row has a normal's products with all the normals, and then its sum.
    let mut rows: Vec<Vec<IBig>> = Vec::new();
    for normal in &normals {
        if halt() {
            return Err(Unproved::TooLarge);
        }
        let product = |other: &BTreeMap<u32, IBig>| -> IBig {
            normal
                .iter()
                .filter_map(|(bit, count)| Some(count * other.get(bit)?))
                .sum()
        };
        let sum: IBig = normal.values().sum();
        rows.push(normals.iter().map(product).chain([sum]).collect());
    }
    let (factors, determinant) = solve_symmetric(rows, halt)?;

    let mut noise: BTreeMap<u32, IBig> = BTreeMap::new();
    for (normal, factor) in normals.iter().zip(&factors) {
        for (&bit, count) in normal {
            *noise.entry(bit).or_default() += count * factor;
        }
    }
    noise.retain(|_, value| !value.is_zero());
    let fraction = |value: IBig| RBig::from_parts_signed(value, determinant.clone());
    Ok(Solution {
        // On every plane φ·n = Σn, so φ·φ = Σφ.
        weight: fraction(noise.values().sum()),
        noise: noise
            .into_iter()
            .map(|(bit, value)| (bit, fraction(value)))
            .collect(),
        multipliers: factors
            .into_iter()
            .map(|factor| fraction(factor * &unit))
            .collect(),
    })
}

/// Bareiss's elimination of a Gram matrix with one more column. Gives the solution times the determinant,
/// and the determinant.
fn solve_symmetric(mut rows: Vec<Vec<IBig>>, halt: Halt) -> Result<(Vec<IBig>, IBig), Unproved> {
    let size = rows.len();
    let mut determinant = IBig::ONE;
    for stage in 0..size {
        let (done, rest) = rows.split_at_mut(stage + 1);
        let top = &done[stage];
        if top[stage].is_zero() {
            return Err(Unproved::Inconsistent);
        }
        // What is left stays symmetric, so only its upper half is kept.
        for (index, row) in (stage + 1..).zip(rest) {
            if halt() {
                return Err(Unproved::TooLarge);
            }
            for column in index..=size {
                row[column] =
                    (&row[column] * &top[stage] - &top[index] * &top[column]) / &determinant;
            }
        }
        determinant = top[stage].clone();
    }
    let mut solution = vec![IBig::ZERO; size];
    for (index, row) in rows.iter().enumerate().rev() {
        let later = row[index + 1..].iter().zip(&solution[index + 1..]);
        let known: IBig = later.map(|(entry, value)| entry * value).sum();
        solution[index] = (&row[size] * &determinant - known) / &row[index];
    }
    Ok((solution, determinant))
}
