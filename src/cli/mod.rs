//! The command line: a file for each command.

mod code;
mod explain;
mod export;

mod floor;
mod merge;
mod options;
mod output;
mod results;
mod search;
mod simulate;
mod status;
mod verify;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use output::Failure;

/// Finds why and how often an error-correcting decoder fails.
#[derive(Parser)]
#[command(name = "instanton", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// Each command's help is on its `Args`.
#[derive(Subcommand)]
enum Command {
    Search(search::Args),
    Watch(watch::Args),
    Status(status::Args),
    Merge(merge::Args),
    Verify(verify::Args),
    Explain(explain::Args),
    Export(export::Args),
    Simulate(simulate::Args),
    Floor(floor::Args),
    Code(code::Args),
}

/// Runs the `instanton` command with this process's arguments.
pub fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Search(args) => search::run(args),
        Command::Watch(args) => watch::run(args),
        Command::Status(args) => status::run(args),
        Command::Merge(args) => merge::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Export(args) => export::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Floor(args) => floor::run(args),
        Command::Code(args) => code::run(args),
    };
    outcome.map_or_else(Failure::report, |()| ExitCode::SUCCESS)
}
