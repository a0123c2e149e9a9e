//! Every decoder fails a frame only when a counted bit is wrong.

use super::*;

const RULES: [&str; 8] = [
    "iterations = 6",
    "iterations = 6; early_stop = false",
    "iterations = 6; schedule = 'layered'; scale = 0.75",
    "rule = 'sum-product'",
    "quantize = { bits = 6, step = 0.5 }",
    "rule = 'gallager-a'",
    "rule = 'gallager-a'; early_stop = false",
    "rule = 'lp'",
];

#[test]
fn verdicts_follow_the_counted_bits_and_stops_do_not() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let whole = Code::load("tanner").unwrap();
    for settings in RULES {
        let frames: Vec<_> = (0..LANES).map(|_| frame(155, 0.85, &mut rng)).collect();
        let strict = engine(&whole, settings);
        let mut of_all = strict.prober(strict.depth());
        let erring = of_all.probe(&packs(&frames), LaneSet::MAX);
        // The one bit to count is wrong in as few lanes as may be, so that other lanes err without it.
        let wrong = (0..).zip(of_all.wrong_bits().iter().copied());
        let wrong = wrong.filter(|&(_, lanes)| lanes != 0);
        let (counted, expected) = wrong.min_by_key(|(_, lanes)| lanes.count_ones()).unwrap();
        let lenient = engine(&whole.clone().count_only(&[counted]).unwrap(), settings);
        let mut of_some = lenient.prober(lenient.depth());
        assert_ne!(expected, erring, "{settings}");

        assert_eq!(
            of_some.probe(&packs(&frames), LaneSet::MAX),
            expected,
            "{settings}"
        );
        for (all, some) in of_all.wrong_bits().iter().zip(of_some.wrong_bits()) {
            assert_eq!(all & expected, *some, "{settings}");
        }
        for (lane, frame) in frames.iter().enumerate() {
            assert_eq!(of_some.iterations(lane), of_all.iterations(lane));
            let fails = expected >> lane & 1 == 1;
            let failure = failure(&lenient, &exact(frame));
            assert_eq!(failure.is_some(), fails, "{settings}");
            assert!(failure.is_none_or(|failure| failure.bit == counted));
            if let Some(mut tracer) = lenient.tracer().filter(|_| !settings.contains("quantize")) {
                tracer.load(0, frame);
                tracer.run(1, lenient.depth());
                let (last, before) = tracer.margins(0).split_last().unwrap();
                assert_eq!(last.value <= 0.0, fails, "{settings}");
                assert!(before.iter().all(|margin| margin.value <= 0.0));
            }
        }
    }
}

#[test]
fn a_stop_on_a_codeword_of_uncounted_bits_is_a_success() {
    let code = Code::new(4, vec![vec![0, 1], vec![2, 3]]).unwrap();
    let engine = engine(&code.count_only(&[0]).unwrap(), "iterations = 5");
    let fields = vec![1.0, 1.0, -1.0, -1.0];
    assert_eq!(failure(&engine, &exact(&fields)), None);
    let mut tracer = engine.tracer().unwrap();
    tracer.load(0, &fields);
    tracer.run(1, 5);
    assert_eq!(tracer.margins(0), [Margin { value: 2.0, bit: 0 }]);
    assert_eq!(engine.prober(5).probe(&packs(&vec![fields; LANES]), 1), 0);
}

#[test]
fn shortened_bits_are_never_counted() {
    let code = Code::new(3, vec![vec![0, 1, 2]]).unwrap();
    assert_eq!(Counted::of(&code).mask(), None);
    let short = code.shorten(&[1]).unwrap();
    assert_eq!(Counted::of(&short).mask(), Some(&[true, false, true][..]));
    let both = short.count_only(&[0, 1]).unwrap();
    assert_eq!(Counted::of(&both).mask(), Some(&[true, false, false][..]));
}
