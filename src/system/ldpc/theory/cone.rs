//! The point of a cone nearest to a target, in floats: Lawson and Hanson's non-negative least squares,
//! with the cone's edges offered one at a time.

/// An edge that is this close to the span of the others is taken to lie in it.
const DEPENDENT: f64 = 1e-13;

struct Edge<T> {
    label: T,
    direction: Vec<f64>,
    multiplier: f64,
}

/// The edges that hold the nearest point. They are independent, and each has a positive multiplier.
pub(super) struct Cone<T> {
    /// May change only in coordinates where every edge is zero.
    pub target: Vec<f64>,
    edges: Vec<Edge<T>>,
    /// The QR factors of the first edges, by column.
    basis: Vec<Vec<f64>>,
    triangle: Vec<Vec<f64>>,
}

impl<T> Cone<T> {
    pub fn new(target: Vec<f64>) -> Self {
        Self {
            target,
            edges: Vec::new(),
            basis: Vec::new(),
            triangle: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.edges.len()
    }

    pub fn into_labels(self) -> impl Iterator<Item = T> {
        self.edges.into_iter().map(|edge| edge.label)
    }

    /// The target less its nearest point.
    pub fn residual(&self) -> Vec<f64> {
        self.split(self.target.clone()).1
    }

    /// Adds a unit vector, and drops the edges that it makes needless. False if rounding bars any progress.
    pub fn add(&mut self, label: T, direction: Vec<f64>) -> bool {
        self.edges.push(Edge {
            label,
            direction,
            multiplier: 0.0,
        });
        loop {
            if !self.factor() {
                return false;
            }
            let wanted = self.least_squares();
            let pairs = self
                .edges
                .iter()
                .zip(&wanted)
                .enumerate()
                .filter(|(_, (_, wanted))| **wanted <= 0.0);
            let shares =
                pairs.map(|(k, (edge, wanted))| (k, edge.multiplier / (edge.multiplier - wanted)));
            let blocked = shares.min_by(|a, b| a.1.total_cmp(&b.1));
            let share = blocked.map_or(1.0, |(_, share)| share.max(0.0));
            for (edge, wanted) in self.edges.iter_mut().zip(wanted) {
                edge.multiplier += share * (wanted - edge.multiplier);
            }
            let Some((index, _)) = blocked else {
                return true;
            };
            self.edges.remove(index);
            self.basis.truncate(index);
            self.triangle.truncate(index);
            if index == self.edges.len() && share == 0.0 {
                return false;
            }
        }
    }

    fn factor(&mut self) -> bool {
        while let Some(edge) = self.edges.get(self.basis.len()) {
            let (mut column, rest) = self.split(edge.direction.clone());
            let length = norm(&rest);
            if length.is_nan() || length < DEPENDENT {
                self.edges.truncate(self.basis.len());
                return false;
            }
            column.push(length);
            self.triangle.push(column);
            self.basis
                .push(rest.into_iter().map(|value| value / length).collect());
        }
        true
    }

    /// A vector's coordinates in the basis, and what is left of it. Gram–Schmidt needs two passes to be stable.
    fn split(&self, mut rest: Vec<f64>) -> (Vec<f64>, Vec<f64>) {
        let mut coordinates = vec![0.0; self.basis.len()];
        for _ in 0..2 {
            for (coordinate, unit) in coordinates.iter_mut().zip(&self.basis) {
                let part = inner(unit, &rest);
                *coordinate += part;
                for (value, unit) in rest.iter_mut().zip(unit) {
                    *value -= part * unit;
                }
            }
        }
        (coordinates, rest)
    }

    fn least_squares(&self) -> Vec<f64> {
        let mut values = self.split(self.target.clone()).0;
        for (k, column) in self.triangle.iter().enumerate().rev() {
            values[k] /= column[k];
            let solved = values[k];
            for (value, entry) in values[..k].iter_mut().zip(column) {
                *value -= solved * entry;
            }
        }
        values
    }
}

pub(super) fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub(super) fn norm(vector: &[f64]) -> f64 {
    inner(vector, vector).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_edge_with_a_negative_multiplier_is_dropped() {
        let mut cone = Cone::new(vec![1.0, 3.0]);
        assert!(cone.add("flat", vec![1.0, 0.0]) && cone.add("steep", vec![0.6, 0.8]));
        assert!((norm(&cone.residual()) - 1.0).abs() < 1e-12);
        assert_eq!(cone.into_labels().collect::<Vec<_>>(), ["steep"]);
    }
}
