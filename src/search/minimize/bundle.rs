//! The flat pieces of the surface that a descent has met, and the lightest point behind them all.

use microlp::{ComparisonOp, OptimizationDirection};

use super::projection::Projection;
use crate::surface::{ChannelKind, Margin, Sparse};

/// Cuts kept beside those that the lightest point rests on.
const SPARE_CUTS: usize = 24;
/// Slopes below this share of the steepest are dropped, to keep sum-product's cuts sparse.
const FAINT: f64 = 1e-11;
/// Normals whose product is this near to 1 are parallel.
const PARALLEL: f64 = 1e-15;
/// Parallel cuts that are nearer than this are the same.
const SAME_BOUND: f64 = 1e-12;
/// Laplace noise changes a field only from φ = 0 up to this.
pub(super) const LAPLACE_RANGE: f64 = 2.0;

/// A magnetization as a linear function. It is wrong where `normal · x ≥ bound`.
pub(super) struct Cut {
    normal: Sparse,
    bound: f64,
    /// The length of the gradient.
    steepness: f64,
    /// The reading of the decisions that it belongs to.
    reading: usize,
    last_used: u32,
}

impl Cut {
    /// The cut with this value and gradient at `point`, unless it is flat.
    pub fn new(reading: usize, value: f64, gradient: &[(u32, f64)], point: &[f64]) -> Option<Self> {
        let steepest = gradient
            .iter()
            .fold(0.0, |steepest, (_, slope)| slope.abs().max(steepest));
        let steepness = gradient
            .iter()
            .map(|(_, slope)| (slope / steepest).powi(2))
            .sum::<f64>()
            .sqrt()
            * steepest;
        let kept = gradient
            .iter()
            .filter(|(_, slope)| slope.abs() > FAINT * steepest);
        let normal: Sparse = kept
            .map(|&(index, slope)| (index, -slope / steepness))
            .collect();
        let bound = value / steepness + along(&normal, point);
        (steepness.is_normal() && bound.is_finite()).then_some(Self {
            normal,
            bound,
            steepness,
            reading,
            last_used: 0,
        })
    }

    /// How far `point` lies on the side that the decoder corrects.
    pub fn miss(&self, point: &[f64]) -> f64 {
        self.bound - along(&self.normal, point)
    }

    /// The factor that takes `point` along its ray onto the plane.
    pub fn stretch(&self, point: &[f64]) -> f64 {
        self.bound / along(&self.normal, point)
    }
}

fn along(normal: &[(u32, f64)], point: &[f64]) -> f64 {
    let (quads, rest) = normal.as_chunks::<4>();
    let term = |&(index, value): &(u32, f64)| value * point[index as usize];
    let sums = quads.iter().fold([0.0; 4], |sums, quad| {
        std::array::from_fn(|k| sums[k] + term(&quad[k]))
    });
    sums.iter().sum::<f64>() + rest.iter().map(term).sum::<f64>()
}

pub(super) struct Bundle {
    metric: ChannelKind,
    cuts: Vec<Cut>,
    projection: Projection,
    /// All zeros between calls.
    scattered: Vec<f64>,
    clock: u32,
}

impl Bundle {
    pub fn new(metric: ChannelKind, dimension: usize) -> Self {
        Self {
            metric,
            cuts: Vec::new(),
            projection: Projection::default(),
            scattered: vec![0.0; dimension],
            clock: 0,
        }
    }

    /// False if the cut was known already.
    pub fn add(&mut self, cut: Cut) -> bool {
        if self.metric == ChannelKind::Awgn
            && self.cuts.len() >= 2 * self.projection.support().len() + SPARE_CUTS
        {
            let stalest = (0..self.cuts.len()).min_by_key(|&index| self.cuts[index].last_used);
            self.remove(stalest.unwrap_or(0));
        }
        for &(index, value) in &cut.normal {
            self.scattered[index as usize] = value;
        }
        let products: Vec<f64> = self
            .cuts
            .iter()
            .map(|other| along(&other.normal, &self.scattered))
            .collect();
        for &(index, _) in &cut.normal {
            self.scattered[index as usize] = 0.0;
        }
        let same = |(other, &product): (&Cut, &f64)| {
            product > 1.0 - PARALLEL
                && (other.bound - cut.bound).abs() < SAME_BOUND
                && other.reading == cut.reading
        };
        let new = !self.cuts.iter().zip(&products).any(same);
        if new {
            self.projection.push(products);
            self.cuts.push(Cut {
                last_used: self.clock,
                ..cut
            });
        }
        new
    }

    fn remove(&mut self, index: usize) {
        self.cuts.swap_remove(index);
        self.projection.swap_remove(index);
    }

    pub fn clear(&mut self) {
        self.cuts.clear();
        self.projection = Projection::default();
    }

    /// Drops the cuts within `reach` of a failing point that claim more of a margin than the
    /// decoder has there. They are pieces of the surface somewhere else.
    pub fn drop_false(&mut self, point: &[f64], margins: &[Margin], reach: f64, tolerance: f64) {
        for index in (0..self.cuts.len()).rev() {
            let cut = &self.cuts[index];
            let miss = self.cuts[index].miss(point);
            let truth = margins
                .get(cut.reading)
                .map_or(f64::NEG_INFINITY, |margin| margin.value / cut.steepness);
            if miss > -reach && miss > truth + tolerance {
                self.remove(index);
            }
        }
    }

    /// Writes the lightest point that lies `behind` behind every cut. False if there is none.
    pub fn lightest(&mut self, behind: f64, point: &mut [f64]) -> bool {
        point.fill(0.0);
        if self.metric == ChannelKind::Laplace {
            return self.least_sum(behind, point).is_some();
        }
        self.clock += 1;
        let bounds: Vec<f64> = self.cuts.iter().map(|cut| cut.bound + behind).collect();
        let solved = self.projection.solve(&bounds);
        for (index, multiplier) in self.projection.support() {
            self.cuts[index].last_used = self.clock;
            for &(at, value) in self.cuts[index].normal.iter() {
                point[at as usize] += multiplier * value;
            }
        }
        solved
    }

    /// The linear program for Laplace noise.
    fn least_sum(&self, behind: f64, point: &mut [f64]) -> Option<()> {
        let mut program = microlp::Problem::new(OptimizationDirection::Minimize);
        let mut variables = std::collections::BTreeMap::new();
        for &(index, _) in self
            .cuts
            .iter()
            .flat_map(|cut| &cut.normal)
            .filter(|(_, value)| *value > 0.0)
        {
            variables
                .entry(index)
                .or_insert_with(|| program.add_var(1.0, (0.0, LAPLACE_RANGE)));
        }
        // Scaled up, so that the solver's own tolerance is far below `behind`.
        const SCALE: f64 = 1e3;
        for cut in &self.cuts {
            let terms = cut
                .normal
                .iter()
                .filter_map(|(index, value)| Some((*variables.get(index)?, SCALE * value)));
            program.add_constraint(terms, ComparisonOp::Ge, SCALE * (cut.bound + behind));
        }
        let solution = program.solve().ok()?.into_solution().ok()?;
        for (&index, &variable) in &variables {
            point[index as usize] = solution.var_value(variable).clamp(0.0, LAPLACE_RANGE);
        }
        Some(())
    }
}
