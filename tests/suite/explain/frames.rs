//! Frames of any codeword, as a chip would capture them.

use std::fs;

use crate::support::{Outcome, instanton};

/// In `array-3-7-7`, any two whole blocks of seven bits are a codeword.
const BITS: usize = 49;
const ONES: std::ops::Range<usize> = 7..21;

fn spelled(values: impl IntoIterator<Item = f64>) -> String {
    values
        .into_iter()
        .map(|value| format!("{value} "))
        .collect::<String>()
        + "\n"
}

fn sign(bit: usize) -> f64 {
    if ONES.contains(&bit) { -1.0 } else { 1.0 }
}

fn word() -> String {
    (0..BITS)
        .map(|bit| if ONES.contains(&bit) { '1' } else { '0' })
        .collect()
}

/// The fields of a failing frame of all zeros. Its noise lies on ones and on zeros of the other word.
fn fields() -> impl Iterator<Item = (usize, f64)> {
    (0..BITS).map(|bit| {
        (
            bit,
            if (14..28).contains(&bit) {
                -0.125
            } else {
                1.0 + (bit % 5) as f64 / 16.0
            },
        )
    })
}

fn explain(frame: &str, sent: &str, options: &str) -> Outcome {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("frame"), frame).unwrap();
    fs::write(dir.path().join("word"), sent).unwrap();
    let command = format!(
        "explain --set code.source=array-3-7-7 --set decoder.iterations=2 --set channel.s2=2 --noise frame --json {options}"
    );
    instanton(dir.path(), &command.split_whitespace().collect::<Vec<_>>())
}

#[test]
fn a_frame_of_any_codeword_is_explained_as_that_of_all_zeros() {
    let expected = explain(&spelled(fields().map(|(_, h)| h)), "", "--values field").json();
    assert_eq!(expected["fails"], true);
    let llrs = spelled(fields().map(|(bit, h)| 4.0 * h * sign(bit)));
    let noise = spelled(fields().map(|(bit, h)| (1.0 - h) * sign(bit)));
    let signs = spelled((0..BITS).map(sign));
    let second = format!("{}\n{}", "0".repeat(BITS), word());
    for (frame, sent, options) in [
        (&llrs, &word(), "--values llr --sent word"),
        (&noise, &signs, "--sent word"),
        (
            &llrs.repeat(2),
            &second,
            "--values llr --sent word --frame 2",
        ),
    ] {
        assert_eq!(explain(frame, sent, options).json(), expected, "{options}");
    }
}

#[test]
fn another_codeword_or_bits_are_not_taken_for_noise() {
    let clean = spelled((0..BITS).map(|bit| 4.0 * sign(bit)));
    explain(&clean, "", "--values llr").refused(&["another codeword", "--sent"]);
    assert_eq!(
        explain(&clean, "", "--values llr --sent zeros").json()["fails"],
        true
    );
    for values in ["noise", "field", "llr"] {
        explain(&word(), "", &format!("--values {values}")).refused(&["looks like bits", "--sent"]);
    }
    for (frame, values) in [(&clean, "llr"), (&word(), "bits")] {
        let right = explain(frame, &word(), &format!("--values {values} --sent word"));
        assert!(
            right.status == Some(1) && right.stderr.contains("decodes correctly"),
            "{}",
            right.stderr
        );
    }
}

#[test]
fn a_sent_word_must_be_a_codeword() {
    let frame = spelled(fields().map(|(_, h)| h));
    let refused = |sent: &str, part| {
        explain(&frame, sent, "--values field --sent word").refused(&["word", part])
    };
    refused(&word().replacen('0', "1", 1), "breaks check 0");
    refused(&word()[1..], "48 values");
    refused(&frame, "as 0 and 1");
    refused(&format!("{0}\n{0}", word()), "2 words");

    // The checks give the value of a punctured bit, so the word may leave it out.
    let without = |text: String| [&text[..7], &text[8..]].concat();
    let punctured = "--values bits --sent word --set code.punctured=[7]";
    assert_eq!(
        explain(&word(), &without(word()), punctured).status,
        Some(1)
    );
    explain(&word(), &without(word().replacen('0', "1", 1)), punctured).refused(&["no codeword"]);
}

#[test]
fn the_verdict_stands_when_the_time_is_up() {
    let outcome = explain(
        &spelled(fields().map(|(_, h)| h)),
        "",
        "--values field --seconds 1e-9",
    );
    assert!(
        outcome.stderr.contains("fails: bit") && outcome.stderr.contains("--seconds"),
        "{}",
        outcome.stderr
    );
    let report = outcome.json();
    assert!(report["stopped"] == true && report["fails"] == true);
}
