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

#[test]
fn completions_and_man_pages_name_every_command() {
    let dir = tempfile::tempdir().unwrap();
    instanton(dir.path(), &["man", "--out", "pages"]).ok();
    let texts = [
        &["completions", "bash"][..],
        &["completions", "zsh"],
        &["completions", "fish"],
        &["man"],
    ]
    .map(|args| instanton(dir.path(), args).ok());
    for command in [
        "search", "watch", "status", "merge", "verify", "explain", "export", "simulate", "floor",
        "sweep", "code",
    ] {
        assert!(texts.iter().all(|text| text.contains(command)), "{command}");
        assert!(
            dir.path()
                .join(format!("pages/instanton-{command}.1"))
                .exists(),
            "{command}"
        );
        assert!(
            instanton(dir.path(), &[command, "--help"])
                .ok()
                .contains("Example"),
            "{command}"
        );
    }
}
