//! One iteration of message passing, flooding or layered, for any check rule and any shape of vector.

use fearless_simd::prelude::*;

use super::settings::{DecoderSettings, Schedule};
use crate::base::lanes::{Block, LANES, LaneSet, Mask, lanes_in};
use crate::system::ldpc::code::Code;

/// For each lane, the iterations that its frame has had.
pub(super) type Ages = [u32; LANES];

/// What a check does with its messages.
pub(super) trait CheckRule {
    type Block: Block;
    /// What a backward pass needs to know of one edge in one iteration.
    type Mark: Copy;

    /// Comes before each iteration, for a rule whose constants change from one to the next.
    #[inline(always)]
    fn prepare(&mut self, _ages: &Ages) {}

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
    /// What the bits send under self-correction. Empty without it.
    corrected: &'a mut [B],
    fields: &'a [B],
    totals: &'a mut [B],
    next_totals: &'a mut [B],
    fresh: Mask<B, S>,
}

impl<B: Block, S: Simd, const LAYERED: bool> Edges<'_, B, S, LAYERED> {
    /// The message into the check on edge `k`.
    #[inline(always)]
    pub fn receive(&self, rule: &impl CheckRule<Block = B>, k: usize) -> B::Vector<S> {
        if let Some(message) = self.corrected.get(k) {
            return message.load(self.simd);
        }
        rule.bit_message(self.rest(k), self.fields, self.bits[k] as usize)
    }

    /// The magnetization on edge `k`, without this check's last message.
    #[inline(always)]
    fn rest(&self, k: usize) -> B::Vector<S> {
        let total = self.totals[self.bits[k] as usize].load(self.simd);
        self.fresh
            .select(total, total - self.messages[k].load(self.simd))
    }

    /// Works out what the bits send under self-correction: 0 where the sign has changed.
    #[inline(always)]
    fn correct(&mut self) {
        let zero = B::ZERO.load(self.simd);
        for k in 0..self.corrected.len() {
            let new = self.rest(k);
            let last = self.corrected[k].load(self.simd);
            let fell = last.simd_gt(zero) & new.simd_lt(zero);
            let rose = last.simd_lt(zero) & new.simd_gt(zero);
            let erased = (fell | rose) & !self.fresh;
            self.corrected[k].store(erased.select(zero, new));
        }
    }

    /// Sends `output` on edge `k`, on which `input` was received.
    #[inline(always)]
    pub fn send(&mut self, k: usize, input: B::Vector<S>, output: B::Vector<S>) {
        let bit = self.bits[k] as usize;
        if LAYERED {
            // Self-correction erases a message, and not what the bit itself knows.
            let rest = if self.corrected.is_empty() {
                input
            } else {
                self.rest(k)
            };
            self.totals[bit].store(rest + output);
        } else {
            let total = &mut self.next_totals[bit];
            total.store(total.load(self.simd) + output);
        }
        self.messages[k].store(output);
    }
}

#[inline(always)]
fn saturate<B: Block, S: Simd>(simd: S, total: &mut B, limit: B::Scalar) {
    let lowest = B::ZERO.load(simd) - limit;
    total.store(total.load(simd).min(limit).max(lowest));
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
    /// By edge, what the bits last sent. Only self-correction keeps it.
    to_checks: Vec<R::Block>,
    /// By bit, the size at which a stored magnetization saturates. Empty if none does.
    limits: Vec<<R::Block as Block>::Scalar>,
    inputs: Vec<R::Block>,
    ages: Ages,
    /// Lanes whose old messages count as zero, which is cheaper than clearing them.
    fresh: LaneSet,
}

impl<'a, R: CheckRule> Messages<'a, R> {
    pub fn new(code: &'a Code, rule: R, settings: &DecoderSettings) -> Self {
        let schedule = settings.schedule;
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
            to_checks: zeros(if settings.self_corrected {
                code.edges()
            } else {
                0
            }),
            limits: Vec::new(),
            inputs: zeros(widest_check(code)),
            ages: [0; LANES],
            fresh: 0,
        }
    }

    /// Makes each bit's magnetization saturate at its limit whenever it is stored.
    pub fn saturating_at(self, limits: Vec<<R::Block as Block>::Scalar>) -> Self {
        Self { limits, ..self }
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
            field.store_in::<S>(mask, value);
            total.store_in::<S>(mask, value);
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

    /// By edge, what the bits sent in the last iteration. Empty without self-correction.
    pub fn corrected(&self) -> &[R::Block] {
        &self.to_checks
    }

    /// Updates every check once. If `RECORD` is set, `marks` gets one entry for each edge.
    #[inline(always)]
    pub fn iterate<S: Simd, const RECORD: bool>(&mut self, simd: S, marks: &mut [R::Mark]) {
        for lane in lanes_in(self.fresh) {
            self.ages[lane] = 0;
        }
        self.rule.prepare(&self.ages);
        match self.schedule {
            Schedule::Layered => self.sweep::<S, true, RECORD>(simd, marks),
            Schedule::Flooding => {
                self.next_totals.copy_from_slice(&self.fields);
                self.sweep::<S, false, RECORD>(simd, marks);
                std::mem::swap(&mut self.totals, &mut self.next_totals);
                for (total, &limit) in self.totals.iter_mut().zip(&self.limits) {
                    saturate(simd, total, limit);
                }
            }
        }
        self.ages = self.ages.map(|age| age.saturating_add(1));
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
        let mut later_corrected = &mut self.to_checks[..];
        let limits = &self.limits[..];
        for bits in self.code.checks() {
            let (messages, corrected, own_marks);
            let kept = bits.len().min(later_corrected.len());
            (corrected, later_corrected) = later_corrected.split_at_mut(kept);
            (messages, later) = later.split_at_mut(bits.len());
            (own_marks, marks) = marks.split_at_mut(if RECORD { bits.len() } else { 0 });
            if bits.len() > 1 {
                let mut edges = Edges {
                    simd,
                    bits,
                    messages,
                    corrected,
                    fields,
                    totals,
                    next_totals,
                    fresh,
                };
                edges.correct();
                self.rule.update::<S, LAYERED, RECORD>(
                    &mut edges,
                    &mut inputs[..bits.len()],
                    own_marks,
                );
                if LAYERED && !limits.is_empty() {
                    for &bit in bits {
                        saturate(simd, &mut totals[bit as usize], limits[bit as usize]);
                    }
                }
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

    /// Takes out of `wrong` the `lucky` lanes in which a bit's magnetization is exactly zero. Returns the
    /// lanes that still have a wrong bit.
    #[inline(always)]
    pub fn excuse_ties<S: Simd>(
        &self,
        simd: S,
        lucky: &[LaneSet],
        wrong: &mut [LaneSet],
    ) -> LaneSet {
        let zero = R::Block::ZERO.load(simd);
        let mut any = 0;
        for ((total, lucky), wrong) in self.totals.iter().zip(lucky).zip(wrong) {
            let tied = total.load(simd).simd_eq(zero).to_bitmask() as LaneSet;
            *wrong &= !(tied & lucky);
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
