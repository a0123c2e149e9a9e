//! The nearest point to the origin behind a set of planes: the paper's equation S1, with the planes
//! that matter chosen by Goldfarb and Idnani's dual active-set method.
//!
//! Only the planes' Gram matrix is used. The point is the sum of their unit normals times the
//! multipliers.

/// A plane that is missed by less than this counts as met.
const SLACK: f64 = 1e-12;
/// A normal whose part outside the span of the active ones has a smaller square depends on them.
const DEPENDENT: f64 = 1e-13;
/// The error in a miss for each unit of the multipliers.
const ROUNDING: f64 = 1e-15;
/// A plane with a smaller share in a step does not block it.
const LEAST_SHARE: f64 = 1e-11;
/// A solution that takes more steps than this is going round in a circle.
const STEPS_PER_PLANE: usize = 4;

#[derive(Default)]
pub(crate) struct Projection {
    gram: Vec<Vec<f64>>,
    active: Vec<usize>,
    multipliers: Vec<f64>,
    /// The rows of the Cholesky factor of the active planes' Gram matrix.
    factor: Vec<Vec<f64>>,
}

impl Projection {
    /// Adds a plane, given its normal's products with those of the earlier planes.
    pub fn push(&mut self, mut products: Vec<f64>) {
        for (row, &product) in self.gram.iter_mut().zip(&products) {
            row.push(product);
        }
        products.push(1.0);
        self.gram.push(products);
    }

    /// Removes a plane, and gives the last one its number.
    pub fn swap_remove(&mut self, plane: usize) {
        if let Some(place) = self.active.iter().position(|&active| active == plane) {
            self.release(place);
        }
        self.gram.swap_remove(plane);
        for row in &mut self.gram {
            row.swap_remove(plane);
        }
        let last = self.gram.len();
        for active in self.active.iter_mut().filter(|active| **active == last) {
            *active = plane;
        }
    }

    /// The planes that the last solution rests on, with their multipliers.
    pub fn support(&self) -> impl ExactSizeIterator<Item = (usize, f64)> {
        self.active
            .iter()
            .copied()
            .zip(self.multipliers.iter().copied())
    }

    /// Solves for `normal · x ≥ bound`, starting from the last solution. False if no point is
    /// behind them all.
    pub fn solve(&mut self, bounds: &[f64]) -> bool {
        loop {
            self.multipliers.clear();
            self.multipliers
                .extend(self.active.iter().map(|&plane| bounds[plane]));
            forward(&self.factor, &mut self.multipliers);
            backward(&self.factor, &mut self.multipliers);
            let lowest = self
                .multipliers
                .iter()
                .enumerate()
                .min_by(|a, b| a.1.total_cmp(b.1));
            match lowest.filter(|(_, multiplier)| **multiplier < 0.0) {
                Some((place, _)) => self.release(place),
                None => break,
            }
        }
        let mut misses = Vec::new();
        // Rounding can make the method cycle.
        for _ in 0..STEPS_PER_PLANE * (bounds.len() + 1) {
            misses.clear();
            misses.extend_from_slice(bounds);
            for (plane, multiplier) in self.support() {
                for (miss, product) in misses.iter_mut().zip(&self.gram[plane]) {
                    *miss -= multiplier * product;
                }
            }
            for &plane in &self.active {
                misses[plane] = 0.0;
            }
            let slack = SLACK + ROUNDING * self.multipliers.iter().sum::<f64>();
            let worst = misses.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1));
            let Some((plane, &miss)) = worst.filter(|(_, miss)| **miss > slack) else {
                return true;
            };
            if !self.engage(plane, miss) {
                break;
            }
        }
        false
    }

    /// Moves onto a plane, releasing those that stop pushing on the way.
    fn engage(&mut self, plane: usize, mut miss: f64) -> bool {
        let mut multiplier = 0.0;
        loop {
            let mut row: Vec<f64> = self
                .active
                .iter()
                .map(|&active| self.gram[plane][active])
                .collect();
            forward(&self.factor, &mut row);
            let outside = 1.0 - dot(&row, &row);
            let mut shares = row.clone();
            backward(&self.factor, &mut shares);

            let full = if outside > DEPENDENT {
                miss / outside
            } else {
                f64::INFINITY
            };
            let limits = shares
                .iter()
                .zip(&self.multipliers)
                .enumerate()
                .filter(|(_, (share, _))| **share > LEAST_SHARE);
            let blocking = limits
                .map(|(place, (share, own))| (place, own / share))
                .min_by(|a, b| a.1.total_cmp(&b.1));
            let blocking = blocking.filter(|&(_, step)| step < full);
            let step = blocking.map_or(full, |(_, step)| step);
            if !step.is_finite() {
                return false;
            }
            for (own, share) in self.multipliers.iter_mut().zip(&shares) {
                *own -= step * share;
            }
            multiplier += step;
            miss -= step * outside.max(0.0);
            if let Some((place, _)) = blocking {
                self.release(place);
            } else {
                row.push(outside.sqrt());
                self.factor.push(row);
                self.active.push(plane);
                self.multipliers.push(multiplier);
                return true;
            }
        }
    }

    /// Takes a plane out of the active set, and rotates the factor back to a triangle.
    fn release(&mut self, place: usize) {
        self.active.remove(place);
        self.multipliers.remove(place);
        self.factor.remove(place);
        for column in place..self.factor.len() {
            let a = self.factor[column][column];
            let b = self.factor[column][column + 1];
            let length = (a * a + b * b).sqrt();
            let cos = a / length;
            let sin = b / length;
            for row in &mut self.factor[column..] {
                let a = row[column];
                let b = row[column + 1];
                row[column] = cos * a + sin * b;
                row[column + 1] = cos * b - sin * a;
            }
            self.factor[column].pop();
        }
    }
}

/// In four sums, which the compiler can keep in one vector.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let (a, a_rest) = a[..length].as_chunks::<4>();
    let (b, b_rest) = b[..length].as_chunks::<4>();
    let sums = a.iter().zip(b).fold([0.0; 4], |sums, (a, b)| {
        std::array::from_fn(|k| sums[k] + a[k] * b[k])
    });
    a_rest
        .iter()
        .zip(b_rest)
        .fold(sums.iter().sum(), |sum, (a, b)| sum + a * b)
}

fn forward(factor: &[Vec<f64>], values: &mut [f64]) {
    for (i, row) in factor.iter().enumerate() {
        values[i] = (values[i] - dot(&row[..i], values)) / row[i];
    }
}

fn backward(factor: &[Vec<f64>], values: &mut [f64]) {
    for (i, row) in factor.iter().enumerate().rev() {
        values[i] /= row[i];
        let value = values[i];
        for (earlier, entry) in values[..i].iter_mut().zip(row) {
            *earlier -= value * entry;
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn solutions_meet_the_optimality_conditions_as_planes_come_and_go() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let mut projection = Projection::default();
        let mut normals: Vec<Vec<f64>> = Vec::new();
        let mut bounds = Vec::new();
        for round in 0..300 {
            let mut normal: Vec<f64> = (0..6)
                .map(|k| rng.random_range(if k == 0 { 0.1..1.0 } else { -1.0..1.0 }))
                .collect();
            let length = dot(&normal, &normal).sqrt();
            for value in normal.iter_mut() {
                *value /= length;
            }
            projection.push(normals.iter().map(|other| dot(other, &normal)).collect());
            normals.push(normal);
            bounds.push(rng.random_range(0.5..1.0));
            if round >= 12 {
                let gone = rng.random_range(0..bounds.len());
                projection.swap_remove(gone);
                normals.swap_remove(gone);
                bounds.swap_remove(gone);
            }
            assert!(projection.solve(&bounds));
            let point: Vec<f64> = (0..6)
                .map(|k| projection.support().map(|(i, m)| m * normals[i][k]).sum())
                .collect();
            assert!(
                normals
                    .iter()
                    .zip(&bounds)
                    .all(|(normal, bound)| dot(normal, &point) > bound - 1e-9)
            );
            assert!(
                projection
                    .support()
                    .all(|(i, m)| m >= 0.0 && dot(&normals[i], &point) < bounds[i] + 1e-9)
            );
        }
    }

    #[test]
    fn opposed_planes_have_no_solution() {
        let mut projection = Projection::default();
        projection.push(vec![]);
        projection.push(vec![-1.0]);
        assert!(!projection.solve(&[1.0, 1.0]));
    }
}
