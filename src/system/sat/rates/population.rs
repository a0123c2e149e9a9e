//! What the estimates that carry a population of formulas share.

use crate::system::sat::formula::Formula;

/// `count` members drawn by their weights, at even spaces from an `offset` between 0 and 1.
pub(super) fn resampled(
    population: &[Formula],
    weights: &[f64],
    count: usize,
    offset: f64,
) -> Vec<Formula> {
    let spacing = weights.iter().sum::<f64>() / count as f64;
    let mut member = 0;
    let mut reached = weights[0];
    let draw = |place: usize| {
        while reached < (place as f64 + offset) * spacing && member + 1 < weights.len() {
            member += 1;
            reached += weights[member];
        }
        population[member].clone()
    };
    (0..count).map(draw).collect()
}
