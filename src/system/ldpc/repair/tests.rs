//! What a repair must keep, and what its cheap scores must see.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::allowed::{Allowed, Part, free_columns, layers};
use super::edit::{Edit, edited, four_cycles};
use super::harm::{Harm, Heights, Shape};
use super::heights::{Batch, Gauge, Noise};
use super::lifting::Lifting;
use super::parity::parity_bits;
use super::rewire::{Freedom, Rewiring, Wiring};
use super::tweak;
use super::weak::{Finder, total};
use super::workshop::Workshop;
use crate::system::ldpc::Problem;
use crate::system::ldpc::code::{Code, shuffled};
use crate::system::ldpc::decoder::{DecoderSettings, Quantize};
use crate::system::ldpc::survey::Circulants;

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
    };
    Workshop::new(&plain(code), 4.0, &allowed, 1).unwrap()
}

fn surveyed(code: &Code, lifting: &Lifting, harm: &Harm) -> Wiring {
    let mut wiring = Wiring {
        code: code.clone(),
        edits: Vec::new(),
        sets: Vec::new(),
    };
    let mut finder = Finder::new(lifting, harm, &|| false);
    wiring.survey(&mut finder, lifting, 1e-14).unwrap();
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
    let sets = surveyed(&tanner, &lifting(&tanner), &Harm::new(6.0)).sets;
    for (sent, odd, count) in [(5, 3, 155), (8, 2, 465), (7, 3, 930), (10, 2, 1395)] {
        let own = sets.iter().filter(|set| set.shape == Shape { sent, odd });
        assert_eq!(own.map(|set| set.copies).sum::<usize>(), count);
    }
}

/// A repetition code fails just when its mean noise passes 1, so its harm is Q(s·√n): Q(4) here.
#[test]
fn a_codeword_has_height_one() {
    let problem = plain(Code::new(4, vec![vec![0, 1], vec![1, 2], vec![2, 3]]).unwrap());
    let rng = &mut rng();
    let noise = Noise::new(&problem, 4.0, rng);
    let mut gauge = Gauge::new(&problem, &noise, &|| false);
    let mut heights = Heights::default();
    for _ in 0..20 {
        let batch = Batch::new(&problem, |_| &[0, 1, 2, 3], rng);
        gauge.measure(&batch, &mut heights).unwrap();
    }
    let harm = heights.ln_harm(Shape { sent: 4, odd: 0 }, 4.0).exp();
    assert!((harm / 3.167e-5 - 1.0).abs() < 0.35, "{harm}");
}

#[test]
fn a_rewiring_lowers_the_harm_and_keeps_what_it_must() {
    for (name, swaps) in [("qc-3-14-322", false), ("random-3-6-120", true)] {
        let code = Code::load(name).unwrap();
        let lifting = if swaps {
            Lifting::none(&code)
        } else {
            lifting(&code)
        };
        let mut is_locked = vec![false; code.bits()];
        is_locked[..23].fill(true);
        let freedom = Freedom {
            lifting: &lifting,
            is_free: &free_columns(&code, &lifting, &is_locked),
            most_edits: 3,
            rank: code.rank().ok(),
        };
        let harm = Harm::new(8.0);
        let start = surveyed(&code, &lifting, &harm);
        let looks = std::sync::atomic::AtomicUsize::new(0);
        let halt = || looks.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 500;
        let end = Rewiring::new(start.clone(), freedom, &harm, rng(), &halt)
            .run()
            .unwrap();

        let new = edited(&code, &lifting, &end.edits).unwrap();
        assert_eq!(new, end.code);
        assert!((1..=3).contains(&end.edits.len()));
        assert!(total(&surveyed(&new, &lifting, &harm).sets) < 0.9 * total(&start.sets));
        assert_eq!(new.rank(), code.rank());
        assert!(
            new.checks()
                .map(<[u32]>::len)
                .eq(code.checks().map(<[u32]>::len))
        );
        for (bit, &is_locked) in is_locked.iter().enumerate() {
            let checks = new.checks_of(bit);
            assert_eq!(checks.len(), code.checks_of(bit).len());
            assert!(!is_locked || checks == code.checks_of(bit));
            assert!(
                checks
                    .iter()
                    .all(|&check| four_cycles(&new, bit as u32, check) == 0)
            );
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
        let new = tweak::decoder(if round % 8 == 0 { &first } else { &decoder }, rng);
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
