//! Other decoders and channels, and odd matrices.

use super::{assert_begins, search, weights};
use crate::support::{instanton, project};

const RULES: [&[&str]; 5] = [
    &["decoder.rule=min-sum"],
    &["decoder.quantize={bits=6,step=0.5}"],
    &["decoder.rule=sum-product"],
    &["decoder.rule=gallager-a"],
    &["decoder.rule=lp"],
];

#[test]
fn laplace_noise() {
    assert_begins(
        &weights(&search(&[
            "channel.kind=laplace",
            "decoder.early_stop=false",
            "search.restarts=600",
        ])),
        &[7.6, 8.0],
    );
}

#[test]
fn linear_programming() {
    let board = search(&[
        "decoder.rule=lp",
        "search.target=16.40372",
        "search.restarts=2000",
    ]);
    assert!((weights(&board)[0] - 16.4037).abs() < 5e-5);
}

#[test]
fn the_fewest_flips() {
    for (rule, restarts, flips) in [("gallager-a", 600, 3.0), ("lp", 32, 5.0)] {
        let settings = [
            format!("decoder.rule={rule}"),
            format!("search.restarts={restarts}"),
        ];
        let board = search(&[
            "channel.kind=bsc",
            "decoder.iterations=20",
            &settings[0],
            &settings[1],
        ]);
        assert_eq!(
            (
                weights(&board)[0],
                board["instantons"][0]["copies"].as_u64()
            ),
            (flips, Some(155))
        );
    }
}

#[test]
fn sum_product_approaches_min_sum() {
    let gap = |s2: u32| {
        let settings = [
            "decoder.rule=sum-product",
            "decoder.early_stop=false",
            "search.restarts=300",
            &format!("channel.s2={s2}"),
        ];
        (weights(&search(&settings))[0] - 1058.0 / 105.0).abs()
    };
    let gaps = [2, 8, 100].map(gap);
    assert!(
        gaps[0] > gaps[1] && gaps[1] > gaps[2] && gaps[2] < 1e-5,
        "{gaps:?}"
    );
}

#[test]
fn every_decoder_on_every_channel_has_rows_that_fail() {
    let variants: [&[&str]; 3] = [
        &["decoder.schedule=layered", "decoder.scale=0.825"],
        &["decoder.offset=0.5"],
        &["decoder.clip=6"],
    ];
    for rule in RULES.into_iter().chain(variants) {
        for channel in [
            "channel.kind=awgn",
            "channel.kind=laplace",
            "channel.kind=bsc",
            "channel.correlation=0.3",
        ] {
            let brief = [
                "code.source=array-3-5-7",
                "channel.s2=3",
                "search.restarts=32",
                "anneal.evaluations=40",
                "search.keep=5",
                channel,
            ];
            assert!(
                !weights(&search(&[&brief, rule].concat())).is_empty(),
                "{rule:?} with {channel}"
            );
        }
    }
}

fn lightest_on(matrix: &str, settings: &[&str]) -> f64 {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("matrix.txt"), matrix).unwrap();
    let source = format!("code.source={}", dir.path().join("matrix.txt").display());
    weights(&search(
        &[
            &[&source[..], "channel.s2=2", "search.restarts=100"],
            settings,
        ]
        .concat(),
    ))[0]
}

#[test]
fn a_bit_alone_in_a_check_is_right_under_every_decoder() {
    // The other two bits then form a repetition code.
    for rule in [RULES[0], RULES[2], RULES[4]] {
        assert!(
            (lightest_on("1 0 0\n1 1 1\n", rule) - 2.0).abs() < 1e-6,
            "{rule:?}"
        );
    }
    // Steps of 1/8 round ties toward failure. Gallager A takes the word of a bit's one check.
    assert!((1.7..=2.0).contains(&lightest_on("1 0 0\n1 1 1\n", RULES[1])));
    assert_eq!(lightest_on("1 0 0\n1 1 1\n", RULES[3]), 1.0);
}

#[test]
fn an_unchecked_bit_keeps_its_field() {
    assert!((lightest_on("1 1 0 0\n0 1 1 0\n0 0 0 0\n", &[]) - 1.0).abs() < 1e-9);
}

#[test]
fn a_redundant_check_takes_part() {
    let one_iteration = |matrix| lightest_on(matrix, &["decoder.iterations=1"]);
    assert_begins(
        &[
            one_iteration("1 1 0\n0 1 1\n"),
            one_iteration("1 1 0\n0 1 1\n1 0 1\n"),
        ],
        &[2.0, 3.0],
    );
}

#[test]
fn a_punctured_bit_has_no_field_and_no_weight() {
    assert_begins(
        &[lightest_on("1 1 0\n0 1 1\n", &["code.punctured=[1]"])],
        &[2.0],
    );
}

#[test]
fn combinations_that_make_no_sense_are_refused_with_the_reason() {
    let dir = tempfile::tempdir().unwrap();
    let hamming = format!("code.source={}", project("codes/hamming-7.txt"));
    let cases: [(&[&str], &str); 8] = [
        (
            &[
                "code.source=margulis-11",
                "decoder.rule=sum-product",
                "channel.s2=2",
                "decoder.iterations=9000",
            ],
            "2 GiB",
        ),
        (&["decoder.rule=sum-product"], "channel.s2"),
        (&["decoder.rule=lp", "decoder.scale=0.75"], "no meaning"),
        (&["channel.kind=bsc", "search.method=amoeba"], "no rays"),
        (
            &["channel.kind=laplace", "channel.correlation=0.2"],
            "Gaussian",
        ),
        (
            &["decoder.rule=gallager-a", "code.punctured=[0]"],
            "unknown bit",
        ),
        (
            &[
                "decoder.quantize={bits=6,step=0.5}",
                "decoder.scale=0.8",
                "channel.s2=2",
            ],
            "1/256",
        ),
        (&[&hamming, "code.punctured=[\"0-5\"]"], "without noise"),
    ];
    for (settings, reason) in cases {
        let sets = settings.iter().flat_map(|setting| ["--set", setting]);
        instanton(
            dir.path(),
            &["search"].into_iter().chain(sets).collect::<Vec<_>>(),
        )
        .refused(&[reason]);
    }
    assert_eq!(std::fs::read_dir(&dir).unwrap().count(), 0);
}

#[test]
fn the_rows_of_hardware_decoders_hold_and_are_explained() {
    let decoders: [&[&str]; 6] = [
        &[
            "decoder.quantize={bits=5,step=0.5,channel_bits=4,posterior_bits=7}",
            "decoder.schedule=layered",
        ],
        &[
            "decoder.quantize={bits=5,step=0.5}",
            "decoder.scales=[0.75,1.25]",
            "decoder.offsets=[0.5,0]",
        ],
        &[
            "decoder.scales=[0.5,0.825]",
            "decoder.offsets=[0.3,0.1]",
            "code.counted=['0-63']",
        ],
        &[
            "decoder.rule=sum-product",
            "decoder.quantize={bits=5,step=0.5}",
        ],
        &["decoder.rule=approximate-min-star"],
        &["decoder.self_corrected=true", "decoder.ties=fair"],
    ];
    for decoder in decoders {
        let brief = [
            "decoder.iterations=2",
            "channel.s2=2",
            "search.restarts=8",
            "search.keep=2",
        ];
        let board = search(&[decoder, &brief].concat());
        assert_eq!(board["format"], 2);
        let dir = tempfile::tempdir().unwrap();
        std::fs::write(dir.path().join("leaderboard.json"), board.to_string()).unwrap();
        let explanation = instanton(dir.path(), &["explain", "leaderboard.json", "--json"]).json();
        let weight = explanation["weight"].as_f64().unwrap();
        assert!((weight - weights(&board)[0]).abs() < 1e-5, "{decoder:?}");
    }
}

/// The frame and bit error rates that `simulate` counts, with these options and `--set`s.
fn simulated(dir: &std::path::Path, options: &str, settings: &[&str]) -> [f64; 2] {
    let sets = settings.iter().flat_map(|setting| ["--set", setting]);
    let words = ["simulate", "--json", "--errors", "1000000"].into_iter();
    let words: Vec<_> = words.chain(options.split(' ')).chain(sets).collect();
    let report = instanton(dir, &words).json();
    ["fer", "ber"].map(|rate| report["points"][0][rate].as_f64().unwrap())
}

#[test]
fn fair_ties_give_the_rates_of_a_random_codeword() {
    let dir = tempfile::tempdir().unwrap();
    std::fs::write(dir.path().join("pair.txt"), "1 1\n").unwrap();
    let settings = [
        "code.source=pair.txt",
        "channel.kind=bsc",
        "decoder.iterations=1",
        "decoder.ties=fair",
    ];
    let [fer, ber] = simulated(dir.path(), "--s2 0.5 --frames 100000", &settings);
    // One flip of the two ties both bits.
    let flip = 1.0 / (1.0 + 1f64.exp());
    let tie = 2.0 * flip * (1.0 - flip);
    assert!((fer - (flip * flip + 0.75 * tie)).abs() < 0.006, "{fer}");
    assert!((ber - (flip * flip + 0.5 * tie)).abs() < 0.006, "{ber}");
}

/// An independent prototype counted 0.108 at 2 dB, and 0.189 at 3 dB.
#[test]
fn a_narrow_posterior_fails_more_often_on_a_better_channel() {
    let dir = tempfile::tempdir().unwrap();
    let settings = [
        "code.source=nr-500-1000",
        "decoder.schedule=layered",
        "decoder.iterations=12",
        "decoder.offset=0.5",
        "decoder.quantize={bits=6,step=0.5,posterior_bits=6}",
    ];
    for (ebn0, expected) in [(2, 0.108), (3, 0.189)] {
        let [fer, _] = simulated(
            dir.path(),
            &format!("--ebn0 {ebn0} --frames 8000"),
            &settings,
        );
        assert!((fer / expected - 1.0).abs() < 0.15, "{fer} at {ebn0} dB");
    }
}
