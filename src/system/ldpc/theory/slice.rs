//! The slice through a degeneracy: the paper's figure S6.
//!
//! Two quantities x and y fix which of two structures decides. With all else minimized over, the weight on
//! each structure's plane is a paraboloid in them, and the instanton lies on the crease where the two meet.

use dashu_ratio::RBig;

use super::gram::{Gram, Plane, combine, dot, lightest, total};
use super::instanton::ExactInstanton;
use super::model::{ExactNoise, Model, rounded};
use super::structure::Number;

#[derive(Debug, Clone)]
pub(crate) struct Slice {
    /// The bit whose field is x.
    pub x_bit: u32,
    /// The bit whose field is y, unless y is a weighted sum of several fields.
    pub y_bit: Option<u32>,
    pub instanton: (f64, f64),
    /// The first structure decides on the side of the instanton that this vector points to.
    pub across: (f64, f64),
    /// The two structures, from 0.
    pub pair: [usize; 2],
    pub bowls: [Bowl; 2],
}

/// The weight on one structure's plane: `least + (p − bottom)·curvature·(p − bottom)`.
#[derive(Debug, Clone)]
pub(crate) struct Bowl {
    pub bottom: (f64, f64),
    pub least: f64,
    pub curvature: [[f64; 2]; 2],
}

impl Slice {
    /// Through the two structures that are most alike. Any others stay in force.
    pub(super) fn through(model: &Model, instanton: &ExactInstanton) -> Option<Self> {
        let planes = &instanton.planes;
        let difference = |[a, b]: [usize; 2]| {
            combine([
                (&RBig::ONE, &planes[a].normal),
                (&RBig::NEG_ONE, &planes[b].normal),
            ])
        };
        let pairs = (0..planes.len().min(8))
            .flat_map(|second| (0..second).map(move |first| [first, second]));
        let pair = pairs.min_by_key(|&pair| difference(pair).len())?;
        let mut rest = difference(pair);
        let largest = (0..rest.len()).rev().max_by_key(|&at| rest[at].1.size())?;
        let (x_bit, x_share) = rest.remove(largest);
        let y_share = rest
            .iter()
            .map(|entry| entry.1.clone())
            .max_by_key(Number::size)
            .unwrap_or_default();
        let y = if rest.is_empty() {
            let others = planes[pair[0]]
                .normal
                .iter()
                .filter(|entry| entry.0 != x_bit);
            vec![(others.max_by_key(|entry| &entry.1)?.0, RBig::ONE)]
        } else {
            combine([(&(RBig::ONE / &y_share), &rest)])
        };
        let axes = [vec![(x_bit, RBig::ONE)], y];
        let noise = &instanton.solution.noise;
        Some(Self {
            x_bit,
            y_bit: (axes[1].len() == 1).then(|| axes[1][0].0),
            instanton: place(&axes, noise),
            across: (rounded(&x_share), rounded(&y_share)),
            pair,
            bowls: [
                bowl(model, planes, pair[1], &axes)?,
                bowl(model, planes, pair[0], &axes)?,
            ],
        })
    }
}

fn place(axes: &[ExactNoise; 2], noise: &ExactNoise) -> (f64, f64) {
    axes.each_ref()
        .map(|axis| rounded(&(total(axis) - dot(axis, noise))))
        .into()
}

fn bowl(model: &Model, planes: &[Plane], left_out: usize, axes: &[ExactNoise; 2]) -> Option<Bowl> {
    let mut planes = planes.to_vec();
    planes.remove(left_out);
    let bottom = lightest(model, &planes).ok()?;
    let first_axis = planes.len();
    planes.extend(axes.iter().map(|axis| Plane {
        normal: axis.clone(),
        bound: RBig::ZERO,
    }));
    let gram = Gram::new(model, &planes).ok()?;
    let curvature = [0, 1].map(|axis| {
        let unit: Vec<RBig> = (0..planes.len())
            .map(|k| RBig::from(u8::from(k == first_axis + axis)))
            .collect();
        let column = gram.solve(&unit);
        [0, 1].map(|other| rounded(&column[first_axis + other]))
    });
    Some(Bowl {
        bottom: place(axes, &bottom.noise),
        least: rounded(&bottom.weight),
        curvature,
    })
}
