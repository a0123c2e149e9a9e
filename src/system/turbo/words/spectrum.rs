//! Lists of light codewords: complete as far as the work allows, and beyond that those with few inputs.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::bounds::Bounds;
use super::growth::{Limits, grow};
use crate::base::control::Halt;
use crate::system::turbo::code::{Period, Side, TurboCode, classes};

/// The most words that one search keeps.
const MOST_WORDS: usize = 250_000;
/// The limits on the information bits, for the words that are too heavy to list completely.
const FEW_INPUTS: [usize; 5] = [9, 6, 4, 3, 2];
/// A light word that reaches a tail has a 1 within this many steps of it.
const END_SPAN: usize = 48;
/// With few inputs the work grows slowly with the weight. So each search goes as much further, up to the
/// longest stride, as should take this many times the steps of the last.
const WORK_GROWTH: f64 = 3.0;
const LONGEST_STRIDE: f64 = 8.0;

/// A codeword. Words sort by weight.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Word {
    /// The sent bits that are 1.
    pub weight: usize,
    /// The information bits that are 1, ascending.
    pub inputs: Vec<u32>,
}

/// Codewords, lightest first.
#[derive(Debug, Clone, Default)]
pub(crate) struct Words {
    pub list: Vec<Word>,
    /// Every word below this weight is listed.
    pub complete_below: usize,
}

impl Words {
    /// A weight that no word is below.
    pub fn least_weight(&self) -> usize {
        self.distance().unwrap_or(self.complete_below)
    }

    /// The weight of the lightest word, if no lighter one can exist.
    pub fn distance(&self) -> Option<usize> {
        let lightest = self.list.first()?.weight;
        (lightest <= self.complete_below).then_some(lightest)
    }
}

/// Finds the codewords of one code. Work is counted in trellis steps, so the clock changes no list.
pub(crate) struct WordFinder {
    code: Arc<TurboCode>,
    bounds: [Bounds; 2],
}

/// One run of searches with a rising limit on the weight.
struct Deepening<'a> {
    roots: &'a [Vec<u32>],
    inputs: Option<usize>,
    /// The weights to try, in turn.
    weights: std::ops::RangeInclusive<usize>,
    /// It ends once it has so many words, or has taken so many steps.
    count: usize,
    steps: u64,
    announce: &'a dyn Fn(usize),
}

impl WordFinder {
    pub fn new(code: Arc<TurboCode>) -> Self {
        Self {
            bounds: Side::BOTH.map(|side| Bounds::new(&code, side)),
            code,
        }
    }

    /// Every word up to a weight, unless the halt comes first or they are too many. `announce` hears of each
    /// weight as its search begins.
    pub fn up_to(&self, weight: usize, announce: &dyn Fn(usize), halt: Halt) -> Words {
        self.complete(weight, MOST_WORDS, u64::MAX, announce, halt)
    }

    /// About `count` light words, for about `steps` in all. Past the weight to which the list is complete,
    /// a word may stand for its shifts by the code's [`Period`].
    pub fn light(&self, count: usize, steps: u64, halt: Halt) -> Words {
        let steps = steps / (2 + 2 * FEW_INPUTS.len() as u64);
        let sure = self.complete(self.code.bits(), count, 2 * steps, &|_| (), halt);
        if sure.list.len() >= count || sure.complete_below > self.code.bits() {
            return sure;
        }
        let mut found: BTreeSet<Word> = sure.list.into_iter().collect();
        let ends = singly(self.end_bits());
        let middle = classes(&self.code, Period::of(&self.code));
        for inputs in FEW_INPUTS {
            for roots in [&ends, &middle] {
                let deepening = Deepening {
                    roots,
                    inputs: Some(inputs),
                    weights: sure.complete_below..=self.code.bits(),
                    count,
                    steps,
                    announce: &|_| (),
                };
                found.extend(self.deepen(deepening, halt).list);
            }
        }
        // Words of one weight stay together, so that a complete weight is never cut.
        let heaviest = found
            .iter()
            .nth(count)
            .map_or(usize::MAX, |word| word.weight);
        Words {
            list: found
                .into_iter()
                .take_while(|word| word.weight <= heaviest)
                .collect(),
            complete_below: sure.complete_below,
        }
    }

    /// About `count` light words that hold any of these information bits, lightest first.
    pub fn holding(&self, bits: &[u32], count: usize, steps: u64, halt: Halt) -> Vec<Word> {
        let roots = singly(bits.iter().copied());
        let mut found = BTreeSet::new();
        for inputs in FEW_INPUTS {
            let deepening = Deepening {
                roots: &roots,
                inputs: Some(inputs),
                weights: 0..=self.code.bits(),
                count,
                steps: steps / FEW_INPUTS.len() as u64,
                announce: &|_| (),
            };
            found.extend(self.deepen(deepening, halt).list);
        }
        found.into_iter().collect()
    }

    fn complete(
        &self,
        weight: usize,
        count: usize,
        steps: u64,
        announce: &dyn Fn(usize),
        halt: Halt,
    ) -> Words {
        // The ends come first, since a search that is cut short should have met the lightest words.
        let roots = singly(
            self.end_bits()
                .into_iter()
                .chain(0..self.code.size() as u32),
        );
        let deepening = Deepening {
            roots: &roots,
            inputs: None,
            weights: 0..=weight.min(self.code.bits()),
            count,
            steps,
            announce,
        };
        self.deepen(deepening, halt)
    }

    fn deepen(&self, plan: Deepening, halt: Halt) -> Words {
        let mut found = BTreeSet::new();
        let mut complete_below = 0;
        let mut steps = plan.steps;
        let mut weight = *plan.weights.start();
        let (mut stride, mut earlier_steps) = (1, 0);
        while plan.weights.contains(&weight) {
            (plan.announce)(weight);
            let lightest = found.first().map_or(weight, |word: &Word| word.weight);
            let limits = Limits {
                weight,
                inputs: plan.inputs,
                sums_from: plan.inputs.is_none().then_some(lightest),
                steps,
                words: MOST_WORDS.min(plan.count.saturating_mul(1000)),
            };
            let grown = grow(&self.code, &self.bounds, plan.roots, limits, halt);
            steps = steps.saturating_sub(grown.steps);
            for (mut inputs, weight) in grown.words {
                inputs.sort_unstable();
                found.insert(Word { weight, inputs });
            }
            if !grown.finished {
                break;
            }
            complete_below = weight + 1;
            if found.len() >= plan.count || halt() {
                break;
            }
            if plan.inputs.is_some() {
                let room = plan.weights.end() - weight;
                stride = next_stride(stride, [earlier_steps, grown.steps], steps).min(room.max(1));
            }
            earlier_steps = grown.steps;
            weight += stride;
        }
        Words {
            list: found.into_iter().collect(),
            complete_below,
        }
    }

    /// The information bits that either side reads just before its tail, the latest first.
    fn end_bits(&self) -> Vec<u32> {
        let steps = (0..self.code.size()).rev().take(END_SPAN);
        let on_both = |step| Side::BOTH.map(|side| self.code.input_bit(side, step));
        steps.flat_map(on_both).collect()
    }
}

/// How far to raise the weight, after one `stride` took the steps of a search from `earlier` to `last`.
fn next_stride(stride: usize, [earlier, last]: [u64; 2], left: u64) -> usize {
    let growth = (last as f64 / earlier.max(1) as f64).ln() / stride as f64;
    let wanted = WORK_GROWTH.min(left as f64 / last.max(1) as f64).ln();
    (wanted / growth.max(f64::EPSILON))
        .round()
        .clamp(1.0, LONGEST_STRIDE) as usize
}

/// Roots that each stand for themselves alone.
fn singly(bits: impl IntoIterator<Item = u32>) -> Vec<Vec<u32>> {
    bits.into_iter().map(|bit| vec![bit]).collect()
}
