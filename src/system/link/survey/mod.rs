//! The weak patterns of a link, for a floor to add up: the code's own at every place on the channel, or else
//! the error events.

mod coded;
mod places;
mod uncoded;

use std::sync::Arc;

use crate::base::control::Halt;
use crate::channel::{Events, Signal, mirror_images};
use crate::surface::{Part, Pattern, Sparse, Survey, Turns};
use coded::CodePatterns;
use places::Places;
use uncoded::ErrorEvents;

/// Where the patterns come from.
enum Source {
    Code(CodePatterns),
    Channel(ErrorEvents),
}

pub(super) struct LinkSurvey {
    places: Arc<Places>,
    source: Source,
}

impl LinkSurvey {
    /// `plain` is the survey of the code on the plain channel.
    pub fn coded(signal: Arc<Signal>, plain: Arc<dyn Survey>) -> Self {
        let turns = coded::shared_turns(&signal, plain.turns());
        let places = Arc::new(Places::new(signal, turns, plain.colors()));
        Self {
            source: Source::Code(CodePatterns::new(places.clone(), plain)),
            places,
        }
    }

    pub fn uncoded(signal: Arc<Signal>) -> Self {
        let turns = Arc::new(uncoded::delays(&signal));
        let places = Arc::new(Places::new(signal, turns, None));
        Self {
            source: Source::Channel(ErrorEvents::new(places.clone())),
            places,
        }
    }
}

impl Survey for LinkSurvey {
    fn list(&self, count: usize, halt: Halt) -> Vec<Pattern> {
        match &self.source {
            Source::Code(code) => code.list(count, halt),
            Source::Channel(channel) => channel.list(count, halt),
        }
    }

    fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern> {
        match &self.source {
            Source::Code(code) => code.plain.patterns_in(wrong),
            Source::Channel(channel) => channel.patterns_in(wrong),
        }
    }

    fn neighbours(&self, pattern: &Pattern) -> Vec<Pattern> {
        match &self.source {
            Source::Code(code) => code.neighbours(pattern),
            Source::Channel(channel) => channel.neighbours(pattern),
        }
    }

    /// The lightest form of every part.
    fn centres(&self, pattern: &Pattern) -> Vec<Sparse> {
        let parts = Events::new(&self.places.signal).parts(&pattern.bits);
        let mut centre: Sparse = parts.iter().flat_map(|forms| &forms[0]).copied().collect();
        centre.sort_by_key(|&(coordinate, _)| coordinate);
        vec![centre]
    }

    fn parts(&self, pattern: &Pattern) -> Vec<Part> {
        let signal = &self.places.signal;
        if !signal.is_scrambled() {
            return Vec::new();
        }
        Events::new(signal).parts(&pattern.bits)
    }

    fn mirror_images(&self, centre: &Sparse) -> Vec<Part> {
        mirror_images(&self.places.signal, centre)
    }

    /// Under interference each bit of a code's pattern may go wrong by any of many error events.
    fn is_sketchy(&self) -> bool {
        let signal = &self.places.signal;
        let is_coded = matches!(self.source, Source::Code(_));
        is_coded && signal.is_scrambled() && signal.settings.has_interference()
    }

    fn turns(&self) -> Option<Arc<Turns>> {
        Some(self.places.turns.clone())
    }

    fn carriers(&self) -> Option<Vec<u32>> {
        Some(self.places.signal.carriers())
    }

    fn colors(&self) -> Option<Vec<u32>> {
        Some(self.places.colors.clone())
    }

    fn word_near(&self, pattern: &Pattern) -> Option<Vec<u32>> {
        match &self.source {
            Source::Code(code) => code.plain.word_near(pattern),
            Source::Channel(_) => None,
        }
    }

    fn odd_checks(&self, bits: &[u32]) -> usize {
        match &self.source {
            Source::Code(code) => code.plain.odd_checks(bits),
            Source::Channel(_) => 0,
        }
    }

    fn locate(&self, pattern: &Pattern) -> Option<String> {
        match &self.source {
            Source::Code(code) => code.plain.locate(pattern),
            Source::Channel(_) => None,
        }
    }
}
