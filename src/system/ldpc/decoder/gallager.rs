//! Gallager A in integer lanes.
//!
//! A field is ±1 and a check's message is ±2, so the magnetization is the checks' vote, with the channel
//! breaking a tie.

use fearless_simd::i16x16;
use fearless_simd::prelude::*;

use super::min_sum::{Choices, Least, MinSum};
use super::schedule::{CheckRule, Edges};
use super::shrink::FixedShrink;
use super::units::FixedUnits;
use crate::base::lanes::{Block, Integers};
use crate::system::ldpc::code::Code;

pub(super) struct GallagerA {
    /// For each bit, its field's margin when all its other checks vote against it.
    outvoted: Vec<i16>,
    /// On messages of one size, min-sum passes on their parity.
    parity: MinSum<FixedShrink>,
}

impl GallagerA {
    pub fn new(code: &Code) -> Self {
        let margin = |bit| match voters(code, bit) {
            0 | 1 => i16::MIN,
            voters => 3 - 2 * voters as i16,
        };
        Self {
            outvoted: (0..code.bits()).map(margin).collect(),
            parity: MinSum(FixedShrink::new(FixedUnits::unscaled(2))),
        }
    }
}

/// The checks that send a bit messages.
pub(super) fn voters(code: &Code, bit: usize) -> usize {
    code.checks_of(bit)
        .iter()
        .filter(|&&check| code.bits_of(check as usize).len() > 1)
        .count()
}

impl CheckRule for GallagerA {
    type Block = Integers;
    type Mark = Choices;

    #[inline(always)]
    fn bit_message<S: Simd>(&self, rest: i16x16<S>, fields: &[Integers], bit: usize) -> i16x16<S> {
        let field = fields[bit].load(rest.simd);
        let outvoted = Integers::signed(rest, field).simd_eq(self.outvoted[bit]);
        Integers::signed(i16x16::splat(rest.simd, 2), outvoted.select(rest, field))
    }

    #[inline(always)]
    fn update<S: Simd, const LAYERED: bool, const RECORD: bool>(
        &mut self,
        edges: &mut Edges<'_, Integers, S, LAYERED>,
        inputs: &mut [Integers],
        marks: &mut [Choices],
    ) {
        let least = Least::gather(self, edges, inputs, 2);
        self.parity
            .reply::<S, LAYERED, RECORD>(edges, inputs, marks, least);
    }
}
