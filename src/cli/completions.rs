//! `instanton completions`.

use super::output::{Failure, print};

/// Print a script that makes a shell complete commands and options
#[derive(clap::Args)]
#[command(after_help = "Examples:
  instanton completions bash > ~/.local/share/bash-completion/completions/instanton
  instanton completions zsh > ~/.zfunc/_instanton
  instanton completions fish > ~/.config/fish/completions/instanton.fish")]
pub(super) struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

pub(super) fn run(args: Args, mut command: clap::Command) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "instanton", &mut script);
    print(String::from_utf8_lossy(&script))
}
