//! The encoder against the standard's own description, and the readers against bad input.

use proptest::prelude::*;
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::encoder::{Side, TurboCode};
use super::interleaver::{counts_from_one, entries_in, permutation};
use super::lte::{INTERLEAVERS, LTE_TRELLIS, interleaver};
use super::period::Period;
use super::trellis::Trellis;

pub(crate) fn lte(size: usize) -> TurboCode {
    TurboCode::new(LTE_TRELLIS, interleaver(&format!("lte-{size}")).unwrap())
}

pub(crate) fn random_code(polynomials: [&str; 2], size: u32, punctured: &[u32]) -> TurboCode {
    let mut order: Vec<u32> = (0..size).collect();
    order.shuffle(&mut ChaCha8Rng::seed_from_u64(size.into()));
    let mut code = TurboCode::new(
        Trellis::parse(polynomials[0], polynomials[1]).unwrap(),
        order,
    );
    for &bit in punctured {
        code.puncture(bit);
    }
    code
}

#[test]
fn every_lte_interleaver_is_a_permutation() {
    let runs = [
        (40, 512, 8),
        (528, 1024, 16),
        (1056, 2048, 32),
        (2112, 6144, 64),
    ];
    let sizes = runs
        .into_iter()
        .flat_map(|(first, last, step)| (first..=last).step_by(step));
    assert!(sizes.eq(INTERLEAVERS.iter().map(|row| row.0)));
    for (size, _, _) in INTERLEAVERS {
        let mut order = interleaver(&format!("lte-{size}")).unwrap();
        order.sort_unstable();
        assert!(order.into_iter().eq(0..size.into()), "K = {size}");
    }
    assert_eq!(interleaver("lte-40").unwrap()[..5], [0, 13, 6, 19, 12]);
}

/// The standard's register, with feedback 1 + D² + D³ and output 1 + D + D³. Gives the parities and the tail.
fn shift_register(inputs: &[bool]) -> (Vec<bool>, Vec<bool>) {
    let mut delays = [false; 3];
    let mut clock = |input: Option<bool>| {
        let feedback = delays[1] ^ delays[2];
        let input = input.unwrap_or(feedback);
        let entering = input ^ feedback;
        let parity = entering ^ delays[0] ^ delays[2];
        delays = [entering, delays[0], delays[1]];
        [input, parity]
    };
    let parities = inputs.iter().map(|&input| clock(Some(input))[1]).collect();
    (parities, (0..3).flat_map(|_| clock(None)).collect())
}

proptest! {
    #![proptest_config(crate::system::ldpc::code::testing::config())]

    #[test]
    fn codewords_are_those_of_the_standard(inputs in prop::collection::vec(prop::bool::weighted(0.2), 40)) {
        let interleaved: Vec<bool> = (0..40).map(|i| inputs[(3 * i + 10 * i * i) % 40]).collect();
        let (first, first_tail) = shift_register(&inputs);
        let (second, second_tail) = shift_register(&interleaved);
        let ones = |bits: &[bool]| (0..).zip(bits).filter(|(_, one)| **one).map(|(bit, _)| bit).collect::<Vec<u32>>();
        let word = [inputs.clone(), first, second, first_tail, second_tail].concat();
        prop_assert_eq!(lte(40).encode(&ones(&inputs)), ones(&word));
    }

    #[test]
    fn any_text_gives_a_permutation_or_an_error(text in "[-0-3e., \n#\\[\\]]{0,10}") {
        let read = entries_in(&text).and_then(|entries| permutation(&entries, counts_from_one(&entries).into()));
        if let Ok(mut order) = read {
            order.sort_unstable();
            prop_assert!(!order.is_empty() && order.iter().copied().eq(0..order.len() as u32));
        }
    }

    #[test]
    fn any_polynomials_give_a_trellis_that_drains_or_an_error(feedback in "[0-9]{0,3}", forward in "[0-9]{0,3}") {
        if let Ok(trellis) = Trellis::parse(&feedback, &forward) {
            let start = trellis.states() - 1;
            prop_assert_eq!((0..trellis.memory()).fold(start, |state, _| trellis.draining(state).to), 0);
            prop_assert!(trellis.leaving(start, true).input && !trellis.leaving(start, false).input);
        }
    }
}

#[test]
fn the_period_takes_an_inner_event_to_another() {
    let code = lte(6144);
    let period = Period::of(&code).unwrap();
    let image = |bits: &[u32]| {
        let mut images: Vec<u32> = bits.iter().map(|&bit| period.image(&code, bit)).collect();
        images.sort_unstable();
        images
    };
    for side in Side::BOTH {
        let inputs = [3000, 3007].map(|step| code.input_bit(side, step));
        let event = code.sent_on(&code.events(side, &inputs));
        assert_eq!(event.len(), 8);
        assert_eq!(
            code.sent_on(&code.events(side, &image(&inputs))),
            image(&event)
        );
    }
    assert!(Period::of(&random_code(["13", "15"], 512, &[])).is_none());
}
