//! The weak places of a turbo code, for a floor to add up.
//!
//! Deep in the floor they are its light codewords. Just past the waterfall, most failures are *lone events*:
//! a short event of the second trellis that the first, amid much noise, has not yet outweighed.

use std::sync::Arc;

use super::cloud::cloud_round;
use super::code::{Event, Period, Side, TurboCode, classes};
use super::words::WordFinder;
use crate::base::control::Halt;
use crate::channel::Layout;
use crate::surface::{ChannelKind, Cloud, Pattern, Sparse, Survey, Turns};

/// The trellis steps that a list may take for each pattern that is asked for, and in all.
const STEPS_PER_PATTERN: u64 = 10_000;
const LIST_STEPS: std::ops::RangeInclusive<u64> = 10_000_000..=200_000_000;
/// A failure with more wrong bits than this is no single weak place.
const MOST_WRONG: usize = 24;
/// The most steps of an event in a codeword that explains a failure, and of a lone event.
const LONGEST_IN_WORD: usize = 64;
const LONGEST_LONE: usize = 32;
/// The lone events with two inputs that are listed at each step.
const LONE_PAIRS: usize = 2;
/// An event that runs into a tail has a parity of 1 within this many tails' lengths of it, unless it is heavy.
const PINNED_TAILS: usize = 2;
/// In a shorter block, annealing reaches the failures that clouds are for.
const LEAST_CLOUDED: usize = 512;
/// The most clouds, and how much heavier than the lightest they may be.
const MOST_CLOUDS: usize = 1000;
const CLOUD_SPREAD: f64 = 18.0;

pub(super) struct TrellisSurvey {
    pub code: Arc<TurboCode>,
    pub finder: Arc<WordFinder>,
    pub layout: Arc<Layout>,
}

impl TrellisSurvey {
    fn codeword(&self, inputs: &[u32]) -> Pattern {
        Pattern {
            bits: self.code.encode(inputs),
            odd: 0,
        }
    }

    /// Each of its inputs lacks an event on the other side.
    fn lone(&self, event: &Event) -> Pattern {
        Pattern {
            bits: self.code.sent_on([event]),
            odd: self.code.inputs_on(event).len(),
        }
    }

    /// The events of one 1 that run into the tail, and then the shortest of two 1s at each class of steps.
    fn lone_events(&self) -> Vec<Event> {
        let (code, side) = (&self.code, Side::Second);
        let order = code.order(side);
        let last_bits = order.iter().rev().take(LONGEST_LONE / 2);
        let mut events: Vec<Event> = last_bits
            .flat_map(|&bit| code.events(side, &[bit]))
            .collect();
        let leaders = classes(code, Period::of(code));
        for gap in self.closing_gaps().take(LONE_PAIRS) {
            for class in &leaders {
                if let Some(&partner) = order.get(code.step_of(side, class[0]) + gap) {
                    events.extend(code.events(side, &[class[0], partner]));
                }
            }
        }
        events
    }

    /// Whether these information bits make short events on both sides.
    fn is_light_word(&self, inputs: &[u32]) -> bool {
        let is_short = |event: &Event| event.branches.len() <= LONGEST_IN_WORD;
        self.code.all_events(inputs).iter().all(is_short)
    }

    /// `colors` are those of [`Survey::colors`].
    fn cloud(&self, event: &Event, colors: Option<&[u32]>) -> Cloud {
        let (mut point, weight) = cloud_round(&self.code, event);
        if let Some(colors) = colors.filter(|_| event.end() <= self.code.size()) {
            // An inner event stands for all its shifts, so its faint outskirts must not pin it in place.
            let tails = 3 * self.code.size() as u32;
            point.retain(|&(bit, _)| bit < tails && colors[bit as usize] == 0);
        }
        Cloud {
            pattern: self.lone(event),
            point: self.coordinates(&point),
            weight,
        }
    }

    fn coordinates(&self, noise: &Sparse) -> Sparse {
        let point = (0..).zip(self.layout.point(noise));
        point.filter(|(_, value)| *value != 0.0).collect()
    }

    /// The distances after a 1 at which a second 1 takes the encoder back to state zero.
    fn closing_gaps(&self) -> impl Iterator<Item = usize> {
        let trellis = self.code.trellis();
        let drift = move |&state: &usize| Some(trellis.leaving(state, false).to);
        let states = std::iter::successors(Some(trellis.leaving(0, true).to), drift);
        let closes = move |(gap, state)| (trellis.leaving(state, true).to == 0).then_some(gap);
        (1..LONGEST_LONE).zip(states).filter_map(closes)
    }

    fn inputs_among(&self, bits: &[u32]) -> Vec<u32> {
        let mut inputs = bits.to_vec();
        inputs.retain(|&bit| self.code.is_information(bit));
        inputs
    }
}

impl Survey for TrellisSurvey {
    fn list(&self, count: usize, halt: Halt) -> Vec<Pattern> {
        let mut lone = self.lone_events();
        lone.truncate(count / 2);
        let steps = STEPS_PER_PATTERN.saturating_mul(count as u64);
        let steps = steps.clamp(*LIST_STEPS.start(), *LIST_STEPS.end());
        let words = self.finder.light(count - lone.len(), steps, halt);
        // In turns, since either kind may lead and a list may be cut short.
        let mut lone = lone.iter().map(|event| self.lone(event));
        let mut patterns = Vec::new();
        for word in &words.list {
            patterns.push(self.codeword(&word.inputs));
            patterns.extend(lone.next());
        }
        patterns.extend(lone);
        patterns.retain(|pattern| !pattern.bits.is_empty());
        patterns
    }

    fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern> {
        let inputs = self.inputs_among(wrong);
        if inputs.is_empty() || inputs.len() > MOST_WRONG {
            return Vec::new();
        }
        let mut patterns = Vec::new();
        if self.is_light_word(&inputs) {
            patterns.push(self.codeword(&inputs));
        } else {
            let events = self.code.events(Side::Second, &inputs);
            let is_lone = |event: &&Event| event.branches.len() <= LONGEST_LONE;
            patterns.extend(events.iter().filter(is_lone).map(|event| self.lone(event)));
        }
        patterns.retain(|pattern| !pattern.bits.is_empty());
        patterns
    }

    fn centres(&self, pattern: &Pattern) -> Vec<Sparse> {
        let noise: Sparse = pattern.bits.iter().map(|&bit| (bit, 1.0)).collect();
        vec![self.coordinates(&noise)]
    }

    fn clouds(&self, halt: Halt) -> Vec<Cloud> {
        let (code, channel) = (&self.code, &self.layout.channel);
        if code.size() < LEAST_CLOUDED || channel.kind != ChannelKind::Awgn || channel.rho() != 0.0
        {
            return Vec::new();
        }
        // Events whose 1s lie close in the first trellis too are the likeliest, so they come first.
        let spread = |event: &Event| {
            let inputs = code.inputs_on(event);
            inputs[0].abs_diff(inputs[inputs.len() - 1])
        };
        let mut events = self.lone_events();
        events.retain(|event| !self.is_light_word(&code.inputs_on(event)));
        events.sort_by_cached_key(spread);
        let colors = self.colors();
        let events = events.iter().take(MOST_CLOUDS).take_while(|_| !halt());
        let mut clouds: Vec<Cloud> = events
            .map(|event| self.cloud(event, colors.as_deref()))
            .collect();
        let lightest = clouds
            .iter()
            .map(|cloud| cloud.weight)
            .fold(f64::MAX, f64::min);
        clouds.retain(|cloud| cloud.weight <= lightest + CLOUD_SPREAD && !cloud.point.is_empty());
        clouds
    }

    fn turns(&self) -> Option<Arc<Turns>> {
        let period = Period::of(&self.code)?;
        let bits = 0..self.code.bits() as u32;
        let shift = bits.map(|bit| period.image(&self.code, bit)).collect();
        Some(Arc::new(Turns::new(self.code.bits(), vec![shift])))
    }

    fn carriers(&self) -> Option<Vec<u32>> {
        Some(self.code.sent_bits())
    }

    /// A word that needs a tail has no shifted copies. Each of the last parities has a color of its own,
    /// which pins such a word in place.
    fn colors(&self) -> Option<Vec<u32>> {
        let code = &self.code;
        Period::of(code)?;
        let pinned = (0..code.size()).rev();
        let pinned = pinned.take(PINNED_TAILS * code.trellis().memory());
        let parities = pinned.flat_map(|step| Side::BOTH.map(|side| code.parity_bit(side, step)));
        let mut colors = vec![0; code.bits()];
        for (color, bit) in (1..).zip(parities) {
            colors[bit as usize] = color;
        }
        Some(colors)
    }

    fn locate(&self, pattern: &Pattern) -> Option<String> {
        let inputs: Vec<String> = self
            .inputs_among(&pattern.bits)
            .iter()
            .map(u32::to_string)
            .collect();
        let what = if pattern.odd == 0 {
            "codeword"
        } else {
            "lone event"
        };
        let tails = 3 * self.code.size() as u32;
        let has_tail = pattern.bits.iter().any(|&bit| bit >= tails);
        let end = if has_tail { ", into a tail" } else { "" };
        Some(format!(
            "{what} on the information bits {}{end}",
            inputs.join(" ")
        ))
    }
}
