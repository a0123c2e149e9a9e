//! Lists of codewords against the encoding of every input.

use std::sync::Arc;

use super::{Impulse, Word, WordFinder};
use crate::system::turbo::code::{Side, TurboCode, lte, random_code};

fn finder(code: &TurboCode) -> WordFinder {
    WordFinder::new(Arc::new(code.clone()))
}

#[test]
fn every_word_up_to_a_weight_is_listed_once() {
    let every_other: Vec<u32> = (14..28).step_by(2).chain((29..42).step_by(2)).collect();
    let codes = [
        random_code(["13", "15"], 13, &[]),
        random_code(["7", "5"], 14, &every_other),
        random_code(["3", "2"], 14, &[0, 5, 43]),
        random_code(["37", "21"], 12, &[3, 4, 20, 40]),
        random_code(["12", "7"], 11, &[]),
    ];
    for code in codes {
        let size = code.size() as u32;
        let word = |input: u32| {
            let inputs: Vec<u32> = (0..size).filter(|bit| input >> bit & 1 == 1).collect();
            let weight = code.encode(&inputs).len();
            Word { weight, inputs }
        };
        let mut all: Vec<Word> = (1..1 << size).map(word).collect();
        all.sort();
        for limit in [all[0].weight, all[30].weight, all[1000].weight] {
            let found = finder(&code).up_to(limit, &|_| (), &|| false);
            assert_eq!(found.complete_below, limit + 1);
            assert_eq!(
                found.list,
                all[..all.partition_point(|word| word.weight <= limit)]
            );
        }
    }
}

#[test]
fn the_lightest_words_of_lte_have_their_measured_weights() {
    for (size, weight) in [
        (40, 11),
        (64, 12),
        (128, 16),
        (256, 16),
        (1024, 27),
        (6144, 26),
    ] {
        let words = finder(&lte(size)).light(1, 3_000_000, &|| false);
        let word = &words.list[0];
        assert_eq!(word.weight, weight, "K = {size}");
        assert_eq!(lte(size).encode(&word.inputs).len(), word.weight);
    }
}

#[test]
fn a_quick_list_has_true_weights_and_the_lightest_words() {
    let code = lte(256);
    let quick = finder(&code).light(300, 10_000_000, &|| false);
    assert!(quick.list.len() >= 50);
    assert!(
        quick
            .list
            .iter()
            .all(|word| code.encode(&word.inputs).len() == word.weight)
    );
    let sure = finder(&code).up_to(22, &|_| (), &|| false);
    assert!(quick.complete_below < sure.complete_below);
    assert_eq!(sure.list, quick.list[..5]);
}

#[test]
fn a_halt_leaves_a_list_that_says_how_far_it_is_complete() {
    let words = finder(&lte(1024)).up_to(60, &|_| (), &|| true);
    assert!(words.complete_below < 27 && words.distance().is_none());
}

#[test]
fn the_answer_to_a_light_word_is_that_word() {
    let code = lte(40);
    let word = finder(&code).light(1, 1_000_000, &|| false).list.remove(0);
    let mut impulse = Impulse::new(&code, word.inputs.clone());
    for side in Side::BOTH {
        impulse.answer(side, || 1.0);
    }
    assert_eq!(
        (impulse.unmatched(), impulse.sent_bits()),
        (0, code.encode(&word.inputs))
    );
}
