//! The rounds themselves, in any arithmetic, and the backward pass through them.

use super::check::Check;
use super::plan::Plan;
use crate::base::lanes::{LaneSet, TRACED_LANES, lanes_in};
use crate::channel::{Arithmetic, Detector, Kernel, Real, Scalar, Signal, Slopes};
use crate::surface::CERTAIN;
use crate::system::ldpc::decoder::Schedule;

/// The least magnetization at one reading of the decisions.
#[derive(Clone)]
pub(in crate::system::link) struct Reading<N> {
    /// The iterations before this one, in all rounds.
    pub step: usize,
    pub bit: u32,
    pub value: N,
}

impl<N: Scalar> Reading<N> {
    /// The reading that came nearest to success.
    pub fn nearest(readings: &[Self]) -> Option<&Self> {
        let larger = |best: &'_ Self, next: &'_ Self| next.value >= best.value;
        readings
            .iter()
            .reduce(|best, next| if larger(best, next) { next } else { best })
    }
}

pub(in crate::system::link) struct Equalizer<'a, R: Real> {
    plan: &'a Plan,
    pub detector: Detector<'a, R>,
    check: Check<R>,
    /// By bit: the detector's field, the sum of the checks' messages, and the two together.
    fields: Vec<R>,
    priors: Vec<R>,
    totals: Vec<R>,
    /// By edge, from the checks.
    messages: Vec<R>,
    /// By edge, into the checks: for every step if gradients are wanted, and otherwise for the last.
    inputs: Vec<Vec<R>>,
    /// By bit, as of the last [`Self::decide`].
    pub(super) wrong: Vec<LaneSet>,
    /// For each lane that [`Self::decode`] stopped on a wrong codeword, that word's least wrong bit.
    pub(super) least_wrong: [Option<Reading<R::Scalar>>; TRACED_LANES],
}

impl<'a, R: Real> Equalizer<'a, R> {
    /// With `recording`, it can give gradients.
    pub fn new(plan: &'a Plan, signal: &'a Signal, recording: bool) -> Self {
        let code = plan.code();
        let zeros = |count| vec![R::constant(0.0); count];
        let recorded_rounds = if recording { plan.rounds as usize } else { 0 };
        let kept_steps = if recording { plan.depth() as usize } else { 1 };
        Self {
            plan,
            detector: Detector::new(signal, plan.s2(), recorded_rounds),
            check: Check::new(plan),
            fields: zeros(code.bits()),
            priors: zeros(code.bits()),
            totals: zeros(code.bits()),
            messages: zeros(code.edges()),
            inputs: vec![zeros(code.edges()); kept_steps],
            wrong: vec![0; code.bits()],
            least_wrong: Default::default(),
        }
    }

    /// The memory that a recording takes, in bytes.
    pub fn record_bytes(plan: &Plan, signal: &Signal) -> usize {
        let checks = plan.iterations as usize * plan.code().edges() * size_of::<R>();
        plan.rounds as usize * (Detector::<R>::round_bytes(signal) + checks)
    }

    /// Clears every message in the lanes where `chosen` is negative.
    pub(super) fn forget(&mut self, chosen: &R) {
        self.detector.forget(chosen);
        Detector::clear_lanes(&mut self.messages, chosen);
        Detector::clear_lanes(&mut self.priors, chosen);
    }

    /// One iteration of the decoder, after a pass of the detector if it opens a round.
    pub(super) fn step(&mut self, step: usize) {
        let iterations = self.plan.iterations as usize;
        if step.is_multiple_of(iterations) {
            let fields = self.detector.detect(step / iterations, Some(&self.priors));
            self.fields.clone_from_slice(fields);
            for &bit in &self.plan.certain {
                self.fields[bit as usize] = R::constant(CERTAIN);
            }
        }
        R::execute(Sweep {
            equalizer: self,
            step,
        });
    }

    /// Reads the decisions. Returns those of `lanes` that stop early, on a codeword.
    pub(super) fn decide(&mut self, mut lanes: LaneSet) -> LaneSet {
        R::execute(Decide {
            totals: &self.totals,
            wrong: &mut self.wrong,
        });
        if !self.plan.early_stop {
            return 0;
        }
        for check in self.plan.code().checks() {
            if lanes == 0 {
                break;
            }
            lanes &= !check
                .iter()
                .fold(0, |odd, &bit| odd ^ self.wrong[bit as usize]);
        }
        lanes
    }

    /// Decodes what the detector has received, for at most `depth` iterations. Each lane gets a reading for
    /// each time that its decisions were read, and fails if the last is not positive.
    pub fn decode(
        &mut self,
        mut going: LaneSet,
        depth: u32,
        readings: &mut [Vec<Reading<R::Scalar>>],
    ) {
        readings.iter_mut().for_each(Vec::clear);
        self.least_wrong.fill(None);
        self.forget(&R::constant(-1.0));
        for step in 0..depth as usize {
            self.step(step);
            let is_last = step + 1 == depth as usize;
            if !is_last && !self.plan.early_stop {
                continue;
            }
            let stopped = self.decide(going);
            for lane in lanes_in(going) {
                let is_final = is_last || stopped >> lane & 1 == 1;
                readings[lane].extend(self.reading(lane, step, is_final));
            }
            for lane in lanes_in(stopped) {
                let failed = readings[lane]
                    .last()
                    .is_some_and(|last| last.value <= R::Scalar::default());
                self.least_wrong[lane] = failed.then(|| self.least_wrong_bit(lane, step)).flatten();
            }
            going &= !stopped;
            if going == 0 {
                break;
            }
        }
    }

    /// Any wrong bit keeps the decoder going, but only a counted one makes it fail.
    fn reading(&self, lane: usize, step: usize, is_final: bool) -> Option<Reading<R::Scalar>> {
        let mut least: Option<Reading<R::Scalar>> = None;
        for ((bit, total), &counted) in (0..).zip(&self.totals).zip(&self.plan.counted) {
            let value = total.lane(lane);
            if (counted || !is_final) && least.as_ref().is_none_or(|least| value < least.value) {
                least = Some(Reading { step, bit, value });
            }
        }
        least
    }

    fn least_wrong_bit(&self, lane: usize, step: usize) -> Option<Reading<R::Scalar>> {
        let totals = (0..).zip(&self.totals).zip(&self.wrong);
        let wrong = totals.filter(|(_, wrong)| *wrong >> lane & 1 == 1);
        let readings: Vec<_> = wrong
            .map(|((bit, total), _)| Reading {
                step,
                bit,
                value: total.lane(lane),
            })
            .collect();
        Reading::nearest(&readings).cloned()
    }

    /// Adds to `slopes.noise` the gradient of a bit's magnetization after this step.
    pub fn pull_back(
        &self,
        lane: usize,
        last_step: usize,
        bit: u32,
        slopes: &mut Slopes<R::Scalar>,
    ) {
        let code = self.plan.code();
        let iterations = self.plan.iterations as usize;
        let layered = self.plan.settings.schedule == Schedule::Layered;
        let zeros = |count| vec![R::Scalar::default(); count];
        // The slope in a check's latest message is that of its bit's sum, plus that of its own edge.
        let mut in_sums = zeros(code.bits());
        let mut in_edges = zeros(code.edges());
        in_sums[bit as usize] = R::Scalar::of_float(1.0);
        slopes.fields[bit as usize] = R::Scalar::of_float(1.0);
        let mut in_outputs = Vec::new();
        for step in (0..=last_step).rev() {
            let mut in_earlier_sums = zeros(if layered { 0 } else { code.bits() });
            for check in (0..code.check_count()).rev() {
                let (edges, bits) = (code.edges_of(check), code.bits_of(check));
                in_outputs.clear();
                for (edge, &bit) in edges.clone().zip(bits) {
                    in_outputs
                        .push(in_sums[bit as usize].clone() + std::mem::take(&mut in_edges[edge]));
                }
                let is_reached = bits.len() > 1 && !in_outputs.iter().all(Scalar::is_nought);
                if is_reached {
                    let inputs = &self.inputs[step][edges.clone()];
                    let pulled = self
                        .check
                        .pull_back(step % iterations, lane, inputs, &in_outputs);
                    let sums = if layered {
                        &mut in_sums
                    } else {
                        &mut in_earlier_sums
                    };
                    for ((edge, &bit), slope) in edges.clone().zip(bits).zip(pulled) {
                        slopes.fields[bit as usize] += slope.clone();
                        sums[bit as usize] += slope.clone();
                        in_edges[edge] = -slope;
                    }
                }
                if layered {
                    // The message that this update replaced is in no later sum.
                    for (edge, &bit) in edges.zip(bits) {
                        in_edges[edge] = -in_sums[bit as usize].clone();
                    }
                }
            }
            if !layered {
                in_sums = in_earlier_sums;
            }
            if step.is_multiple_of(iterations) {
                for &bit in &self.plan.certain {
                    slopes.fields[bit as usize] = R::Scalar::default();
                }
                self.detector.pull_back(step / iterations, lane, slopes);
                for (sum, prior) in in_sums.iter_mut().zip(&mut slopes.priors) {
                    *sum += std::mem::take(prior);
                }
            }
        }
    }
}

/// Updates every check once.
struct Sweep<'e, 'a, R: Real> {
    equalizer: &'e mut Equalizer<'a, R>,
    step: usize,
}

impl<R: Real> Kernel<R> for Sweep<'_, '_, R> {
    #[inline(always)]
    fn run<A: Arithmetic<R>>(self, math: A) {
        let Equalizer {
            plan,
            check,
            fields,
            priors,
            totals,
            messages,
            inputs,
            ..
        } = self.equalizer;
        let iteration = self.step % plan.iterations as usize;
        let layered = plan.settings.schedule == Schedule::Layered;
        let slot = self.step.min(inputs.len() - 1);
        if iteration == 0 {
            add(math, fields, priors, totals);
        }
        priors.fill(R::constant(0.0));
        for (index, bits) in plan.code().checks().enumerate() {
            if bits.len() < 2 {
                continue;
            }
            let inputs = &mut inputs[slot][plan.code().edges_of(index)];
            let messages = &mut messages[plan.code().edges_of(index)];
            for ((input, message), &bit) in inputs.iter_mut().zip(&*messages).zip(bits) {
                *input = math.difference(&totals[bit as usize], message);
            }
            check.update(math, iteration, inputs, messages);
            for ((input, message), &bit) in inputs.iter().zip(&*messages).zip(bits) {
                priors[bit as usize] = math.sum(&priors[bit as usize], message);
                if layered {
                    totals[bit as usize] = math.sum(input, message);
                }
            }
        }
        if !layered {
            add(math, fields, priors, totals);
        }
    }
}

#[inline(always)]
fn add<R, A: Arithmetic<R>>(math: A, fields: &[R], priors: &[R], totals: &mut [R]) {
    for ((total, field), prior) in totals.iter_mut().zip(fields).zip(priors) {
        *total = math.sum(field, prior);
    }
}

struct Decide<'a, R> {
    totals: &'a [R],
    wrong: &'a mut [LaneSet],
}

impl<R: Real> Kernel<R> for Decide<'_, R> {
    #[inline(always)]
    fn run<A: Arithmetic<R>>(self, math: A) {
        for (wrong, total) in self.wrong.iter_mut().zip(self.totals) {
            *wrong = math.not_positive(total);
        }
    }
}
