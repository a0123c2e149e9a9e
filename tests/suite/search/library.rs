//! A decoder of the user's own, and the commands that describe the others.

use instanton::{
    AnnealSettings, ChannelKind, ChannelSettings, Code, Decoder, Problem, SearchSettings,
};

use crate::support::instanton;

/// Maximum likelihood for a repetition code.
struct Sum;

impl Decoder for Sum {
    fn decode(&self, _: &Code, llrs: &[f64], magnetizations: &mut [f64]) {
        magnetizations.fill(llrs.iter().sum());
    }
}

#[test]
fn a_plugged_in_decoder_is_searched_and_simulated() {
    let code = Code::new(5, (0..4).map(|bit| vec![bit, bit + 1]).collect()).unwrap();
    let (mut settings, mut channel) = (SearchSettings::default(), ChannelSettings::default());
    (settings.restarts, channel.s2) = (Some(4), Some(1.0));
    for (kind, weight) in [(ChannelKind::Bsc, 3.0), (ChannelKind::Awgn, 5.0)] {
        channel.kind = kind;
        let problem = Problem::with_decoder(code.clone(), Sum, channel.clone()).unwrap();
        let best = instanton::search(&problem, &settings, &AnnealSettings::default())
            .unwrap()
            .instantons
            .remove(0);
        assert!(
            (best.weight - weight).abs() < 1e-3 && problem.fails(&best.witness),
            "{best:?}"
        );
    }
    // Q(√5) = 0.01267.
    let counts = instanton::simulate(
        &Problem::with_decoder(code, Sum, channel).unwrap(),
        1.0,
        100_000,
        1,
        1,
    )
    .unwrap();
    assert!(counts.frame_errors.abs_diff(1267) < 150);
}

/// The commands that a `--help` lists, each with the start of what it says of it.
fn commands_in(help: &str) -> Vec<(&str, &str)> {
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    listed
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.strip_prefix("  ")?.split_once(' '))
        .filter(|(name, _)| !["", "help"].contains(name))
        .collect()
}

/// The long options that a `--help` defines, without their dashes.
fn options_in(help: &str) -> Vec<&str> {
    let defined = help
        .lines()
        .filter_map(|line| line.strip_prefix("      --"));
    defined.filter_map(|line| line.split(' ').next()).collect()
}

/// The words of a text, so that neither markup nor the breaks of lines matter.
fn words(text: &str) -> String {
    let plain = text.replace("\\-", "-").replace("\\*(Aq", "'");
    Vec::from_iter(plain.split_whitespace()).join(" ")
}

#[test]
fn completions_and_man_pages_have_every_command_and_option() {
    let dir = tempfile::tempdir().unwrap();
    let run = |args: &[&str]| instanton(dir.path(), args).ok();
    run(&["man", "--out", "pages"]);
    let [bash, zsh, fish] = ["bash", "zsh", "fish"].map(|shell| run(&["completions", shell]));
    let page = |path: &[&str]| {
        let file = format!("pages/{}.1", [&["instanton"], path].concat().join("-"));
        words(&std::fs::read_to_string(dir.path().join(file)).unwrap())
    };
    let overview = words(&run(&["man"]));
    assert!(overview.contains(".TH instanton 1") && overview.contains("Exit status"));

    let top = run(&["--help"]);
    let code = run(&["code", "--help"]);
    let mut commands = Vec::new();
    for (name, about) in commands_in(&top) {
        assert!(
            overview.contains(&format!("instanton-{name}(1) {}", words(about))),
            "{name}"
        );
        commands.push((vec![name], about));
    }
    commands.extend(
        commands_in(&code)
            .into_iter()
            .map(|(name, about)| (vec!["code", name], about)),
    );
    assert!(commands.len() >= 16, "{commands:?}");

    let mut options = 0;
    for (path, about) in commands {
        let help = run(&[&path[..], &["--help"]].concat());
        let page = page(&path);
        let name = path[path.len() - 1];
        assert!(page.contains(&words(about)), "{path:?}");
        assert!(
            help.contains("Example") && page.contains("Example"),
            "{path:?}"
        );
        for option in options_in(&help) {
            let in_fish =
                |line: &str| line.contains(name) && line.contains(&format!(" -l {option} "));
            assert!(
                page.contains(&format!("\\fB--{option}\\fR")),
                "{path:?} --{option}"
            );
            assert!(fish.lines().any(in_fish), "{path:?} --{option}");
            assert!(
                [&bash, &zsh]
                    .iter()
                    .all(|script| script.contains(&format!("--{option}")))
            );
            options += 1;
        }
    }
    assert!(options > 50, "{options}");
}
