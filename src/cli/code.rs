//! `instanton code`.

mod list;

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::output::Failure;
use super::output::{note, print, print_json};
use crate::base::files::write_atomic;
use crate::base::input::{InputError, printable};
use crate::system::ldpc::code::{BitRange, CodeSettings, Format, Summary, shuffled};

/// Inspect or rewrite a parity-check matrix
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton code list
  instanton code info my.alist
  instanton code convert my.alist my.mtx")]
pub(super) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    List(list::Args),
    Info(Info),
    Convert(Convert),
}

/// Print a code's size, true rate, degrees, girth, short cycles, symmetries and warnings
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton code info tanner
  instanton code info my.alist --punctured 0-47 --json
  instanton code info shifts.txt --lifting 27
  instanton code info saved.mat --name H
  instanton code info addresses.csv --length 16200")]
struct Info {
    #[command(flatten)]
    source: Source,
    /// Bits that are not sent and that the decoder knows, as for --punctured
    #[arg(long, value_name = "BITS", value_delimiter = ',')]
    shortened: Vec<BitRange>,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

/// Write a code's matrix to a file, in any format
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton code convert margulis-7 margulis.alist
  instanton code convert shifts.txt H.npz --lifting 27
  instanton code convert tanner shuffled.alist --shuffle 1")]
struct Convert {
    #[command(flatten)]
    source: Source,
    /// The file to write. .qc, .mtx, .npy, .npz and .csv (dense) choose the format; any other is an alist
    file: PathBuf,
    /// The format to write, whatever the file's name: alist, alist-rows-first, qc, exponent-table, dense,
    /// row-lists, column-lists, mtx, npy or npz
    #[arg(long, value_name = "FORMAT", hide_possible_values = true)]
    to: Option<Format>,
    /// Write an alist with no filler zeros, as GNU Radio needs it
    #[arg(long)]
    no_filler: bool,
    /// Put the bits and the checks in a random order
    #[arg(long, value_name = "SEED")]
    shuffle: Option<u64>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

#[derive(clap::Args)]
struct Source {
    /// A matrix file, a run's directory, or a built-in code such as nr-500-1000: see `code list`
    source: String,
    /// The block size, for a table of shifts that does not state it
    #[arg(long, value_name = "Z")]
    lifting: Option<u32>,
    /// The number of bits, for an address table of DVB
    #[arg(long, value_name = "N")]
    length: Option<u32>,
    /// The variable, sheet or array to read, in a file that holds several
    #[arg(long)]
    name: Option<String>,
    /// The format of SOURCE, where the guess from its content is wrong
    #[arg(long)]
    format: Option<Format>,
    /// Bits that are not sent, counted from 0, such as 0-47,96
    #[arg(long, value_name = "BITS", value_delimiter = ',')]
    punctured: Vec<BitRange>,
    /// The bits whose errors count: information, all, or a list as for --punctured
    #[arg(long, value_name = "BITS")]
    counted: Option<String>,
    /// Send the bits that the file, or its standard, punctures
    #[arg(long)]
    no_file_puncturing: bool,
}

impl Source {
    fn settings(self) -> Result<CodeSettings, InputError> {
        Ok(CodeSettings {
            source: self.source,
            format: self.format,
            lifting: self.lifting,
            length: self.length,
            name: self.name,
            punctured: self.punctured,
            counted: self.counted.as_deref().map(str::parse).transpose()?,
            file_puncturing: !self.no_file_puncturing,
            ..CodeSettings::default()
        })
    }
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    match args.command {
        Command::List(args) => list::run(args),
        Command::Info(args) => info(args),
        Command::Convert(args) => convert(args),
    }
}

fn info(args: Info) -> Result<(), Failure> {
    let settings = CodeSettings {
        shortened: args.shortened,
        ..args.source.settings()?
    };
    if let Some(summary) = crate::system::turbo::Summary::of(&settings)? {
        warn(&summary.warnings);
        return match args.json {
            true => print_json(&summary),
            false => print(summary.text()),
        };
    }
    let summary = Summary::of(settings.load(Path::new(""))?);
    if args.json {
        print_json(&summary)?;
    } else {
        let lines: Vec<String> = facts(&summary, settings.is_built_in())
            .iter()
            .map(|(name, value)| format!("{name:<14} {value}"))
            .collect();
        print(lines.join("\n"))?;
    }
    warn(&summary.warnings);
    Ok(())
}

fn warn(warnings: &[String]) {
    warnings
        .iter()
        .for_each(|warning| note(format_args!("warning: {warning}")));
}

fn facts(code: &Summary, is_built_in: bool) -> Vec<(&'static str, String)> {
    let unread = if is_built_in {
        "built in"
    } else {
        "from a run"
    };
    let origin = code
        .format
        .map_or(unread.into(), |format| format!("read as {format}"));
    let mut facts = vec![
        ("code", format!("{} ({origin})", code.name)),
        ("bits", code.bits.to_string()),
    ];
    for (name, bits) in [
        ("punctured", &code.punctured[..]),
        ("shortened", &code.shortened),
        ("counted", code.counted.as_deref().unwrap_or_default()),
    ] {
        facts.extend((!bits.is_empty()).then(|| {
            (
                name,
                format!("{} ({})", bits.len(), BitRange::summary(bits)),
            )
        }));
    }
    facts.extend(
        (code.transmitted != code.bits).then(|| ("transmitted", code.transmitted.to_string())),
    );
    let known = |value: Option<String>| value.unwrap_or_else(|| "unknown".into());
    let rank = |rank: usize| match code.checks - rank {
        0 => rank.to_string(),
        redundant => format!("{rank} ({redundant} redundant)"),
    };
    let order = code
        .symmetry_order
        .map_or(format!("10^{:.1}", code.symmetry_order_log10), |n| {
            n.to_string()
        });
    facts.extend([
        ("checks", code.checks.to_string()),
        ("edges", code.edges.to_string()),
        ("rank", known(code.rank.map(rank))),
        (
            "dimension",
            known(code.dimension.map(|dimension| dimension.to_string())),
        ),
        (
            "true rate",
            known(code.rate.map(|rate| format!("{rate:.6}"))),
        ),
        ("design rate", format!("{:.6}", code.design_rate)),
        ("bit degrees", counts(&code.bit_degrees, "degree")),
        ("check degrees", counts(&code.check_degrees, "degree")),
        (
            "girth",
            code.girth
                .map_or("none: the graph has no cycle".into(), |girth| {
                    girth.to_string()
                }),
        ),
    ]);
    facts.extend(
        (!code.cycles.is_empty()).then(|| ("short cycles", counts(&code.cycles, "length"))),
    );
    facts.extend([
        (
            "symmetries",
            if code.symmetry_complete {
                order
            } else {
                format!("at least {order} (limit of work)")
            },
        ),
        ("bit orbits", code.bit_orbits.to_string()),
    ]);
    facts
}

fn counts(counts: &BTreeMap<usize, impl Display>, measure: &str) -> String {
    counts
        .iter()
        .map(|(key, count)| format!("{count} of {measure} {key}"))
        .collect::<Vec<_>>()
        .join(", ")
}

fn convert(args: Convert) -> Result<(), Failure> {
    let Convert {
        source,
        file,
        to,
        no_filler,
        shuffle,
        force,
    } = args;
    let refuse = |cause: &str, cure: &str| Err(InputError::new(cause, cure).in_file(&file).into());
    match file.metadata() {
        Ok(old) if !old.is_file() => {
            return refuse("this is not a regular file", "name a file to write");
        }
        Ok(old) if old.len() > 0 && !force => {
            return refuse("it exists", "choose another name, or add --force");
        }
        Err(_)
            if file
                .parent()
                .is_some_and(|parent| !Path::new(".").join(parent).is_dir()) =>
        {
            return refuse("its directory does not exist", "create it first");
        }
        _ => {}
    }
    let extension = file
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let format = to.unwrap_or(match extension.as_str() {
        "qc" => Format::Qc,
        "mtx" => Format::Mtx,
        "npy" => Format::Npy,
        "npz" => Format::Npz,
        "csv" => Format::Dense,
        _ => Format::Alist,
    });
    let settings = source.settings()?;
    if !settings.is_built_in() {
        super::files::protect(Path::new(&settings.source));
    }
    super::files::refuse_input(&file)?;
    let loaded = settings.load(Path::new(""))?;
    warn(&loaded.notes);
    let code = shuffle
        .map(|seed| shuffled(&loaded.code, seed))
        .unwrap_or(loaded.code);
    let (mut bytes, notes) = format.write(&code, !no_filler)?;
    if extension == "csv" && matches!(format, Format::Dense | Format::ExponentTable) {
        bytes
            .iter_mut()
            .filter(|byte| **byte == b' ')
            .for_each(|byte| *byte = b',');
    }
    write_atomic(&file, &bytes).map_err(Failure::failed)?;
    warn(&notes);
    let name = printable(&file.display().to_string());
    print(format_args!(
        "wrote {name} as {format}: {} bits, {} checks",
        code.bits(),
        code.check_count()
    ))
}
