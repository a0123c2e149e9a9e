//! `instanton man`.

use std::path::PathBuf;

use super::output::{Failure, note, print};
use crate::base::input::{InputError, printable};

/// Print the manual page, or write one for each command
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton man | man -l -
  instanton man --out ~/.local/share/man/man1 && man instanton-search")]
pub(super) struct Args {
    /// Write instanton.1, instanton-search.1 and the rest into this directory
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn run(args: Args, command: clap::Command) -> Result<(), Failure> {
    let Some(dir) = args.out else {
        let mut page = Vec::new();
        clap_mangen::Man::new(command)
            .render(&mut page)
            .map_err(Failure::failed)?;
        return print(String::from_utf8_lossy(&page));
    };
    std::fs::create_dir_all(&dir)
        .and_then(|()| clap_mangen::generate_to(command, &dir))
        .map_err(|error| {
            InputError::new(
                format!("cannot write here: {error}"),
                "name a directory that you can write to",
            )
            .in_file(&dir)
        })?;
    note(format_args!(
        "wrote the pages into {}",
        printable(&dir.to_string_lossy())
    ));
    Ok(())
}
