//! What a path through one trellis costs, and the least that a stretch of it can.
//!
//! Costs are in halves of a bit, since each side pays for half of an information bit. So the two paths of
//! a codeword cost twice its weight.

use crate::system::turbo::code::{Branch, Side, TurboCode};

/// How many steps to either side of a 1 its bound looks. Further steps seldom raise it.
const RADIUS: usize = 12;
/// How many steps the bound of an unfinished event looks.
pub(super) const HORIZON: usize = 6;
/// The cost of a state that no path has.
const IMPOSSIBLE: u8 = 100;

/// The costs of one side.
pub(super) struct Bounds {
    states: usize,
    inputs: Vec<u8>,
    parities: Vec<u8>,
    /// For each step and radius, the least cost within that radius of a path with input 1 there.
    around: Vec<[u8; RADIUS + 1]>,
    /// For each time and state, the least cost of the next [`HORIZON`] steps, and of the last.
    ahead: Vec<u8>,
    behind: Vec<u8>,
}

impl Bounds {
    pub fn new(code: &TurboCode, side: Side) -> Self {
        let cost = |bit: u32| match (code.is_sent(bit), code.is_information(bit)) {
            (false, _) => 0,
            (true, true) => 1,
            (true, false) => 2,
        };
        let steps = || 0..code.length();
        let mut bounds = Self {
            states: code.trellis().states(),
            inputs: steps()
                .map(|step| cost(code.input_bit(side, step)))
                .collect(),
            parities: steps()
                .map(|step| cost(code.parity_bit(side, step)))
                .collect(),
            around: vec![[IMPOSSIBLE; RADIUS + 1]; code.length()],
            ahead: Vec::new(),
            behind: Vec::new(),
        };
        bounds.fill(code);
        bounds
    }

    /// Each round looks one step further.
    fn fill(&mut self, code: &TurboCode) {
        let (states, length) = (self.states, code.length());
        let branches: Vec<Branch> = (0..states)
            .flat_map(|state| code.trellis().entering(state))
            .collect();
        let mut ahead = vec![0; (length + 1) * states];
        let mut behind = ahead.clone();
        ahead[length * states + 1..].fill(IMPOSSIBLE);
        behind[1..states].fill(IMPOSSIBLE);
        for radius in 0..=RADIUS {
            if radius == HORIZON {
                self.ahead.clone_from(&ahead);
                self.behind.clone_from(&behind);
            }
            let mut further_ahead = vec![IMPOSSIBLE; ahead.len()];
            let mut further_behind = further_ahead.clone();
            further_ahead[length * states] = 0;
            further_behind[0] = 0;
            for step in 0..length {
                for &branch in &branches {
                    let from = step * states + branch.from;
                    let to = (step + 1) * states + branch.to;
                    let cost = self.cost(step, branch) as u8;
                    further_ahead[from] = further_ahead[from].min(cost + ahead[to]);
                    further_behind[to] = further_behind[to].min(behind[from] + cost);
                    if branch.input {
                        let least = &mut self.around[step][radius];
                        *least = (*least).min(behind[from] + cost + ahead[to]);
                    }
                }
            }
            ahead = further_ahead;
            behind = further_behind;
        }
    }

    #[inline]
    pub fn cost(&self, step: usize, branch: Branch) -> u32 {
        let input = u8::from(branch.input) * self.inputs[step];
        let parity = u8::from(branch.parity) * self.parities[step];
        u32::from(input + parity)
    }

    #[inline]
    pub fn ahead(&self, time: usize, state: usize) -> u32 {
        self.ahead[time * self.states + state].into()
    }

    #[inline]
    pub fn behind(&self, time: usize, state: usize) -> u32 {
        self.behind[time * self.states + state].into()
    }

    /// The least cost outside `taken` of a path with input 1 at these ascending steps. Each 1 gets a
    /// window that no other shares, so their bounds add.
    #[inline]
    pub fn through(&self, ones: &[usize], taken: std::ops::Range<usize>) -> u32 {
        let mut sum = 0;
        for (index, &step) in ones.iter().enumerate() {
            let mut radius = RADIUS;
            if taken.contains(&step) {
                continue;
            } else if step < taken.start {
                radius = radius.min(taken.start - 1 - step);
            } else if !taken.is_empty() {
                radius = radius.min(step - taken.end);
            }
            if index > 0 {
                radius = radius.min((step - ones[index - 1] - 1) / 2);
            }
            if let Some(next) = ones.get(index + 1) {
                radius = radius.min((next - step - 1) / 2);
            }
            sum += u32::from(self.around[step][radius]);
        }
        sum
    }
}
