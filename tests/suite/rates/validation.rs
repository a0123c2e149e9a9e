//! The quick part of the validation benchmark.

#[path = "../../../benches/validation/cases.rs"]
mod cases;
#[path = "../../../benches/validation/trial.rs"]
mod trial;

use cases::cases;

#[test]
fn the_quick_cases_are_confirmed_and_right() {
    for case in cases().iter().filter(|case| case.is_quick) {
        for trial in trial::run(case, 1, 1.0).unwrap() {
            let is_right = trial.is_confirmed() && !trial.misleads();
            assert!(
                is_right,
                "{} at {}: {:?}",
                case.name,
                trial.level,
                (trial.ratio(), trial.estimate.evidence)
            );
        }
    }
}

#[test]
fn a_starved_budget_loses_the_word_and_gives_no_false_bound() {
    let shipped = [
        "802.3an, 6 bits",
        "array code",
        "DVB-S2 short 8/9",
        "Tanner, 16",
    ];
    let starved: Vec<_> = cases()
        .into_iter()
        .filter(|case| shipped.iter().any(|name| case.name.starts_with(name)))
        .collect();
    assert_eq!(starved.len(), shipped.len());
    for case in starved {
        for trial in trial::run(&case, 1, 1.0 / 300.0).unwrap() {
            assert!(
                !trial.is_confirmed() && !trial.misleads(),
                "{}: {:?}",
                case.name,
                trial.estimate.evidence
            );
            assert_eq!(trial.estimate.fer_high, 1.0);
        }
    }
}
