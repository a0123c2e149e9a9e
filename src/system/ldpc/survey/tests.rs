use std::collections::BTreeMap;
use std::path::Path;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::system::ldpc::code::CodeSettings;

fn built_in(source: &str) -> Code {
    let settings = CodeSettings {
        source: source.into(),
        ..CodeSettings::default()
    };
    settings.load(Path::new("")).unwrap().code
}

/// The bare matrix, with its bits and checks in a random order.
fn scrambled(code: &Code) -> Code {
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    let mut places: Vec<u32> = (0..code.bits() as u32).collect();
    places.shuffle(&mut rng);
    let moved = |bits: &[u32]| bits.iter().map(|&bit| places[bit as usize]).collect();
    let mut checks: Vec<Vec<u32>> = code.checks().map(moved).collect();
    checks.shuffle(&mut rng);
    Code::new(code.bits(), checks).unwrap()
}

fn survey(code: Code) -> GraphSurvey {
    GraphSurvey::new(Arc::new(code), 0.0)
}

fn orbit_sizes(survey: &GraphSurvey) -> Vec<usize> {
    let orbits = 0..survey.turns.orbit_count();
    orbits
        .map(|orbit| survey.turns.members(orbit).len())
        .collect()
}

#[test]
fn an_accumulator_has_360_near_symmetries_in_any_numbering() {
    let code = built_in("dvb-s2-16200-8-9");
    assert_eq!(orbit_sizes(&survey(scrambled(&code))), [360; 45]);
    assert_eq!(orbit_sizes(&survey(code)), [360; 45]);
}

#[test]
fn filler_bits_leave_the_circulants_as_near_symmetries() {
    assert_eq!(orbit_sizes(&survey(built_in("nr-500-1000"))), [64; 20]);
}

#[test]
fn the_list_has_the_published_sets_of_the_tanner_code() {
    let survey = survey(built_in("tanner"));
    let mut classes = BTreeMap::new();
    for Pattern { bits, odd } in survey.list(400, &|| false) {
        let rooted = survey
            .turns
            .rooted_copies(&bits, &[], bits.len(), usize::MAX)
            .unwrap();
        let copies = rooted[0].bits.chunks(bits.len());
        let name = copies
            .clone()
            .map(|copy| Turns::hash(copy.iter().copied(), &[]))
            .min();
        classes.insert((bits.len(), odd, name), 155 * copies.len() / bits.len());
    }
    let sets = |kind: (usize, usize)| -> usize {
        let own = classes.iter().filter(|(key, _)| (key.0, key.1) == kind);
        own.map(|(_, copies)| copies).sum()
    };
    // Hashemi and Banihashemi, arXiv 1510.04954.
    assert_eq!([(4, 4), (5, 3), (8, 2)].map(sets), [465, 155, 465]);
}

#[test]
fn chains_lead_to_the_light_words_of_a_long_code() {
    let survey = survey(built_in("dvb-s2-64800-2-3"));
    let list = survey.list(200, &|| false);
    let word = list
        .iter()
        .find(|set| (set.bits.len(), set.odd) == (9, 0))
        .unwrap();
    // Kim, Myung and Jeong: the words of weight 9 lie on groups 23 and 68.
    assert_eq!([word.bits[0] / 360, word.bits[1] / 360], [23, 68]);
    assert!(survey.locate(word).unwrap().starts_with("23:"));
}

#[test]
fn a_set_is_near_a_word_that_is_two_bits_away_and_no_further() {
    let survey = survey(code_with_repeating_words());
    let is_a_word = |set: &Pattern| (set.bits.len(), set.odd) == (14, 0);
    let word = survey.list(50, &|| false).into_iter().find(is_a_word);
    let word = word.unwrap().bits;
    let from = |bits: &[u32]| survey.word_near(&survey.ground().set_of(bits).pattern());
    for lacking in 0..=2 {
        assert_eq!(from(&word[lacking..]).as_ref(), Some(&word));
    }
    assert_eq!(from(&word[3..]), None);
    let outside = (0..).find(|bit| !word.contains(bit)).unwrap();
    let swapped = [&word[1..], &[outside]].concat();
    assert_eq!(from(&swapped), Some(word));
}

#[test]
fn the_shortest_list_has_words_that_repeat_within_their_blocks_in_any_numbering() {
    let code = code_with_repeating_words();
    for code in [scrambled(&code), code] {
        let list = survey(code).list(50, &|| false);
        assert!(list.iter().any(|set| (set.bits.len(), set.odd) == (14, 0)));
    }
}

#[test]
fn wrong_bits_are_split_into_sets_and_peeled() {
    let survey = survey(built_in("tanner"));
    let list = survey.list(100, &|| false);
    let set = list
        .iter()
        .find(|set| (set.bits.len(), set.odd) == (5, 3))
        .unwrap();
    let has_a_leaf = |larger: &Pattern| (larger.bits.len(), larger.odd) == (6, 4);
    let larger = survey.neighbours(set).into_iter().find(has_a_leaf).unwrap();
    assert_eq!(
        survey.patterns_in(&larger.bits),
        [larger.clone(), set.clone()]
    );
}

#[test]
fn the_three_flips_that_defeat_gallager_a_lie_on_a_set_of_five() {
    let sets = survey(built_in("tanner")).patterns_in(&[97, 100, 113]);
    assert_eq!((sets[0].bits.len(), sets[0].odd), (5, 3));
}
