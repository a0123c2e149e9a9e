//! The lightest Laplace noise on a set of planes: a linear program, proved optimal by its dual.

use dashu_ratio::RBig;

use super::balance::AT_WALL;
use super::gram::{Gram, Plane, Solution, combine, dot, total, value_at};
use super::model::{ExactNoise, Model};
use super::verdict::Unproved;

/// The optimum is often a whole face, on which the weight is the same. This picks a point of it within
/// about `radius` of `near`. `walls` are the bits that press against 0 or 2.
pub(super) fn lightest(
    model: &Model,
    planes: &[Plane],
    walls: &[u32],
    near: &[(u32, f64)],
    radius: f64,
) -> Result<Solution, Unproved> {
    let off_walls: Vec<_> = planes
        .iter()
        .map(|plane| restrict(plane, |bit| !walls.contains(&bit)))
        .collect();
    let sums: Vec<RBig> = off_walls.iter().map(|plane| total(&plane.normal)).collect();
    let multipliers = Gram::new(model, &off_walls)?.solve(&sums);
    let noise = point_on(model, planes, near, radius)?;

    // Complementary slackness: a bit has no noise where its price is under 1, and all it can where it is over.
    let prices = combine(
        multipliers
            .iter()
            .zip(planes.iter().map(|plane| &plane.normal)),
    );
    let zero = RBig::ZERO;
    let two = RBig::from(2);
    let fits = |(bit, _): &(u32, RBig)| {
        let [price, value] =
            [&prices, &noise].map(|vector| value_at(vector, *bit).unwrap_or(&zero));
        (&zero..=&two).contains(&value)
            && (*price >= RBig::ONE || value.is_zero())
            && (*price <= RBig::ONE || *value == two)
    };
    if !prices.iter().chain(&noise).all(fits)
        || planes
            .iter()
            .any(|plane| dot(&plane.normal, &noise) != plane.bound)
    {
        return Err(Unproved::Inconsistent);
    }
    Ok(Solution {
        weight: total(&noise),
        noise,
        multipliers,
    })
}

fn restrict(plane: &Plane, keep: impl Fn(u32) -> bool) -> Plane {
    Plane {
        normal: plane
            .normal
            .iter()
            .filter(|entry| keep(entry.0))
            .cloned()
            .collect(),
        bound: plane.bound.clone(),
    }
}

/// Starts from simple fractions, and moves those strictly between 0 and 2 onto the planes.
fn point_on(
    model: &Model,
    planes: &[Plane],
    near: &[(u32, f64)],
    radius: f64,
) -> Result<ExactNoise, Unproved> {
    let exact = |value: f64| RBig::try_from(value).unwrap_or_default();
    let mut start = Vec::new();
    let mut free = Vec::new();
    for &(bit, value) in near.iter().filter(|entry| entry.1 > AT_WALL) {
        if value >= 2.0 - AT_WALL {
            start.push((bit, RBig::from(2)));
        } else {
            let low = (value - radius).max(0.0);
            let high = (value + radius).min(2.0);
            start.push((bit, RBig::simplest_in(exact(low), exact(high))));
            free.push(bit);
        }
    }
    let mut independent = Vec::new();
    let mut gaps = Vec::new();
    for plane in planes {
        independent.push(restrict(plane, |bit| free.contains(&bit)));
        match Gram::new(model, &independent) {
            Ok(_) => gaps.push(&plane.bound - dot(&plane.normal, &start)),
            Err(Unproved::Inconsistent) => drop(independent.pop()),
            Err(other) => return Err(other),
        }
    }
    let gram = Gram::new(model, &independent)?;
    Ok(combine([
        (&RBig::ONE, &start),
        (&RBig::ONE, &gram.noise(&gram.solve(&gaps))),
    ]))
}
