//! A check in the detector's arithmetic, and its derivative.

use dashu_ratio::RBig;

use super::plan::Plan;
use crate::base::decimal::as_typed;
use crate::channel::{Arithmetic, Real, Scalar};

/// Stands in for s² = 0, at which the fields would lose their unit.
const FAINTEST_S2: f64 = 1e-12;

/// The constants of a check, in units of the field.
pub(super) struct Check<R> {
    /// For each iteration of a round. The last repeats.
    scales: Vec<R>,
    offsets: Vec<R>,
    clip: Option<R>,
    /// Under sum-product, the LLR of a field of 1, and its inverse.
    soft_units: Option<[R; 2]>,
}

impl<R: Real> Check<R> {
    pub fn new(plan: &Plan) -> Self {
        let llr = as_typed(plan.s2().unwrap_or(1.0).max(FAINTEST_S2)) * RBig::from(2);
        let field = |value: f64| R::exactly(&(as_typed(value) / &llr));
        let scales = plan.settings.scales().into_iter().map(as_typed);
        Self {
            scales: scales.map(|scale| R::exactly(&scale)).collect(),
            offsets: plan.settings.offsets().into_iter().map(field).collect(),
            clip: plan
                .settings
                .clip
                .map(field)
                .or(R::CEILING.map(R::constant)),
            soft_units: (!plan.is_min_sum()).then(|| [R::exactly(&llr), field(1.0)]),
        }
    }

    fn scale_and_offset(&self, iteration: usize) -> [&R; 2] {
        [&self.scales, &self.offsets].map(|values| &values[iteration.min(values.len() - 1)])
    }

    /// Answers two or more inputs, in this iteration of a round.
    #[inline(always)]
    pub fn update<A: Arithmetic<R>>(
        &self,
        math: A,
        iteration: usize,
        inputs: &[R],
        outputs: &mut [R],
    ) {
        match &self.soft_units {
            None => self.min_sum(math, iteration, inputs, outputs),
            Some(units) => self.sum_product(math, units, inputs, outputs),
        }
    }

    #[inline(always)]
    fn min_sum<A: Arithmetic<R>>(
        &self,
        math: A,
        iteration: usize,
        inputs: &[R],
        outputs: &mut [R],
    ) {
        let mut least = math.size(&inputs[0]);
        let mut second = math.most(&least, &math.size(&inputs[1]));
        let mut sign = math.if_negative(&inputs[0], &R::constant(-1.0), &R::constant(1.0));
        for input in &inputs[1..] {
            let size = math.size(input);
            second = math.least(&second, &math.most(&least, &size));
            least = math.least(&least, &size);
            sign = math.if_negative(input, &math.opposite(&sign), &sign);
        }
        let to_others = math.product(&self.shrunk(math, iteration, &least), &sign);
        let to_least = math.product(&self.shrunk(math, iteration, &second), &sign);
        for (input, output) in inputs.iter().zip(outputs) {
            let gap = math.difference(&least, &math.size(input));
            let message = math.if_negative(&gap, &to_others, &to_least);
            *output = math.if_negative(input, &math.opposite(&message), &message);
        }
    }

    #[inline(always)]
    fn shrunk<A: Arithmetic<R>>(&self, math: A, iteration: usize, size: &R) -> R {
        let [scale, offset] = self.scale_and_offset(iteration);
        let scaled = math.product(&self.clipped(math, size), scale);
        math.most(&math.difference(&scaled, offset), &R::constant(0.0))
    }

    #[inline(always)]
    fn clipped<A: Arithmetic<R>>(&self, math: A, value: &R) -> R {
        match &self.clip {
            Some(clip) => math.most(&math.least(value, clip), &math.opposite(clip)),
            None => value.clone(),
        }
    }

    /// Each output joins the inputs before it to those after it.
    #[inline(always)]
    fn sum_product<A: Arithmetic<R>>(
        &self,
        math: A,
        units: &[R; 2],
        inputs: &[R],
        outputs: &mut [R],
    ) {
        let last = inputs.len() - 1;
        outputs[1] = self.clipped(math, &inputs[0]);
        for edge in 2..=last {
            let input = self.clipped(math, &inputs[edge - 1]);
            outputs[edge] = join(math, units, &outputs[edge - 1], &input);
        }
        let mut after = self.clipped(math, &inputs[last]);
        for edge in (1..last).rev() {
            outputs[edge] = join(math, units, &outputs[edge], &after);
            after = join(math, units, &after, &self.clipped(math, &inputs[edge]));
        }
        outputs[0] = after;
    }

    /// The slopes in the inputs of one lane, from those in its outputs.
    pub fn pull_back(
        &self,
        iteration: usize,
        lane: usize,
        inputs: &[R],
        slopes: &[R::Scalar],
    ) -> Vec<R::Scalar> {
        let inputs: Vec<R::Scalar> = inputs.iter().map(|input| input.lane(lane)).collect();
        let clip = self.clip.as_ref().map(|clip| clip.lane(lane));
        let mut pulled = vec![R::Scalar::default(); inputs.len()];
        let sloped = slopes
            .iter()
            .enumerate()
            .filter(|(_, slope)| !slope.is_nought());
        for (edge, slope) in sloped {
            if let Some([llr, _]) = &self.soft_units {
                let clip = clip.as_ref().map_or(f64::INFINITY, Scalar::float);
                let inputs: Vec<f64> = inputs.iter().map(Scalar::float).collect();
                let own = sum_product_slopes(&inputs, edge, clip, llr.lane(lane).float());
                for (pulled, own) in pulled.iter_mut().zip(own) {
                    *pulled += slope.clone() * R::Scalar::of_float(own);
                }
                continue;
            }
            let (source, size, is_turned) = weakest_other(&inputs, edge);
            let [scale, offset] = self
                .scale_and_offset(iteration)
                .map(|value| value.lane(lane));
            let is_clipped = clip.as_ref().is_some_and(|clip| size > *clip);
            if !is_clipped && size * scale.clone() >= offset {
                pulled[source] += slope.clone() * if is_turned { -scale } else { scale };
            }
        }
        pulled
    }
}

/// The field of the sum of two bits.
#[inline(always)]
fn join<R: Real, A: Arithmetic<R>>(math: A, [llr, field]: &[R; 2], a: &R, b: &R) -> R {
    let (a_size, b_size) = (math.size(a), math.size(b));
    let together = math.softening(&math.product(&math.sum(&a_size, &b_size), llr));
    let apart = math.softening(&math.product(&math.difference(&a_size, &b_size), llr));
    let correction = math.product(&math.difference(&together, &apart), field);
    let size = math.sum(&math.least(&a_size, &b_size), &correction);
    let size = math.most(&size, &R::constant(0.0));
    let signed = math.if_negative(a, &math.opposite(&size), &size);
    math.if_negative(b, &math.opposite(&signed), &signed)
}

/// The input that min-sum sends on this edge, its size, and whether the remaining ones turn its sign.
fn weakest_other<N: Scalar>(inputs: &[N], edge: usize) -> (usize, N, bool) {
    let size = |input: &N| {
        if input.is_below_nought() {
            -input.clone()
        } else {
            input.clone()
        }
    };
    let others = || (0..inputs.len()).filter(|&other| other != edge);
    let mut source = usize::from(edge == 0);
    for other in others() {
        if size(&inputs[other]) < size(&inputs[source]) {
            source = other;
        }
    }
    let negative = others().filter(|&other| other != source && inputs[other].is_below_nought());
    (source, size(&inputs[source]), negative.count() % 2 == 1)
}

/// The slopes in every input of the sum-product message on one edge.
fn sum_product_slopes(inputs: &[f64], edge: usize, clip: f64, llr: f64) -> Vec<f64> {
    let logistic = |x: f64| 1.0 / (1.0 + (-x).exp());
    let softening = |x: f64| (-x.abs()).exp().ln_1p();
    let mut slopes = vec![0.0; inputs.len()];
    let mut joined = None::<f64>;
    for (other, input) in inputs
        .iter()
        .enumerate()
        .filter(|(other, _)| *other != edge)
    {
        let b = llr * input.clamp(-clip, clip);
        let mut own = 1.0;
        if let Some(a) = joined {
            for slope in &mut slopes {
                *slope *= logistic(a + b) - logistic(a - b);
            }
            own = logistic(a + b) - logistic(b - a);
        }
        slopes[other] = if input.abs() > clip { 0.0 } else { own };
        joined = Some(joined.map_or(b, |a| {
            a.abs().min(b.abs()).copysign(a * b) + softening(a + b) - softening(a - b)
        }));
    }
    slopes
}
