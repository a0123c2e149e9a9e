//! `explain`: why a row of a leaderboard fails, or a user's own noise.

use std::path::{Path, PathBuf};

use serde::{Serialize, Serializer};
use serde_json::json;

use super::error::Error;
use super::floor::Source;
use crate::base::control::Control;
use crate::base::input::InputError;
use crate::base::words::plural;
use crate::page::prose::{Section, column};
use crate::search::{Density, WELL_SEEN, descend_until};
use crate::store::Saved;
use crate::store::vectors::{self, Values};
use crate::surface::{Instanton, Sparse};
use crate::system::{Account, Subject};

const PAGE_WIDTH: usize = 100;
/// The families that the report of a leaderboard's density lists.
const LISTED: usize = 5;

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

/// Why a noise fails.
#[non_exhaustive]
pub struct Explanation {
    /// The noise's weight, or that of the instanton below it if it fails.
    pub weight: f64,
    heading: String,
    /// `None` if the decoder corrects the noise.
    pub(crate) account: Option<Box<dyn Account>>,
    pub(crate) density: Option<Density>,
}

/// Explains a row or a noise of a problem.
pub fn explain(source: &Source, target: &Target, control: &Control) -> Result<Explanation, Error> {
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
    let explanation = match (target, rows) {
        (Target::Rank(rank), Some((path, rows))) => of_rank(&subject, &rows, *rank, path, control),
        (Target::Rank(_), None) => {
            let cure =
                "name a run's directory, or add --noise FILE to explain a vector under this config";
            Err(InputError::new("this is a config, not a run", cure).into())
        }
        (Target::Row(row), _) => of_row(&subject, "Instanton".into(), row, control),
        (Target::Noise(noise), _) => {
            of_noise(&subject, "Vector", &checked(&subject, noise)?, control)
        }
        (
            Target::File {
                path,
                values,
                frame,
            },
            _,
        ) => {
            let vectors = vectors::read(path, &subject.system, *values)?;
            let count = vectors.len();
            let noise = vectors.get(frame.wrapping_sub(1)).ok_or_else(|| {
                let cure = format!("use a --frame from 1 to {count}");
                InputError::new(format!("it has no vector {frame}"), cure).in_file(path)
            })?;
            of_noise(
                &subject,
                &format!("Vector {frame} of {count}"),
                noise,
                control,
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
    control: &Control,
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
        control,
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
    control: &Control,
) -> Result<Explanation, Error> {
    let surface = subject.system.surface();
    let weight = surface.channel().weight(surface.point(noise));
    if surface.failure(noise).is_none() {
        return Ok(Explanation {
            weight,
            heading: String::new(),
            account: None,
            density: None,
        });
    }
    let as_given = || Instanton {
        noise: noise.clone(),
        witness: noise.clone(),
        ..Instanton::default()
    };
    let row = descend_until(&*surface, noise, &|| control.is_stopped()).unwrap_or_else(as_given);
    let moved = if row.converged {
        "descended to a local minimum"
    } else {
        "descended as far as it would go"
    };
    of_row(
        subject,
        format!("{label}, of weight {weight:.6}, {moved}"),
        &row,
        control,
    )
}

fn of_row(
    subject: &Subject,
    label: String,
    row: &Instanton,
    control: &Control,
) -> Result<Explanation, Error> {
    let account = subject.system.explain(row, &|| control.is_stopped()).ok_or_else(|| {
        Error::failed("the decoder corrects this row's witness\n  help: check the leaderboard with `instanton verify`")
    })?;
    Ok(Explanation {
        weight: row.weight,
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
