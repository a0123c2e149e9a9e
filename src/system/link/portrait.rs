//! A noise as the channel sees it: what was sent, what arrived, and what the detector alone makes of it.

use std::ops::Range;
use std::sync::Arc;

use super::surface::Link;
use crate::channel::{Detector, Doubles, Real, Shape, Signal};
use crate::surface::{Instanton, with_signs};

/// An instanton lies where fields vanish, so a field this small counts as wrong.
const TIE: f64 = 1e-7;
/// Noise below this share of the largest is left out of pictures.
const FAINT_SHARE: f64 = 0.02;
const LONGEST_SPELLING: usize = 24;

pub(crate) struct Portrait {
    pub signal: Arc<Signal>,
    /// By sample.
    pub noise: Vec<f64>,
    /// By bit: whether it was sent as −1, and whether the detector's first pass gets it wrong.
    pub minus: Vec<bool>,
    pub misread: Vec<bool>,
}

/// Misread bits that share samples.
pub(crate) struct Event {
    /// The place of its first bit in the order of sending.
    pub place: usize,
    pub bits: Vec<u32>,
    /// The sent sign of each of its bits, with 0 for a bit between them. A `/` parts the rows of a page.
    pub spelled: String,
}

impl Event {
    /// Its spelling, cut short if it is long.
    pub fn abridged(&self) -> String {
        match self.spelled.get(..LONGEST_SPELLING) {
            Some(start) if start.len() < self.spelled.len() => format!("{start}…"),
            _ => self.spelled.clone(),
        }
    }
}

/// A part of a page.
pub(crate) struct Window {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

impl Portrait {
    pub fn of(link: &Link, row: &Instanton) -> Self {
        let signal = &link.signal;
        let mut noise = signal.dense(&with_signs(link, &row.noise, &row.sent));
        let mut detector = Detector::new(signal, link.plain.s2(), 0);
        let lanes: Vec<Doubles> = noise
            .iter()
            .map(|&value| Doubles::constant(value))
            .collect();
        detector.receive_noise(&lanes);
        let fields = (0..).zip(detector.detect(0, None));
        let is_misread = |(bit, field): (u32, &Doubles)| {
            field.lane(0) < TIE && !signal.samples_of(bit).is_empty()
        };
        let misread = fields.map(is_misread).collect();
        let mut minus: Vec<bool> = noise
            .drain(signal.samples()..)
            .map(|sign| sign < 0.0)
            .collect();
        minus.resize(signal.bits(), false);
        Self {
            signal: signal.clone(),
            noise,
            minus,
            misread,
        }
    }

    pub fn sign(&self, bit: u32) -> char {
        if self.minus[bit as usize] { '-' } else { '+' }
    }

    /// A sample without the noise, and with it.
    pub fn levels(&self, sample: usize) -> (f64, f64) {
        let (level, deviation) = self
            .signal
            .sent_level(sample, |bit| self.minus[bit as usize]);
        (level, level - deviation * self.noise[sample])
    }

    /// The bits that a sample is the first to carry. On a page it is the one under the first tap.
    pub fn new_bits(&self, sample: usize) -> &[u32] {
        let order = self.signal.order();
        let place = match self.signal.shape() {
            Shape::Symbols => return self.signal.bits_of(sample),
            Shape::Line { .. } => sample,
            Shape::Page { width, columns } if sample % columns < width => {
                sample / columns * width + sample % columns
            }
            Shape::Page { .. } => return &[],
        };
        order.get(place..=place).unwrap_or_default()
    }

    pub fn peak(&self) -> f64 {
        self.noise
            .iter()
            .fold(0.0, |peak, value| value.abs().max(peak))
    }

    /// At most `most` samples worth showing, ascending: those of misread bits, and then the noisiest.
    pub fn shown_samples(&self, most: usize) -> Vec<usize> {
        let faint = FAINT_SHARE * self.peak();
        let is_misread = |sample: usize| {
            self.new_bits(sample)
                .iter()
                .any(|&bit| self.misread[bit as usize])
        };
        let importance = |sample: usize| {
            if is_misread(sample) {
                f64::MAX
            } else {
                self.noise[sample].abs()
            }
        };
        let mut samples: Vec<usize> = (0..self.noise.len())
            .filter(|&sample| importance(sample) > faint)
            .collect();
        samples.sort_by(|&a, &b| importance(b).total_cmp(&importance(a)));
        samples.truncate(most);
        samples.sort_unstable();
        samples
    }

    /// On a page, the samples around the noise: at most this many rows and columns, near the noisiest.
    pub fn window(&self, most_rows: usize, most_columns: usize) -> Option<Window> {
        let Shape::Page { columns, .. } = self.signal.shape() else {
            return None;
        };
        let shown = self.shown_samples(usize::MAX);
        let size = |sample: &&usize| self.noise[**sample].abs();
        let &peak = shown.iter().max_by(|a, b| size(a).total_cmp(&size(b)))?;
        let span = |along: &dyn Fn(usize) -> usize, count: usize, most: usize| {
            let places = || shown.iter().map(|&sample| along(sample));
            let first = places().min().unwrap_or(0).saturating_sub(1);
            let end = count.min(places().max().unwrap_or(0) + 2);
            let length = most.min(end - first);
            let start = along(peak)
                .saturating_sub(length / 2)
                .clamp(first, end - length);
            start..start + length
        };
        Some(Window {
            rows: span(
                &|sample| sample / columns,
                self.noise.len() / columns,
                most_rows,
            ),
            columns: span(&|sample| sample % columns, columns, most_columns),
        })
    }

    /// The sample in this row and column of a page.
    pub fn sample_at(&self, row: usize, column: usize) -> usize {
        match self.signal.shape() {
            Shape::Page { columns, .. } => row * columns + column,
            _ => column,
        }
    }

    /// In the order of sending.
    pub fn events(&self) -> Vec<Event> {
        let order = self.signal.order();
        let mut places = vec![0; self.signal.bits()];
        for (place, &bit) in order.iter().enumerate().rev() {
            places[bit as usize] = place;
        }
        let misread: Vec<u32> = (0..)
            .zip(&self.misread)
            .filter(|(_, is)| **is)
            .map(|(bit, _)| bit)
            .collect();
        let event = |bits: Vec<u32>| {
            let mut own: Vec<usize> = bits.iter().map(|&bit| places[bit as usize]).collect();
            own.sort_unstable();
            Event {
                place: own[0],
                spelled: self.spell(&own),
                bits,
            }
        };
        let mut events: Vec<Event> = self
            .signal
            .clusters(&misread)
            .into_iter()
            .map(event)
            .collect();
        events.sort_by_key(|event| event.place);
        events
    }

    /// The signs in these places, which ascend, within the least box that holds them.
    fn spell(&self, places: &[usize]) -> String {
        let order = self.signal.order();
        let width = match self.signal.shape() {
            Shape::Page { width, .. } => width,
            _ => order.len(),
        };
        let columns = || places.iter().map(|place| place % width);
        let columns = columns().min().unwrap_or(0)..=columns().max().unwrap_or(0);
        let symbol = |place: usize| match places.binary_search(&place) {
            Ok(_) => self.sign(order[place]),
            Err(_) => '0',
        };
        let row = |row: usize| {
            columns
                .clone()
                .map(|column| symbol(row * width + column))
                .collect()
        };
        let rows: Vec<String> = (places[0] / width..=places[places.len() - 1] / width)
            .map(row)
            .collect();
        rows.join("/")
    }
}
