//! One iteration of message passing, flooding or layered, for any check rule and any shape of vector.

use fearless_simd::prelude::*;

use super::settings::Schedule;
use crate::base::lanes::{Block, LaneSet, Mask};
use crate::system::ldpc::code::Code;

/// What a check does with its messages.
pub(super) trait CheckRule {
    type Block: Block;
    /// What a backward pass needs to know of one edge in one iteration.
    type Mark: Copy;

    /// What a bit sends, given its magnetization without this check's last message.
    #[inline(always)]
    fn bit_message<S: Simd>(
        &self,
        rest: Vector<Self, S>,
        _fields: &[Self::Block],
        _bit: usize,
    ) -> Vector<Self, S> {
        rest
    }

    /// Receives a message on each of the check's `inputs.len()` edges, and sends one on each. Fills `marks`
    /// if `RECORD` is set. `inputs` is scratch space.
    fn update<S: Simd, const LAYERED: bool, const RECORD: bool>(
        &mut self,
        edges: &mut Edges<'_, Self::Block, S, LAYERED>,
        inputs: &mut [Self::Block],
        marks: &mut [Self::Mark],
    );
}

pub(super) type Vector<R, S> = <<R as CheckRule>::Block as Block>::Vector<S>;

/// The edges of the check that is being updated.
pub(super) struct Edges<'a, B: Block, S: Simd, const LAYERED: bool> {
    pub simd: S,
    bits: &'a [u32],
    messages: &'a mut [B],
    fields: &'a [B],
    totals: &'a mut [B],
    next_totals: &'a mut [B],
    fresh: Mask<B, S>,
}

impl<B: Block, S: Simd, const LAYERED: bool> Edges<'_, B, S, LAYERED> {
    /// The message into the check on edge `k`.
    #[inline(always)]
    pub fn receive(&self, rule: &impl CheckRule<Block = B>, k: usize) -> B::Vector<S> {
        let bit = self.bits[k] as usize;
        let total = self.totals[bit].load(self.simd);
        let rest = self
            .fresh
            .select(total, total - self.messages[k].load(self.simd));
        rule.bit_message(rest, self.fields, bit)
    }

    /// Sends `output` on edge `k`, on which `input` was received.
    #[inline(always)]
    pub fn send(&mut self, k: usize, input: B::Vector<S>, output: B::Vector<S>) {
        let bit = self.bits[k] as usize;
        self.messages[k].store(output);
        if LAYERED {
            self.totals[bit].store(input + output);
        } else {
            let total = &mut self.next_totals[bit];
            total.store(total.load(self.simd) + output);
        }
    }
}

/// The messages of a frame in each lane.
pub(super) struct Messages<'a, R: CheckRule> {
    pub code: &'a Code,
    pub rule: R,
    pub schedule: Schedule,
    fields: Vec<R::Block>,
    totals: Vec<R::Block>,
    next_totals: Vec<R::Block>,
    from_checks: Vec<R::Block>,
    inputs: Vec<R::Block>,
    /// Lanes whose old messages count as zero, which is cheaper than clearing them.
    fresh: LaneSet,
}

impl<'a, R: CheckRule> Messages<'a, R> {
    pub fn new(code: &'a Code, rule: R, schedule: Schedule) -> Self {
        let zeros = |count| vec![R::Block::ZERO; count];
        Self {
            code,
            rule,
            schedule,
            fields: zeros(code.bits()),
            totals: zeros(code.bits()),
            next_totals: zeros(if schedule == Schedule::Flooding {
                code.bits()
            } else {
                0
            }),
            from_checks: zeros(code.edges()),
            inputs: zeros(widest_check(code)),
            fresh: 0,
        }
    }

    /// Starts every lane afresh on these fields.
    #[inline(always)]
    pub fn load_all<F>(&mut self, fields: &[F], convert: impl Fn(&F) -> R::Block) {
        for ((field, total), value) in self.fields.iter_mut().zip(&mut self.totals).zip(fields) {
            *field = convert(value);
            *total = *field;
        }
        self.fresh = LaneSet::MAX;
    }

    /// Starts `lanes` afresh on their part of these fields.
    #[inline(always)]
    pub fn refill<S: Simd, F>(
        &mut self,
        simd: S,
        lanes: LaneSet,
        fields: &[F],
        convert: impl Fn(&F) -> R::Block,
    ) {
        let mask = Mask::<R::Block, S>::from_bitmask(simd, lanes.into());
        for ((field, total), value) in self.fields.iter_mut().zip(&mut self.totals).zip(fields) {
            let value = convert(value).load(simd);
            field.store(mask.select(value, field.load(simd)));
            total.store(mask.select(value, total.load(simd)));
        }
        self.fresh |= lanes;
    }

    /// Starts one lane afresh on these fields.
    pub fn load(&mut self, lane: usize, fields: impl Iterator<Item = <R::Block as Block>::Scalar>) {
        for ((field, total), value) in self.fields.iter_mut().zip(&mut self.totals).zip(fields) {
            field.set(lane, value);
            total.set(lane, value);
        }
        self.fresh |= 1 << lane;
    }

    pub fn magnetizations(&self) -> &[R::Block] {
        &self.totals
    }

    /// Updates every check once. If `RECORD` is set, `marks` gets one entry for each edge.
    #[inline(always)]
    pub fn iterate<S: Simd, const RECORD: bool>(&mut self, simd: S, marks: &mut [R::Mark]) {
        match self.schedule {
            Schedule::Layered => self.sweep::<S, true, RECORD>(simd, marks),
            Schedule::Flooding => {
                self.next_totals.copy_from_slice(&self.fields);
                self.sweep::<S, false, RECORD>(simd, marks);
                std::mem::swap(&mut self.totals, &mut self.next_totals);
            }
        }
        self.fresh = 0;
    }

    #[inline(always)]
    fn sweep<S: Simd, const LAYERED: bool, const RECORD: bool>(
        &mut self,
        simd: S,
        mut marks: &mut [R::Mark],
    ) {
        let fresh = Mask::<R::Block, S>::from_bitmask(simd, self.fresh.into());
        let (fields, inputs) = (&self.fields[..], &mut self.inputs[..]);
        let (totals, next_totals) = (&mut self.totals[..], &mut self.next_totals[..]);
        let mut later = &mut self.from_checks[..];
        for bits in self.code.checks() {
            let (messages, own_marks);
            (messages, later) = later.split_at_mut(bits.len());
            (own_marks, marks) = marks.split_at_mut(if RECORD { bits.len() } else { 0 });
            if bits.len() > 1 {
                let mut edges = Edges {
                    simd,
                    bits,
                    messages,
                    fields,
                    totals,
                    next_totals,
                    fresh,
                };
                self.rule.update::<S, LAYERED, RECORD>(
                    &mut edges,
                    &mut inputs[..bits.len()],
                    own_marks,
                );
            }
        }
    }

    /// Fills in the lanes in which each bit is wrong, and returns the lanes with any wrong bit.
    #[inline(always)]
    pub fn decide<S: Simd>(&self, simd: S, wrong: &mut [LaneSet]) -> LaneSet {
        let (zero, mut any) = (R::Block::ZERO.load(simd), 0);
        for (total, wrong) in self.totals.iter().zip(wrong) {
            // Written so that a NaN would count as wrong.
            *wrong = !(total.load(simd).simd_gt(zero).to_bitmask() as LaneSet);
            any |= *wrong;
        }
        any
    }
}

/// Those of `lanes` in which the decisions satisfy every check.
pub(super) fn codewords(code: &Code, wrong: &[LaneSet], mut lanes: LaneSet) -> LaneSet {
    for check in code.checks() {
        if lanes == 0 {
            break;
        }
        lanes &= !check.iter().fold(0, |odd, &bit| odd ^ wrong[bit as usize]);
    }
    lanes
}

pub(super) fn widest_check(code: &Code) -> usize {
    code.checks().map(<[u32]>::len).max().unwrap_or(0)
}

/// For each check, its place in the longest chain of checks that a layered iteration updates one after
/// another through shared bits. Checks in the same layer share no bit, so their order does not matter.
pub(crate) fn layers(code: &Code) -> Vec<u32> {
    let mut updates = vec![0; code.bits()];
    let mut place = |check: &[u32]| {
        let layer = check
            .iter()
            .map(|&bit| updates[bit as usize])
            .max()
            .unwrap_or(0);
        check
            .iter()
            .for_each(|&bit| updates[bit as usize] = layer + 1);
        layer
    };
    code.checks().map(&mut place).collect()
}
