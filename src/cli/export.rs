//! `instanton export`.

use std::path::PathBuf;

use super::files;
use super::output::{Failure, note, print};
use crate::base::files::write_atomic;
use crate::base::input::printable;
use crate::study::export::{Format, export};

/// Write a leaderboard as CSV, or its noise as dense vectors for NumPy and MATLAB
///
/// The extension of each FILE chooses what it gets: .csv the table; .npy and .txt a matrix of φ, with a row for
/// each instanton and a column for each bit; .mat the matrices noise and witness, and the columns weight and
/// bit. Bits count from 0 everywhere.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton export run > rows.csv
  instanton export run noise.npy noise.mat")]
pub(super) struct Args {
    /// A run's directory or leaderboard
    dir: PathBuf,
    /// Files to write. With none, the table goes to stdout
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// In .csv, .npy and .txt, give each row's witness, which surely fails, instead of its noise
    #[arg(long)]
    witness: bool,
    /// For K-SAT, the row that a .cnf file or stdout gets as DIMACS. Each further .cnf file gets the next
    #[arg(long, value_name = "K")]
    rank: Option<usize>,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    if super::sat::exports_formulas(&args.dir, &args.files, args.rank) {
        return super::sat::export(&args.dir, &args.files, args.rank);
    }
    let formats: Vec<Format> = args
        .files
        .iter()
        .map(|file| Format::of(file))
        .collect::<Result<_, _>>()?;
    files::protect_run(&args.dir);
    for file in &args.files {
        files::refuse_input(file)?;
    }
    if args.files.is_empty() {
        let table = export(&args.dir, &[Format::Csv], args.witness)?.concat();
        return print(String::from_utf8_lossy(&table).trim_end());
    }
    for (file, bytes) in args
        .files
        .iter()
        .zip(export(&args.dir, &formats, args.witness)?)
    {
        write_atomic(file, &bytes)?;
        note(format_args!(
            "wrote {}",
            printable(&file.display().to_string())
        ));
    }
    Ok(())
}
