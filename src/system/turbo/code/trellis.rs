//! One recursive encoder, as the branches between its states.

use crate::base::input::{SettingError, printable};

/// The most delays in an encoder, which then has 64 states.
const MAX_MEMORY: u32 = 6;

const FEEDBACK: &str = "code.turbo.feedback";
const FORWARD: &str = "code.turbo.forward";

/// A shift register with feedback. The undelayed tap is the highest bit of each polynomial.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Trellis {
    feedback: u32,
    forward: u32,
    memory: u32,
}

/// One step of an encoder.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Branch {
    pub from: usize,
    pub to: usize,
    pub input: bool,
    pub parity: bool,
}

impl Trellis {
    pub(super) const fn unchecked(feedback: u32, forward: u32) -> Self {
        Self {
            feedback,
            forward,
            memory: feedback.ilog2(),
        }
    }

    /// The encoder with these octal polynomials.
    pub fn parse(feedback: &str, forward: &str) -> Result<Self, SettingError> {
        let trellis = Self::unchecked(octal(FEEDBACK, feedback)?, octal(FORWARD, forward)?);
        if trellis.feedback.is_power_of_two() {
            return Err(SettingError::new(
                FEEDBACK,
                format!("is {feedback}, which has no delayed tap, so the encoder is not recursive"),
                "use a polynomial with at least two taps, such as \"13\"",
            ));
        }
        if trellis.memory > MAX_MEMORY {
            return Err(SettingError::new(
                FEEDBACK,
                format!(
                    "has {} delays, past the limit of {MAX_MEMORY}",
                    trellis.memory
                ),
                "use a polynomial up to \"177\"",
            ));
        }
        if trellis.forward.ilog2() > trellis.memory {
            return Err(SettingError::new(
                FORWARD,
                format!("is {forward}, which is longer than the feedback {feedback}"),
                "give both as many binary digits, with zeros at the low end of the shorter",
            ));
        }
        if trellis.forward == trellis.feedback {
            return Err(SettingError::new(
                FORWARD,
                "equals the feedback, so every parity would repeat its input",
                "use two different polynomials, such as \"13\" and \"15\"",
            ));
        }
        Ok(trellis)
    }

    /// What is legal in the polynomials, but probably not meant.
    pub fn warnings(self) -> Vec<String> {
        let mut warnings = Vec::new();
        if self.forward.ilog2() < self.memory {
            warnings.push(format!(
                "the forward polynomial {:o} is shorter than the feedback, so it has no undelayed tap",
                self.forward
            ));
        }
        if common_factor(self.feedback, self.forward) != 1 {
            warnings.push("the polynomials share a factor, so the encoder wastes states".into());
        }
        warnings
    }

    /// The feedback and the forward polynomial, in octal.
    pub fn polynomials(self) -> [String; 2] {
        [self.feedback, self.forward].map(|taps| format!("{taps:o}"))
    }

    /// The number of delays ν, which is also the length of a tail.
    pub const fn memory(self) -> usize {
        self.memory as usize
    }

    #[inline(always)]
    pub const fn states(self) -> usize {
        1 << self.memory
    }

    /// The branch on which the register holds the old state, with the entering bit above it.
    #[inline(always)]
    const fn branch(self, register: usize) -> Branch {
        Branch {
            from: register & (self.states() - 1),
            to: register >> 1,
            input: is_odd(register as u32 & self.feedback),
            parity: is_odd(register as u32 & self.forward),
        }
    }

    #[inline(always)]
    pub const fn leaving(self, state: usize, input: bool) -> Branch {
        let entering = input != is_odd(state as u32 & self.feedback);
        self.branch((entering as usize) << self.memory | state)
    }

    #[inline(always)]
    pub const fn entering(self, state: usize) -> [Branch; 2] {
        [self.branch(2 * state), self.branch(2 * state + 1)]
    }

    /// The step of a tail, which shifts a zero into the register.
    pub const fn draining(self, state: usize) -> Branch {
        self.branch(state)
    }

    /// The difference of two branches, which is a branch too since the encoder is linear.
    pub fn difference(self, one: Branch, other: Branch) -> Branch {
        self.leaving(one.from ^ other.from, one.input != other.input)
    }
}

#[inline(always)]
const fn is_odd(taps: u32) -> bool {
    taps.count_ones() % 2 == 1
}

fn octal(key: &'static str, text: &str) -> Result<u32, SettingError> {
    let taps = u32::from_str_radix(text, 8).ok().filter(|&taps| taps != 0);
    taps.ok_or_else(|| {
        let shown: String = printable(text).chars().take(20).collect();
        SettingError::new(
            key,
            format!("is \"{shown}\", which is not an octal polynomial"),
            "write its taps in octal, with the undelayed tap as the highest bit: 1 + D² + D³ is \"13\"",
        )
    })
}

/// Euclid's algorithm on binary polynomials.
fn common_factor(mut one: u32, mut other: u32) -> u32 {
    while other != 0 {
        while one != 0 && one.ilog2() >= other.ilog2() {
            one ^= other << (one.ilog2() - other.ilog2());
        }
        std::mem::swap(&mut one, &mut other);
    }
    one
}
