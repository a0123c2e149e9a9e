//! Why a row of a link fails: the signs that it needs, its error events, and the noise on its samples.

use serde_json::{Value, json};

use super::figure;
use super::portrait::{Event, Portrait, Window};
use super::proof::Exact;
use super::surface::Link;
use crate::base::control::Halt;
use crate::base::words::plural;
use crate::channel::{Real, Singles};
use crate::page::prose::{Section, column, listed, spelled};
use crate::surface::{Instanton, Surface, needed_signs, with_signs};
use crate::system::Account;

/// The fast decoder looks this far beyond the witness, since it has only single precision.
const BEYOND: f64 = 1.0001;
const LISTED_BITS: usize = 40;
const LISTED_IN_EVENT: usize = 12;
const LISTED_SAMPLES: usize = 48;
/// The most rows and columns of a map.
const MAP_SIZE: (usize, usize) = (24, 14);

pub(super) struct LinkAccount {
    row: Instanton,
    exact: Option<Exact>,
    bit: u32,
    portrait: Portrait,
    events: Vec<Event>,
    /// The bits whose other sign would let the decoder correct the noise.
    needed: Vec<u32>,
    /// The bits that the decoder ends with wrong.
    wrong: Vec<u32>,
    caption: String,
}

impl LinkAccount {
    /// `None` if the decoder corrects the witness.
    pub fn of(link: &Link, row: &Instanton, exact: Option<Exact>, halt: Halt) -> Option<Self> {
        let witness = with_signs(link, &row.witness, &row.sent);
        let failure = link.failure(&witness)?;
        let beyond: Vec<f64> = link
            .point(&witness)
            .iter()
            .map(|value| BEYOND * value)
            .collect();
        let frames: Vec<Singles> = beyond
            .iter()
            .map(|&value| Singles::constant(value))
            .collect();
        let mut prober = link.prober(link.depth());
        prober.probe(&frames, 1);
        let wrong = (0..)
            .zip(prober.wrong_bits())
            .filter(|(_, lanes)| *lanes & 1 == 1);
        let portrait = Portrait::of(link, row);
        Some(Self {
            bit: exact.as_ref().map_or(failure.bit, |exact| exact.bit),
            wrong: wrong.map(|(bit, _)| bit).collect(),
            needed: needed_signs(link, &beyond, halt),
            events: portrait.events(),
            caption: link
                .signal
                .settings
                .description()
                .unwrap_or("repeated bits".into()),
            row: row.clone(),
            exact,
            portrait,
        })
    }

    fn instanton(&self) -> Section {
        let mut section = Section::new("Instanton");
        let exact = self.exact.as_ref().and_then(|exact| spelled(&exact.weight));
        section.say(format!(
            "Weight {:.6}{}, on {}. Bit {} fails by the least.",
            self.row.weight,
            exact.map(|exact| format!(" = {exact}")).unwrap_or_default(),
            plural(self.row.noise.len(), "sample"),
            self.bit
        ));
        if !self.wrong.is_empty() {
            section.say(format!(
                "Just beyond it the decoder ends with {} wrong: {}.",
                plural(self.wrong.len(), "bit"),
                listed(&self.wrong, LISTED_BITS)
            ));
        }
        section
    }

    fn sent_signs(&self) -> Section {
        let mut section = Section::new("Sent signs");
        if self.needed.is_empty() {
            section.say(
                "No one sign matters: this noise, or its mirror image, fails whatever was sent.",
            );
            return section;
        }
        let signed = |&bit: &u32| format!("{bit}{}", self.portrait.sign(bit));
        section.say(format!(
            "It needs {}: {}. With any one of them turned, the decoder corrects this noise. Each halves the \
             share of frames that can fail this way.",
            plural(self.needed.len(), "sign"),
            listed(self.needed.iter().map(signed), LISTED_BITS)
        ));
        section
    }

    fn error_events(&self) -> Section {
        let mut section = Section::new("Error events");
        if self.events.is_empty() {
            section.say("The detector's first pass reads every bit right. The errors come later.");
            return section;
        }
        section.say(
            "The detector's first pass misreads these bits. An event shows the sign that each was sent with, and \
             0 for a bit between them that is read right.",
        );
        let events = &self.events[..self.events.len().min(LISTED_SAMPLES)];
        section.tabulate(vec![
            column("event", events, Event::abridged),
            column("bits", events, |event| listed(&event.bits, LISTED_IN_EVENT)),
        ]);
        section
    }

    fn samples(&self) -> Section {
        let portrait = &self.portrait;
        let samples = portrait.shown_samples(LISTED_SAMPLES);
        let bits = |&sample: &usize| {
            let spell = |&bit: &u32| {
                let verdict = if portrait.misread[bit as usize] {
                    " misread"
                } else {
                    ""
                };
                format!("{bit}{}{verdict}", portrait.sign(bit))
            };
            portrait
                .new_bits(sample)
                .iter()
                .map(spell)
                .collect::<Vec<_>>()
                .join(", ")
        };
        let mut section = Section::new("Samples");
        section.tabulate(vec![
            column("sample", &samples, usize::to_string),
            column("sent", &samples, |&sample| {
                format!("{:.3}", portrait.levels(sample).0)
            }),
            column("noise", &samples, |&sample| {
                format!("{:.4}", portrait.noise[sample])
            }),
            column("received", &samples, |&sample| {
                format!("{:.3}", portrait.levels(sample).1)
            }),
            column("bits that begin here", &samples, bits),
        ]);
        let shown = samples
            .iter()
            .filter(|&&sample| portrait.noise[sample] != 0.0);
        let fainter = self.row.noise.len().saturating_sub(shown.count());
        if fainter > 0 {
            section.say(format!(
                "Fainter noise lies on {} more.",
                plural(fainter, "sample")
            ));
        }
        section
    }

    fn maps(&self, window: &Window) -> [Section; 2] {
        let portrait = &self.portrait;
        let sign = |sample: usize| match *portrait.new_bits(sample) {
            [bit] if portrait.misread[bit as usize] => format!("[{}]", portrait.sign(bit)),
            [bit] => format!("{} ", portrait.sign(bit)),
            _ => String::new(),
        };
        let noise = |sample: usize| match portrait.noise[sample] {
            value if value.abs() < 0.005 => ".".into(),
            value => format!("{value:.2}"),
        };
        let map = |title: &str, cell: &dyn Fn(usize) -> String| {
            let rows: Vec<usize> = window.rows.clone().collect();
            let mut columns = vec![column("row", &rows, usize::to_string)];
            for across in window.columns.clone() {
                let cell = |&row: &usize| cell(portrait.sample_at(row, across));
                columns.push(column(&across.to_string(), &rows, cell));
            }
            columns.push(column("", &rows, |_| String::new()));
            let mut section = Section::new(title);
            section.tabulate(columns);
            section
        };
        [
            map("Sent page, with misread bits in brackets", &sign),
            map("Noise on the page", &noise),
        ]
    }
}

impl Account for LinkAccount {
    fn sections(&self) -> Vec<Section> {
        let mut sections = vec![self.instanton()];
        if self.portrait.signal.is_scrambled() {
            sections.push(self.sent_signs());
        }
        sections.push(self.error_events());
        match self.portrait.window(MAP_SIZE.0, MAP_SIZE.1) {
            Some(window) => sections.extend(self.maps(&window)),
            None => sections.push(self.samples()),
        }
        sections
    }

    fn json(&self) -> Value {
        let event = |event: &Event| json!({ "bits": event.bits, "signs": event.spelled });
        json!({
            "fails": true,
            "weight": self.row.weight,
            "exact": self.exact.as_ref().map(|exact| exact.weight.to_string()),
            "bit": self.bit,
            "noise": self.row.noise,
            "sent": self.row.sent,
            "needed_signs": self.needed,
            "events": self.events.iter().map(event).collect::<Vec<_>>(),
            "wrong_bits": self.wrong,
        })
    }

    fn figures(&self) -> Vec<(&'static str, Option<String>)> {
        let subtitle = format!(
            "{}; weight {:.6}; bit {} fails",
            self.caption, self.row.weight, self.bit
        );
        vec![("signal.svg", Some(figure::draw(&self.portrait, &subtitle)))]
    }
}
