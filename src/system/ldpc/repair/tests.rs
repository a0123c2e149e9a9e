//! What a repair must keep, and what its cheap scores must see.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::allowed::{Allowed, Part, free_columns, layers};
use super::closeness::Walks;
use super::cover::{Candidate, best_team};
use super::edit::{Edit, edited, four_cycles};
use super::harm::{Count, Harm, Shape};
use super::heights::{Gauge, Noise, Probes};
use super::lifting::{Circulant, Lifting};
use super::parity::parity_bits;
use super::rewire::{Freedom, Rewirer};
use super::walk::walk;
use super::weak::{Finder, Weak, odd_checks};
use super::wiring::Wiring;
use super::workshop::Workshop;
use super::{team, tweak};
use crate::surface::Surface;
use crate::system::ldpc::Problem;
use crate::system::ldpc::code::{Code, shuffled};
use crate::system::ldpc::decoder::{DecoderSettings, Quantize, Schedule};
use crate::system::ldpc::survey::{Circulants, code_with_repeating_words};

fn rng() -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(1)
}

fn plain(code: Code) -> Problem {
    Problem::new(code, Default::default(), Default::default()).unwrap()
}

fn lifting(code: &Code) -> Lifting {
    let turn = Circulants::find(code).unwrap().turn;
    Lifting::find(code, [&turn[..]].into_iter()).unwrap()
}

fn workshop(code: Code) -> Workshop {
    let allowed = Allowed {
        parts: vec![Part::Shifts],
        locked_bits: Vec::new(),
        locked_blocks: Vec::new(),
        most_changes: None,
        is_step_locked: false,
    };
    Workshop::new(&plain(code), 4.0, &allowed, 1).unwrap()
}

fn surveyed(code: &Code, finder: &Finder) -> Wiring {
    let mut wiring = Wiring::new(code.clone(), Vec::new());
    wiring.survey(finder, 1).unwrap();
    wiring
}

#[test]
fn circulants_are_found_in_any_numbering_and_parity_columns_stay() {
    let free = |code: Code| workshop(code).notes(&[Part::Shifts]).remove(0);
    let tanner = Code::load("tanner").unwrap();
    let mixed = shuffled(&tanner, 3);
    assert_eq!(free(mixed), "5 of the 5 blocks of 31 columns may change");
    let wimax = Code::load("wimax-576-3-4a").unwrap();
    assert_eq!(free(wimax), "18 of the 24 blocks of 24 columns may change");
    let dvb = Code::load("dvb-s2-16200-3-4").unwrap();
    assert_eq!(free(dvb), "33 of the 45 blocks of 360 columns may change");
    let random = workshop(Code::load("random-3-6-96").unwrap());
    assert!(random.obstacle(Part::Shifts).is_some() && random.obstacle(Part::Edges).is_none());
}

#[test]
fn a_triangle_of_heavy_columns_is_a_parity_structure() {
    let heavy = |row: u32| (0..20).chain(20..=20 + row).collect();
    let code = Code::new(40, (0..20).map(heavy).collect()).unwrap();
    assert_eq!(parity_bits(&code), [[false; 20], [true; 20]].concat());
}

#[test]
fn layers_are_rows_of_circulants_or_runs_that_share_no_bit() {
    let tanner = Code::load("tanner").unwrap();
    let rows = [0..31, 31..62, 62..93];
    assert_eq!(layers(&tanner, Some(&lifting(&tanner))), rows);
    assert_eq!(layers(&tanner, None), rows);
}

#[test]
fn a_shift_is_that_of_the_published_table() {
    let tanner = Code::load("tanner").unwrap();
    let lifting = lifting(&tanner);
    let shifts: Vec<usize> = (tanner.checks_of(40).iter())
        .map(|&check| lifting.shift(lifting.circulant(40, check)))
        .collect();
    assert_eq!(shifts, [2, 10, 19]);
}

#[test]
fn edits_that_do_not_fit_are_refused_and_shifts_join() {
    let tanner = Code::load("tanner").unwrap();
    let lifting = lifting(&tanner);
    let own = tanner.checks_of(0)[0];
    let shift = |from, to| Edit::Shift { bit: 0, from, to };
    for wrong in [shift(own - 1, 3), shift(own, 40), shift(own, 999)] {
        assert!(edited(&tanner, &lifting, &[wrong]).is_none(), "{wrong:?}");
    }
    let mut edits = Vec::new();
    shift(own, 3).join(&mut edits);
    shift(3, 7).join(&mut edits);
    assert_eq!(edits, [shift(own, 7)]);
    shift(7, own).join(&mut edits);
    assert!(edits.is_empty());
}

/// The counts are those of Hashemi and Banihashemi, arXiv 1510.04954.
#[test]
fn the_beam_finds_all_the_worst_sets_of_the_tanner_code() {
    let tanner = Code::load("tanner").unwrap();
    let lifting = lifting(&tanner);
    let harm = Harm::new(4.0);
    let wiring = surveyed(&tanner, &Finder::new(&lifting, &harm, &|| false));
    let sets = wiring.sets();
    for (sent, odd, count) in [(5, 3, 155), (8, 2, 465), (7, 3, 930), (10, 2, 1395)] {
        let own = sets.iter().filter(|set| set.shape == Shape { sent, odd });
        assert_eq!(own.map(|set| set.copies).sum::<usize>(), count);
    }
}

#[test]
fn the_score_sees_words_that_repeat_within_their_blocks() {
    let code = code_with_repeating_words();
    let (lifting, mut harm) = (lifting(&code), Harm::new(4.0));
    // A good decoder, which small sets seldom trap.
    harm.add_heights(Shape { sent: 4, odd: 4 }, &[3.0; 100]);
    let wiring = surveyed(&code, &Finder::new(&lifting, &harm, &|| false));
    let is_word = |set: &&Weak| set.shape == Shape { sent: 14, odd: 0 };
    let words = wiring.sets().iter().filter(is_word);
    assert_eq!(words.map(|set| set.copies).sum::<usize>(), 12);
}

/// A repetition code fails just when its mean noise passes 1, so its harm is Q(s·√n): Q(4) here.
#[test]
fn a_codeword_has_height_one() {
    let problem = plain(Code::new(4, vec![vec![0, 1], vec![1, 2], vec![2, 3]]).unwrap());
    let noise = Noise::new(&problem, 4.0, &mut rng());
    let probes = Probes::new(&problem, &[&[0, 1, 2, 3][..]; 40], &mut rng());
    let heights = Gauge::new(&problem, &noise, &|| false)
        .heights(&probes)
        .unwrap();
    assert!(heights.iter().all(|height| (height - 1.0).abs() < 0.02));

    let word = Shape { sent: 4, odd: 0 };
    let mut harm = Harm::new(4.0);
    harm.add_heights(word, &heights);
    assert!((harm.of(word) / 3.167e-5 - 1.0).abs() < 0.35);
}

#[test]
fn the_fast_decoders_give_the_heights_of_the_plain_one() {
    let decoder = DecoderSettings {
        iterations: 6,
        schedule: Schedule::Layered,
        quantize: Some(Quantize::new(5, 0.5)),
        ..DecoderSettings::default()
    };
    // The first has a frame in each lane, and the second a check.
    for (name, frames) in [("tanner", 90), ("nr-8448-16896", 5)] {
        let channel = serde_json::from_str(r#"{"s2": 3.0}"#).unwrap();
        let problem = Problem::new(Code::load(name).unwrap(), decoder.clone(), channel).unwrap();
        assert!(problem.bulk().is_some());
        let last = problem.code().bits() as u32;
        let set: Vec<u32> = (0..last).rev().step_by(3).take(last as usize / 4).collect();
        let noise = Noise::new(&problem, 3.0, &mut rng());
        let probes = Probes::new(&problem, &vec![&set[..]; frames], &mut rng());
        let fast = Gauge::new(&problem, &noise, &|| false)
            .heights(&probes)
            .unwrap();
        let slow = Gauge::plain(&problem, &noise, &|| false)
            .heights(&probes)
            .unwrap();
        assert_eq!(fast, slow, "{name}");
        assert!(
            fast.iter().all(|height| (0.42..3.5).contains(height)),
            "{fast:?}"
        );
    }
}

#[test]
fn a_floor_corrects_the_model_as_far_as_its_errors_go() {
    let shapes = [Shape { sent: 8, odd: 0 }, Shape { sent: 7, odd: 0 }];
    let counts = [1e-6, 0.0].map(|rate| Count { sets: 10.0, rate });
    let counts = BTreeMap::from_iter(shapes.into_iter().zip(counts));
    let shares = |errors: f64| {
        let mut harm = Harm::new(4.0);
        harm.calibrate(&counts, errors);
        shapes.map(|shape| 10.0 * harm.of(shape) / 1e-6)
    };
    let [blamed, spared] = shares(400.0);
    assert!(blamed > 0.98 && (blamed + spared - 1.0).abs() < 1e-9);
    // Q(2√7) is 7.9 times Q(2√8).
    let [blamed, spared] = shares(0.01);
    assert!((spared / blamed / 7.9 - 1.0).abs() < 0.05);
}

#[test]
fn the_closest_checks_are_those_that_would_close_a_cycle_of_length_4() {
    let code = Code::load("qc-3-6-1008").unwrap();
    let lifting = lifting(&code);
    let from = code.checks_of(0)[0];
    let walks = Walks::without(
        &code,
        &lifting,
        Circulant {
            bit: 0,
            check: from,
        },
    );
    let closeness = walks.to_bit().checks;
    let mut row = lifting.rows.members(lifting.rows.block(from)).to_vec();
    row.sort_by(|&a, &b| closeness[b as usize].total_cmp(&closeness[a as usize]));
    let closes = |&to: &u32| {
        let new = edited(&code, &lifting, &[Edit::Shift { bit: 0, from, to }]).unwrap();
        four_cycles(&new, 0, to) > 0
    };
    let closing: Vec<bool> = row.iter().map(closes).collect();
    assert!(
        closing[0] && closing.is_sorted_by(|a, b| a >= b),
        "{closing:?}"
    );
}

/// The heaviest circulant is in neither of the two that break everything.
#[test]
fn a_team_is_better_than_its_heaviest_members() {
    let joint = |bit| Circulant { bit, check: 0 };
    let set = |(harm, joints): (f64, &[u32])| Weak {
        bits: Vec::new(),
        shape: Shape { sent: 1, odd: 0 },
        key: 0,
        copies: 1,
        harm,
        is_listed: true,
        joints: joints.iter().copied().map(joint).collect(),
    };
    let sets = [(3.0, &[0, 1][..]), (3.0, &[0, 2]), (2.0, &[1]), (2.0, &[2])].map(set);
    let team = |costs: [f64; 3]| {
        let candidate = |(bit, cost)| Candidate {
            circulant: joint(bit),
            cost,
        };
        let candidates: Vec<Candidate> = (0..).zip(costs).map(candidate).collect();
        let mut team = best_team(&sets.each_ref(), &candidates, 2);
        team.sort_unstable();
        team
    };
    assert_eq!(team([0.0; 3]), [joint(1), joint(2)]);
    assert_eq!(team([0.0, 0.0, 3.0]), [joint(0), joint(1)]);
}

#[test]
fn both_searches_lower_the_harm_and_keep_what_they_must() {
    for (name, swaps) in [("qc-3-6-186", false), ("random-3-6-120", true)] {
        let code = Code::load(name).unwrap();
        let lifting = match swaps {
            true => Lifting::none(&code),
            false => lifting(&code),
        };
        let mut is_locked = vec![false; code.bits()];
        is_locked[..23].fill(true);
        let harm = Harm::new(8.0);
        let looks = AtomicUsize::new(0);
        let rewirer = Rewirer {
            freedom: Freedom {
                lifting: &lifting,
                is_free: &free_columns(&code, &lifting, &is_locked),
                most_edits: 3,
                rank: code.rank().ok(),
            },
            finder: Finder::new(&lifting, &harm, &|| false),
            measured: &[Vec::new()],
            is_late: &|| looks.fetch_add(1, Ordering::Relaxed) > 40,
            judged: AtomicU64::new(0),
        };
        let start = surveyed(&code, &rewirer.finder);
        let walked = walk(&rewirer, start.clone(), 2, rng()).unwrap();
        looks.store(0, Ordering::Relaxed);
        let teamed = team::search(&rewirer, &start, &[], rng()).unwrap();

        for end in [walked, teamed] {
            let new = edited(&code, &lifting, &end.edits).unwrap();
            assert_eq!(new, end.code);
            assert!((1..=3).contains(&end.edits.len()));
            assert!(surveyed(&new, &rewirer.finder).harm() < 0.95 * start.harm());
            for set in end.sets() {
                assert_eq!(odd_checks(&new, &set.bits), set.shape.odd);
            }
            assert_is_alike(&code, &new, &is_locked);
        }
    }
}

fn assert_is_alike(old: &Code, new: &Code, is_locked: &[bool]) {
    let degrees = |code: &Code| code.checks().map(<[u32]>::len).collect::<Vec<_>>();
    assert_eq!(new.rank(), old.rank());
    assert_eq!(degrees(new), degrees(old));
    for (bit, &is_locked) in is_locked.iter().enumerate() {
        let checks = new.checks_of(bit);
        assert_eq!(checks.len(), old.checks_of(bit).len());
        assert!(!is_locked || checks == old.checks_of(bit));
        for &check in checks {
            assert_eq!(four_cycles(new, bit as u32, check), 0);
        }
    }
}

#[test]
fn tweaks_keep_the_widths_and_stay_on_the_grids() {
    let first = DecoderSettings {
        iterations: 12,
        offset: 0.6,
        clip: Some(6.0),
        quantize: Some(Quantize::new(6, 0.3)),
        ..DecoderSettings::default()
    };
    let rng = &mut rng();
    let mut decoder = first.clone();
    let mut has_list = false;
    for round in 0..2000 {
        let old = if round % 8 == 0 { &first } else { &decoder };
        assert_eq!(tweak::decoder(old, true, rng).quantize, old.quantize);
        let new = tweak::decoder(old, false, rng);
        let quantize = new.quantize.unwrap();
        assert_eq!((new.iterations, quantize.bits), (12, 6));
        assert!((new.clip.unwrap() / quantize.step - 20.0).abs() < 1e-6);
        assert!(new.scales.len().max(new.offsets.len()) <= 12);
        match new.validate() {
            Ok(()) => decoder = new,
            Err(error) => assert!(error.cause.starts_with("cannot be"), "{error}"),
        }
        has_list |= !decoder.scales.is_empty();
    }
    assert!(has_list);
}
