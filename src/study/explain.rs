//! `explain`: why a row of a leaderboard fails, or a user's own noise.

use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::{Serialize, Serializer};
use serde_json::json;

use super::error::Error;
use super::floor::Source;
use crate::base::control::{Activity, Control, Halted};
use crate::base::input::InputError;
use crate::base::words::plural;
use crate::page::prose::{Section, column};
use crate::search::{Density, WELL_SEEN, descend_as_far_as};
use crate::store::Saved;
use crate::store::vectors::{self, Sent, Values};
use crate::surface::{Instanton, Sparse, split_signs};
use crate::system::{Account, Subject};

const PAGE_WIDTH: usize = 100;
/// The families that the report of a leaderboard's density lists.
const LISTED: usize = 5;
/// The part of a budget that the descent may take. The rest is for explaining where it ends.
const DESCENT_SHARE: f64 = 2.0 / 3.0;

/// What to explain.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Target {
    /// The row of this rank, from 1, of a run's leaderboard.
    Rank(usize),
    /// A row that a search has returned.
    Row(Instanton),
    /// The instanton below this noise of `(sample, φ)` pairs.
    Noise(Sparse),
    /// The instanton below a vector in a file.
    File {
        /// Text, JSON or NumPy.
        path: PathBuf,
        /// What its numbers are.
        values: Values,
        /// Which of its vectors, from 1.
        frame: usize,
    },
}

/// How to explain it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ExplainOptions {
    /// The word that was sent, for a [`Target::File`]. Unset, it is all zeros, and a frame that looks like
    /// another codeword is refused.
    pub sent: Option<Sent>,
    /// The budget in seconds, from when the problem has been read. Unset, there is none.
    pub seconds: Option<f64>,
}

/// The time that one call has, and where it reports its progress.
struct Clock<'a> {
    control: &'a Control,
    started: Instant,
    seconds: f64,
}

impl Clock<'_> {
    /// Whether the call was stopped, or this share of its budget is used.
    fn is_past(&self, share: f64) -> bool {
        self.control.is_stopped() || self.started.elapsed().as_secs_f64() >= share * self.seconds
    }

    fn announce(&self, doing: &str) {
        let seconds = self.started.elapsed().as_secs_f64();
        let activity = Activity {
            doing: doing.into(),
            seconds,
            seconds_left: (self.seconds - seconds).max(0.0),
        };
        self.control.publish(activity, self.started);
    }
}

/// Why a noise fails.
#[non_exhaustive]
pub struct Explanation {
    /// The noise's weight, or that of the instanton below it if it fails.
    pub weight: f64,
    /// Whether a stop or the budget cut the descent or the analysis short.
    pub stopped: bool,
    heading: String,
    /// `None` if the decoder corrects the noise.
    pub(crate) account: Option<Box<dyn Account>>,
    pub(crate) density: Option<Density>,
}

/// Explains a row or a noise of a problem.
pub fn explain(source: &Source, target: &Target, control: &Control) -> Result<Explanation, Error> {
    explain_with(source, target, &ExplainOptions::default(), control)
}

/// As [`explain`], for a frame of any codeword or within a budget.
pub fn explain_with(
    source: &Source,
    target: &Target,
    options: &ExplainOptions,
    control: &Control,
) -> Result<Explanation, Error> {
    if options.sent.is_some() && !matches!(target, Target::File { .. }) {
        let cause = "a sent word applies only to a frame in a file";
        return Err(InputError::new(cause, "leave the sent word out").into());
    }
    let (subject, rows) = match source {
        Source::Config(config) => (config.subject()?, None),
        Source::Run(path) => {
            let Saved {
                system, name, rows, ..
            } = Saved::open(path)?;
            let rows: Vec<Instanton> = rows.into_iter().map(|row| row.instanton).collect();
            (
                Subject {
                    system,
                    name,
                    notes: Vec::new(),
                },
                Some((path, rows)),
            )
        }
    };
    for remark in &subject.notes {
        control.note(remark);
    }
    let clock = &Clock {
        control,
        started: Instant::now(),
        seconds: options.seconds.unwrap_or(f64::INFINITY),
    };
    let explanation = match (target, rows) {
        (Target::Rank(rank), Some((path, rows))) => of_rank(&subject, &rows, *rank, path, clock),
        (Target::Rank(_), None) => {
            let cure =
                "name a run's directory, or add --noise FILE to explain a vector under this config";
            Err(InputError::new("this is a config, not a run", cure).into())
        }
        (Target::Row(row), _) => of_row(&subject, "Instanton".into(), row, clock),
        (Target::Noise(noise), _) => {
            of_noise(&subject, "Vector", &checked(&subject, noise)?, clock)
        }
        (
            Target::File {
                path,
                values,
                frame,
            },
            _,
        ) => {
            let read = vectors::frame(
                path,
                &subject.system,
                *values,
                *frame,
                options.sent.as_ref(),
            )?;
            if let Some(doubt) = read.doubt {
                control.note(format!("warning: {doubt}"));
            }
            of_noise(
                &subject,
                &format!("Vector {frame} of {}", read.count),
                &read.noise,
                clock,
            )
        }
    };
    Error::check_decoder(&subject.system)?;
    explanation
}

fn checked(subject: &Subject, noise: &Sparse) -> Result<Sparse, InputError> {
    let samples = subject.system.surface().samples();
    if let Some((sample, value)) = noise
        .iter()
        .find(|(sample, value)| *sample as usize >= samples || !value.is_finite())
    {
        let cure = format!(
            "give finite values on the samples from 0 to {}",
            samples - 1
        );
        return Err(InputError::new(
            format!("the noise is {value} at sample {sample}"),
            cure,
        ));
    }
    let mut sorted = noise.clone();
    sorted.sort_by_key(|&(sample, _)| sample);
    Ok(sorted)
}

fn of_rank(
    subject: &Subject,
    rows: &[Instanton],
    rank: usize,
    path: &Path,
    clock: &Clock,
) -> Result<Explanation, Error> {
    let Some(row) = rows.get(rank.wrapping_sub(1)) else {
        let cure = match rows.len() {
            0 => "search for longer".into(),
            count => format!("use a --rank from 1 to {count}"),
        };
        return Err(
            InputError::new(format!("the leaderboard has no row {rank}"), cure)
                .in_file(path)
                .into(),
        );
    };
    let unsettled = if row.converged {
        ""
    } else {
        " (not converged)"
    };
    let explanation = of_row(
        subject,
        format!("Row {rank} of {}{unsettled}", rows.len()),
        row,
        clock,
    )?;
    Ok(Explanation {
        density: Some(Density::of_rows(rows)),
        ..explanation
    })
}

fn of_noise(
    subject: &Subject,
    label: &str,
    noise: &Sparse,
    clock: &Clock,
) -> Result<Explanation, Error> {
    let surface = subject.system.surface();
    let weight = surface.channel().weight(surface.point(noise));
    clock.announce("decoding it");
    // The verdict is owed even when the time is up.
    let verdict = surface.failure_until(noise, &|| clock.control.is_stopped());
    let verdict =
        verdict.map_err(|Halted| Error::failed("stopped before the vector was decoded"))?;
    let Some(failure) = verdict else {
        return Ok(Explanation {
            weight,
            stopped: false,
            heading: String::new(),
            account: None,
            density: None,
        });
    };
    clock.control.note(format!(
        "{label}, of weight {weight:.6}, fails: bit {} is the most wrong",
        failure.bit
    ));
    clock.announce("descending to its instanton");
    let as_given = || {
        let (noise, sent) = split_signs(&*surface, noise.clone());
        Instanton {
            weight,
            bit: failure.bit,
            witness: noise.clone(),
            noise,
            sent,
            ..Instanton::default()
        }
    };
    let halt = || clock.is_past(DESCENT_SHARE);
    let row =
        descend_as_far_as(&*surface, noise, &halt, &|| clock.is_past(1.0)).unwrap_or_else(as_given);
    let stopped = !row.converged && clock.is_past(DESCENT_SHARE);
    let moved = if row.converged {
        "descended to a local minimum"
    } else if stopped {
        "descended until it was stopped or its time was up"
    } else {
        "descended as far as it would go"
    };
    let label = format!("{label}, of weight {weight:.6}, {moved}");
    let mut explanation = of_row(subject, label, &row, clock)?;
    explanation.stopped |= stopped;
    Ok(explanation)
}

fn of_row(
    subject: &Subject,
    label: String,
    row: &Instanton,
    clock: &Clock,
) -> Result<Explanation, Error> {
    clock.announce("working out why it fails");
    let account = subject.system.explain(row, &|| clock.is_past(1.0)).ok_or_else(|| {
        Error::failed("the decoder corrects this row's witness\n  help: check the leaderboard with `instanton verify`")
    })?;
    Ok(Explanation {
        weight: row.weight,
        stopped: clock.is_past(1.0),
        heading: format!(
            "{label}, {}\n{}",
            subject.name,
            subject.system.description().line()
        ),
        account: Some(account),
        density: None,
    })
}

impl Explanation {
    /// Whether the decoder fails on the noise. If not, there is nothing to explain.
    pub fn fails(&self) -> bool {
        self.account.is_some()
    }

    /// The page that the command prints.
    pub fn text(&self) -> String {
        let Some(account) = &self.account else {
            return format!(
                "this vector, of weight {:.6}, decodes correctly, so there is nothing to explain",
                self.weight
            );
        };
        let mut text = self.heading.clone();
        for section in account
            .sections()
            .into_iter()
            .chain(self.density.as_ref().and_then(density_section))
        {
            text += &format!(
                "\n\n{}\n{}",
                section.title,
                section.lines(PAGE_WIDTH).join("\n")
            );
        }
        text
    }
}

impl Serialize for Explanation {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Some(account) = &self.account else {
            return json!({ "fails": false, "weight": self.weight }).serialize(serializer);
        };
        let mut document = account.json();
        document["density"] = json!(self.density);
        document["stopped"] = self.stopped.into();
        document.serialize(serializer)
    }
}

/// What the hit counts say of the whole leaderboard, if it has any.
fn density_section(density: &Density) -> Option<Section> {
    let (unseen, chance, last) = (
        density.unseen_families?,
        density.chance_of_new?,
        density.families.last()?,
    );
    let (mut section, bars) = (
        Section::new("Density"),
        &density.families[..density.families.len().min(LISTED)],
    );
    section.tabulate(vec![
        column("weight", bars, |bar| format!("{:.6}", bar.weight)),
        column("hits", bars, |bar| bar.hits.to_string()),
        column("copies seen", bars, |bar| bar.copies.to_string()),
        column("with the unseen", bars, |bar| {
            format!("{:.0}", bar.estimated_copies)
        }),
        column("", bars, |_| String::new()),
    ]);
    section.say(format!(
        "Up to weight {:.6} the search has met {} of the families, and the hit counts suggest at least {unseen:.0} \
         more. A restart that ends in this range finds a new one {:.1}% of the time.",
        last.weight,
        density.families.len(),
        100.0 * chance
    ));
    section.say(match density.well_seen {
        0 => format!("The lightest has fewer than {WELL_SEEN} hits, so a lighter one may well exist: search for longer."),
        count => format!(
            "Up to weight {:.6} ({}), each has {WELL_SEEN} hits or more, so only a family that is much harder to \
             reach can have been missed. An estimated {:.0}% of their copies have been seen.",
            density.families[count - 1].weight,
            plural(count, "row"),
            100.0 * density.share_seen(count)
        ),
    });
    Some(section)
}
