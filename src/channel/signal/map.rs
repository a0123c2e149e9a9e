//! Which bits each sample depends on, and its level for each pattern of their signs.

use std::collections::BTreeMap;
use std::ops::Range;

use dashu_ratio::RBig;

use super::settings::{Modulation, SignalSettings, Taps};
use crate::base::decimal::as_typed;
use crate::base::input::SettingError;

/// The most patterns in all the samples of a frame. A trellis takes 32 bytes for each, on each thread.
const MOST_PATTERNS: usize = 1 << 23;

/// How the samples overlap.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shape {
    /// Each sample has bits of its own.
    Symbols,
    /// Sample k depends on the bits that are sent in places k − `memory` to k.
    Line { memory: usize },
    /// Rows of `width` bits give rows of `columns` samples.
    Page { width: usize, columns: usize },
}

/// A value for each pattern of a sample's bits. Bit j of a pattern is set where bit j was sent as −1.
pub(in crate::channel) struct Table {
    pub exact_levels: Vec<RBig>,
    pub exact_deviations: Vec<RBig>,
    pub levels: Vec<f64>,
    pub deviations: Vec<f64>,
}

impl Table {
    fn new(exact_levels: Vec<RBig>, exact_deviations: Vec<RBig>) -> Self {
        let floats = |values: &[RBig]| values.iter().map(|value| value.to_f64().value()).collect();
        Self {
            levels: floats(&exact_levels),
            deviations: floats(&exact_deviations),
            exact_levels,
            exact_deviations,
        }
    }

    fn with_even_noise(levels: Vec<RBig>) -> Self {
        let deviations = vec![RBig::ONE; levels.len()];
        Self::new(levels, deviations)
    }

    fn of_taps(taps: &[f64]) -> Self {
        let mut levels = vec![RBig::ZERO];
        for tap in taps.iter().copied().map(as_typed) {
            let plus = levels.iter().map(|level| level + &tap);
            let minus = levels.iter().map(|level| level - &tap);
            levels = plus.chain(minus).collect();
        }
        Self::with_even_noise(levels)
    }

    /// The table of the bits in `kept`, when the others are +1.
    fn part(&self, kept: Range<usize>) -> Self {
        let pick = |values: &[RBig]| {
            let patterns = 0..1usize << kept.len();
            patterns
                .map(|pattern| values[pattern << kept.start].clone())
                .collect()
        };
        Self::new(pick(&self.exact_levels), pick(&self.exact_deviations))
    }
}

struct Sample {
    table: usize,
    edges: Range<usize>,
}

/// An *edge* joins a sample to one of its bits.
pub(in crate::channel) struct SampleMap {
    pub shape: Shape,
    /// The bits in the order in which they are sent.
    pub order: Vec<u32>,
    pub tables: Vec<Table>,
    samples: Vec<Sample>,
    /// The bit of each edge.
    members: Vec<u32>,
    /// The samples of each bit.
    holders: Vec<Vec<u32>>,
}

impl SampleMap {
    /// `order` names some of the code's `bits`, and the settings are valid.
    pub fn new(
        settings: &SignalSettings,
        bits: usize,
        order: Vec<u32>,
    ) -> Result<Self, SettingError> {
        let mut map = Self {
            shape: Shape::Symbols,
            order,
            tables: Vec::new(),
            samples: Vec::new(),
            members: Vec::new(),
            holders: vec![Vec::new(); bits],
        };
        let typed = |values: &[f64]| values.iter().copied().map(as_typed).collect::<Vec<_>>();
        match (settings.modulation, &settings.taps, &settings.levels) {
            (Some(modulation), ..) => map.modulate(modulation, settings.interleave)?,
            (_, Some(Taps::Line(taps)), _) => {
                map.lay_line(&Table::of_taps(taps), "channel.taps")?
            }
            (_, Some(Taps::Page(rows)), _) => map.lay_page(rows, settings.width.unwrap_or(0))?,
            (.., Some(levels)) => {
                let table = match &settings.deviations {
                    Some(deviations) => Table::new(typed(levels), typed(deviations)),
                    None => Table::with_even_noise(typed(levels)),
                };
                map.lay_line(&table, "channel.levels")?;
            }
            (None, None, None) => {
                map.tables.push(Table::of_taps(&[1.0]));
                for place in 0..map.order.len() {
                    map.add_sample(0, [place]);
                }
            }
        }
        Ok(map)
    }

    pub fn bits(&self) -> usize {
        self.holders.len()
    }

    pub fn samples(&self) -> usize {
        self.samples.len()
    }

    pub fn edges(&self) -> usize {
        self.members.len()
    }

    #[inline]
    pub fn edges_of(&self, sample: usize) -> Range<usize> {
        self.samples[sample].edges.clone()
    }

    #[inline]
    pub fn bits_of(&self, sample: usize) -> &[u32] {
        &self.members[self.edges_of(sample)]
    }

    /// An index into `tables`.
    #[inline]
    pub fn table_of(&self, sample: usize) -> usize {
        self.samples[sample].table
    }

    pub fn samples_of(&self, bit: u32) -> &[u32] {
        &self.holders[bit as usize]
    }

    /// The pattern in which the sample's bits that are `chosen` are set.
    pub fn pattern(&self, sample: usize, chosen: impl Fn(u32) -> bool) -> usize {
        let bits = self.bits_of(sample).iter().rev();
        bits.fold(0, |pattern, &bit| 2 * pattern + usize::from(chosen(bit)))
    }

    /// Adds a sample of the bits that are sent in these places.
    fn add_sample(&mut self, table: usize, places: impl IntoIterator<Item = usize>) {
        let first = self.members.len();
        let sample = self.samples.len() as u32;
        for place in places {
            let bit = self.order[place];
            self.members.push(bit);
            if self.holders[bit as usize].last() != Some(&sample) {
                self.holders[bit as usize].push(sample);
            }
        }
        let edges = first..self.members.len();
        self.samples.push(Sample { table, edges });
    }

    fn modulate(&mut self, modulation: Modulation, interleave: bool) -> Result<(), SettingError> {
        let depth = modulation.bits_per_sample();
        let axes = modulation.samples_per_symbol();
        let symbol_bits = depth * axes;
        let sent = self.order.len();
        let symbols = sent / symbol_bits;
        if symbols * symbol_bits != sent {
            let cause = format!(
                "puts {symbol_bits} bits in a symbol, and the {sent} bits that are sent do not fill the last one"
            );
            let cure = format!(
                "send a multiple of {symbol_bits}: puncture or shorten {} more",
                sent % symbol_bits
            );
            return Err(SettingError::new("channel.modulation", cause, cure));
        }
        if interleave {
            // Written into `symbol_bits` rows, and read out by columns.
            let source = |place: usize| place % symbol_bits * symbols + place / symbol_bits;
            self.order = (0..sent).map(|place| self.order[source(place)]).collect();
        }
        let unit = RBig::try_from(amplitude_unit(depth)).unwrap_or_default();
        let level = |pattern| RBig::from(gray_amplitude(pattern, depth)) * &unit;
        let levels = (0..1 << depth).map(level).collect();
        self.tables.push(Table::with_even_noise(levels));
        for first in (0..sent).step_by(symbol_bits) {
            for axis in 0..axes {
                self.add_sample(0, (0..depth).map(|k| first + axis + axes * k));
            }
        }
        Ok(())
    }

    fn lay_line(&mut self, whole: &Table, key: &'static str) -> Result<(), SettingError> {
        let memory = whole.levels.len().ilog2() as usize - 1;
        let sent = self.order.len();
        check_size(key, sent + memory, memory + 1)?;
        self.shape = Shape::Line { memory };
        let mut known = BTreeMap::new();
        for sample in 0..sent + memory {
            let delays = (sample + 1).saturating_sub(sent)..sample.min(memory) + 1;
            let table = *known.entry((delays.start, delays.end)).or_insert_with(|| {
                self.tables.push(whole.part(delays.clone()));
                self.tables.len() - 1
            });
            self.add_sample(table, delays.map(|delay| sample - delay));
        }
        Ok(())
    }

    fn lay_page(&mut self, rows: &[Vec<f64>], width: usize) -> Result<(), SettingError> {
        let sent = self.order.len();
        SettingError::within("channel.width", width, 1..=sent)?;
        let columns = width + rows[0].len() - 1;
        let samples = columns * (sent.div_ceil(width) + rows.len() - 1);
        let mut taps = Vec::new();
        for (down, row) in rows.iter().enumerate() {
            let nonzero = row.iter().enumerate().filter(|(_, tap)| **tap != 0.0);
            taps.extend(nonzero.map(|(across, &tap)| (down, across, tap)));
        }
        check_size("channel.taps", samples, taps.len())?;
        self.shape = Shape::Page { width, columns };
        let mut known = BTreeMap::new();
        for sample in 0..samples {
            let place_under = |&(down, across, _): &(usize, usize, f64)| {
                let row = (sample / columns).checked_sub(down)?;
                let column = (sample % columns).checked_sub(across)?;
                Some(row * width + column).filter(|&place| column < width && place < sent)
            };
            let places: Vec<Option<usize>> = taps.iter().map(place_under).collect();
            let inside: Vec<bool> = places.iter().map(Option::is_some).collect();
            let table = *known.entry(inside).or_insert_with_key(|inside| {
                let touching = taps.iter().zip(inside).filter(|(_, inside)| **inside);
                let values: Vec<f64> = touching.map(|(tap, _)| tap.2).collect();
                self.tables.push(Table::of_taps(&values));
                self.tables.len() - 1
            });
            self.add_sample(table, places.into_iter().flatten());
        }
        Ok(())
    }
}

fn check_size(key: &'static str, samples: usize, bits: usize) -> Result<(), SettingError> {
    if samples << bits <= MOST_PATTERNS {
        return Ok(());
    }
    let cause = format!(
        "gives the detector too many states: {} patterns in each of {samples} samples, where the limit is {MOST_PATTERNS} in all",
        1 << bits
    );
    let cure = "use a shorter response, or a shorter code";
    Err(SettingError::new(key, cause, cure))
}

/// The mean square of the odd amplitudes that this many bits give.
pub(super) fn amplitude_energy(depth: usize) -> u32 {
    ((1 << (2 * depth)) - 1) / 3
}

/// The factor that gives those amplitudes a mean energy of 1.
pub(super) fn amplitude_unit(depth: usize) -> f64 {
    f64::from(amplitude_energy(depth)).powf(-0.5)
}

/// x₀·(2^(depth − 1) − x₁·(… − x_last)).
fn gray_amplitude(pattern: usize, depth: usize) -> i32 {
    if depth == 0 {
        return 0;
    }
    let size = (1 << (depth - 1)) - gray_amplitude(pattern >> 1, depth - 1);
    if pattern & 1 == 0 { size } else { -size }
}
