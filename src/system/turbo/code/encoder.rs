//! The two encoders side by side: how their bits are numbered, and what they send for an input.
//!
//! The bits are K of information, K parities of each encoder, and then an input and a parity for each
//! step of each encoder's tail.

use super::trellis::{Branch, Trellis};

/// One of the two encoders.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    First,
    Second,
}

impl Side {
    pub const BOTH: [Self; 2] = [Self::First, Self::Second];

    /// The side that works in this pass of a decoder. Passes count from 0, two to an iteration.
    pub fn of_pass(pass: usize) -> Self {
        Self::BOTH[pass % 2]
    }

    #[inline]
    pub fn other(self) -> Self {
        Self::BOTH[1 - self.index()]
    }

    #[inline]
    pub fn index(self) -> usize {
        self as usize
    }

    /// As a user counts, from 1.
    pub fn number(self) -> usize {
        self.index() + 1
    }
}

/// An error event: a path that leaves state zero, and ends where it first comes back.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Event {
    pub side: Side,
    pub start: usize,
    pub branches: Vec<Branch>,
}

impl Event {
    /// Each step with its branch.
    pub fn steps(&self) -> impl Iterator<Item = (usize, Branch)> {
        (self.start..).zip(self.branches.iter().copied())
    }

    /// The step after its last.
    pub fn end(&self) -> usize {
        self.start + self.branches.len()
    }
}

/// A parallel turbo code whose encoders both end in state zero.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TurboCode {
    trellis: Trellis,
    /// For each side, the information bit that it reads at each step.
    orders: [Vec<u32>; 2],
    /// For each side, the step at which it reads each information bit.
    steps: [Vec<u32>; 2],
    sent: Vec<bool>,
    information: Vec<bool>,
}

impl TurboCode {
    /// `interleaver` must be a permutation.
    pub(super) fn new(trellis: Trellis, interleaver: Vec<u32>) -> Self {
        let size = interleaver.len();
        let natural: Vec<u32> = (0..size as u32).collect();
        let mut inverse = vec![0; size];
        for (step, &bit) in (0..).zip(&interleaver) {
            inverse[bit as usize] = step;
        }
        let bits = 3 * size + 4 * trellis.memory();
        Self {
            trellis,
            orders: [natural.clone(), interleaver],
            steps: [natural, inverse],
            sent: vec![true; bits],
            information: (0..bits).map(|bit| bit < size).collect(),
        }
    }

    pub(super) fn puncture(&mut self, bit: u32) {
        self.sent[bit as usize] = false;
    }

    #[inline]
    pub fn trellis(&self) -> Trellis {
        self.trellis
    }

    /// K, the number of information bits.
    #[inline]
    pub fn size(&self) -> usize {
        self.orders[0].len()
    }

    /// The steps of each encoder, its tail included.
    #[inline]
    pub fn length(&self) -> usize {
        self.size() + self.trellis.memory()
    }

    pub fn bits(&self) -> usize {
        self.sent.len()
    }

    /// The information bit that a side reads at each step before its tail.
    #[inline]
    pub fn order(&self, side: Side) -> &[u32] {
        &self.orders[side.index()]
    }

    /// The step at which a side reads an information bit.
    #[inline]
    pub fn step_of(&self, side: Side, bit: u32) -> usize {
        self.steps[side.index()][bit as usize] as usize
    }

    /// For each step of a side, the step at which the other side reads the same bit.
    #[inline]
    pub fn crossing(&self, side: Side) -> &[u32] {
        match side {
            Side::First => &self.steps[1],
            Side::Second => &self.orders[1],
        }
    }

    #[inline]
    pub fn input_bit(&self, side: Side, step: usize) -> u32 {
        match self.order(side).get(step) {
            Some(&bit) => bit,
            None => self.tail_bit(side, step),
        }
    }

    #[inline]
    pub fn parity_bit(&self, side: Side, step: usize) -> u32 {
        if step < self.size() {
            ((1 + side.index()) * self.size() + step) as u32
        } else {
            self.tail_bit(side, step) + 1
        }
    }

    #[inline]
    fn tail_bit(&self, side: Side, step: usize) -> u32 {
        let earlier_steps = side.index() * self.trellis.memory() + step - self.size();
        (3 * self.size() + 2 * earlier_steps) as u32
    }

    #[inline]
    pub fn is_information(&self, bit: u32) -> bool {
        (bit as usize) < self.size()
    }

    /// For each bit, whether it is an information bit.
    pub fn information(&self) -> &[bool] {
        &self.information
    }

    #[inline]
    pub fn is_sent(&self, bit: u32) -> bool {
        self.sent[bit as usize]
    }

    pub fn sent_bits(&self) -> Vec<u32> {
        let all = 0..self.bits() as u32;
        all.filter(|&bit| self.is_sent(bit)).collect()
    }

    pub fn punctured(&self) -> Vec<u32> {
        let all = 0..self.bits() as u32;
        all.filter(|&bit| !self.is_sent(bit)).collect()
    }

    /// Information bits for each bit that is sent, tails included.
    pub fn rate(&self) -> f64 {
        self.size() as f64 / self.sent_bits().len() as f64
    }

    /// The bits that are 1 on a branch at this step, sent or not.
    pub fn bits_on(&self, side: Side, step: usize, branch: Branch) -> impl Iterator<Item = u32> {
        let input = branch.input.then(|| self.input_bit(side, step));
        let parity = branch.parity.then(|| self.parity_bit(side, step));
        input.into_iter().chain(parity)
    }

    /// The events of one side when these information bits are 1.
    pub fn events(&self, side: Side, inputs: &[u32]) -> Vec<Event> {
        let mut ones: Vec<usize> = inputs.iter().map(|&bit| self.step_of(side, bit)).collect();
        ones.sort_unstable();
        let mut ones = ones.into_iter().peekable();
        let mut events = Vec::new();
        while let Some(&start) = ones.peek() {
            let mut branches = Vec::new();
            let mut state = 0;
            for step in start..self.length() {
                let branch = if step < self.size() {
                    self.trellis
                        .leaving(state, ones.next_if_eq(&step).is_some())
                } else {
                    self.trellis.draining(state)
                };
                branches.push(branch);
                state = branch.to;
                if state == 0 {
                    break;
                }
            }
            events.push(Event {
                side,
                start,
                branches,
            });
        }
        events
    }

    /// The events of both sides.
    pub fn all_events(&self, inputs: &[u32]) -> Vec<Event> {
        Side::BOTH.map(|side| self.events(side, inputs)).concat()
    }

    /// The information bits that are 1 on an event, in the order of its steps.
    pub fn inputs_on(&self, event: &Event) -> Vec<u32> {
        let ones = event
            .steps()
            .filter(|&(step, branch)| branch.input && step < self.size());
        ones.map(|(step, _)| self.input_bit(event.side, step))
            .collect()
    }

    /// The sent bits that are 1 on any of these events, ascending.
    pub fn sent_on<'a>(&self, events: impl IntoIterator<Item = &'a Event>) -> Vec<u32> {
        let mut bits = Vec::new();
        for event in events {
            for (step, branch) in event.steps() {
                bits.extend(self.bits_on(event.side, step, branch));
            }
        }
        bits.retain(|&bit| self.is_sent(bit));
        bits.sort_unstable();
        bits.dedup();
        bits
    }

    /// The sent bits that are 1 in the codeword with these information bits.
    pub fn encode(&self, inputs: &[u32]) -> Vec<u32> {
        self.sent_on(&self.all_events(inputs))
    }

    /// What a bit is, in a few words.
    pub fn role(&self, bit: u32) -> String {
        let (side, step) = self.places(bit)[0];
        let encoder = side.number();
        if self.is_information(bit) {
            format!(
                "information, at steps {step} and {}",
                self.step_of(Side::Second, bit)
            )
        } else if step < self.size() {
            format!("parity of encoder {encoder}, at step {step}")
        } else if bit == self.input_bit(side, step) {
            format!("tail input of encoder {encoder}, at step {step}")
        } else {
            format!("tail parity of encoder {encoder}, at step {step}")
        }
    }

    /// Where a bit enters the trellises: both for an information bit, and one for any other.
    pub fn places(&self, bit: u32) -> Vec<(Side, usize)> {
        let (size, index) = (self.size(), bit as usize);
        if index < size {
            return Side::BOTH
                .map(|side| (side, self.step_of(side, bit)))
                .into();
        }
        if index < 3 * size {
            return vec![(Side::BOTH[index / size - 1], index % size)];
        }
        let tail_step = (index - 3 * size) / 2;
        let memory = self.trellis.memory();
        vec![(Side::BOTH[tail_step / memory], size + tail_step % memory)]
    }
}
