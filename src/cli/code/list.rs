//! `instanton code list`.

use crate::cli::output::{Failure, print, print_json};
use crate::page::prose::wrap;
use crate::system::ldpc::code::{BuiltIn, built_ins};

/// The columns for a family's pattern, and for the words beside it.
const PATTERN_WIDTH: usize = 16;
const TEXT_WIDTH: usize = 64;

/// Show the built-in codes: the standards, and other families
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton code list
  instanton code list --names | grep dvb-s2-16200")]
pub(super) struct Args {
    /// Print every name that a standard lists, one to a line
    #[arg(long, conflicts_with = "json")]
    names: bool,
    /// Print one JSON document
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: Args) -> Result<(), Failure> {
    let families = built_ins();
    if args.json {
        print_json(&serde_json::json!({ "families": families }))
    } else if args.names {
        let names = families.into_iter().flat_map(|family| family.names);
        print(Vec::from_iter(names).join("\n"))
    } else {
        print(Vec::from_iter(families.iter().flat_map(lines)).join("\n"))
    }
}

fn lines(family: &BuiltIn) -> Vec<String> {
    let line = |left: &str, text: &str| format!("{left:PATTERN_WIDTH$}{text}");
    if family.example == family.pattern {
        return vec![line(family.pattern, family.about)];
    }
    let title = format!("{}, as in {}", family.about, family.example);
    let mut lines = vec![line(family.pattern, &title)];
    lines.extend(wrap(family.choices, TEXT_WIDTH - 2).map(|text| line("", &format!("  {text}"))));
    lines
}
