//! The command line: a file for each command.

mod code;
mod completions;
mod explain;
mod export;
mod files;
mod floor;
mod launcher;
mod levels;
mod library;
mod live;
mod man;
mod merge;
mod options;
mod output;
mod repair;
mod results;
mod sat;
mod search;
mod sets;
mod simulate;
mod status;
mod sweep;
mod verify;
mod watch;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// Finds why and how often an error-correcting decoder fails.
#[derive(Parser)]
#[command(name = "instanton", version, max_term_width = 100)]
#[command(after_help = "Examples:
  instanton search --out tanner        find the lightest noises that the decoder fails on
  instanton explain tanner             see why the lightest one fails
  instanton floor tanner --s2 4:10:2   predict the error floor
  instanton search --set code.source=my.alist --set decoder.iterations=10

Exit status: 0 done, or stopped with everything saved; 1 a failure; 2 a wrong call, config or input file.")]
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
    Sets(sets::Args),
    Repair(repair::Args),
    Sweep(sweep::Args),
    Code(code::Args),
    Completions(completions::Args),
    Man(man::Args),
}

/// Runs the `instanton` command with this process's arguments.
pub fn main() -> ExitCode {
    ExitCode::from(run(Cli::parse()))
}

/// Runs it inside another program, such as Python, and returns its exit status. `launcher` is the program
/// and the first arguments that start the command in a new process.
pub fn main_as(launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    launcher::set(launcher);
    let name = OsString::from("instanton");
    run(Cli::parse_from(std::iter::once(name).chain(arguments)))
}

fn run(cli: Cli) -> u8 {
    let outcome = match cli.command {
        Command::Search(args) => search::run(args),
        Command::Watch(args) => watch::run(args),
        Command::Status(args) => status::run(args),
        Command::Merge(args) => merge::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Export(args) => export::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Floor(args) => floor::run(args),
        Command::Sets(args) => sets::run(args),
        Command::Repair(args) => repair::run(args),
        Command::Sweep(args) => sweep::run(args),
        Command::Code(args) => code::run(args),
        Command::Completions(args) => completions::run(args, Cli::command()),
        Command::Man(args) => man::run(args, Cli::command()),
    };
    output::pass_on_notes();
    outcome.map_or_else(output::report_failure, |()| 0)
}
