//! The weak places of a turbo code, for a floor to add up: its light codewords.

use std::sync::Arc;

use super::code::TurboCode;
use super::words::{Word, WordFinder};
use crate::base::control::Halt;
use crate::channel::Layout;
use crate::surface::{Pattern, Sparse, Survey};

/// The trellis steps that a list may take for each word that is asked for, and in all.
const STEPS_PER_WORD: u64 = 20_000;
const LIST_STEPS: std::ops::RangeInclusive<u64> = 10_000_000..=300_000_000;
/// A failure with more wrong bits than this is no single weak place.
const MOST_WRONG: usize = 24;
/// The words that are tried as the cause of one failure, and the steps spent on finding them.
const CAUSES: usize = 4;
const CAUSE_STEPS: u64 = 100_000;
/// The wrong bits themselves are a cause if their codeword is at most this many times as heavy as the lightest.
const HEAVIEST_CAUSE: usize = 2;

pub(super) struct WordSurvey {
    pub code: Arc<TurboCode>,
    pub finder: Arc<WordFinder>,
    pub layout: Arc<Layout>,
}

impl WordSurvey {
    fn pattern(&self, word: &Word) -> Pattern {
        Pattern {
            bits: self.code.encode(&word.inputs),
            odd: 0,
        }
    }

    fn inputs_among(&self, bits: &[u32]) -> Vec<u32> {
        let mut inputs = bits.to_vec();
        inputs.retain(|&bit| self.code.is_information(bit));
        inputs
    }
}

impl Survey for WordSurvey {
    fn list(&self, count: usize, halt: Halt) -> Vec<Pattern> {
        let steps = STEPS_PER_WORD.saturating_mul(count as u64);
        let steps = steps.clamp(*LIST_STEPS.start(), *LIST_STEPS.end());
        let words = self.finder.light(count, steps, halt);
        words.list.iter().map(|word| self.pattern(word)).collect()
    }

    fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern> {
        let inputs = self.inputs_among(wrong);
        if inputs.is_empty() || inputs.len() > MOST_WRONG {
            return Vec::new();
        }
        let mut words = self.finder.holding(&inputs, CAUSES, CAUSE_STEPS, &|| false);
        let own = Word {
            weight: self.code.encode(&inputs).len(),
            inputs,
        };
        words.retain(|word| *word != own);
        if words
            .first()
            .is_none_or(|lightest| own.weight <= HEAVIEST_CAUSE * lightest.weight)
        {
            words.insert(0, own);
        }
        words
            .iter()
            .take(CAUSES)
            .map(|word| self.pattern(word))
            .collect()
    }

    fn centres(&self, pattern: &Pattern) -> Vec<Sparse> {
        let noise: Sparse = pattern.bits.iter().map(|&bit| (bit, 1.0)).collect();
        let point = (0..).zip(self.layout.point(&noise));
        vec![point.filter(|(_, value)| *value != 0.0).collect()]
    }

    fn locate(&self, pattern: &Pattern) -> Option<String> {
        let inputs: Vec<String> = self
            .inputs_among(&pattern.bits)
            .iter()
            .map(u32::to_string)
            .collect();
        let tails = 3 * self.code.size() as u32;
        let has_tail = pattern.bits.iter().any(|&bit| bit >= tails);
        let end = if has_tail { ", into a tail" } else { "" };
        Some(format!("information bits {}{end}", inputs.join(" ")))
    }
}
