//! A long decode gives up when it is told to.

use std::sync::atomic::{AtomicU32, Ordering};

use super::*;

/// A halt that comes at its third look, so that only a decoder which keeps looking sees it.
fn third_look() -> impl Fn() -> bool + Sync {
    let looks = AtomicU32::new(0);
    move || looks.fetch_add(1, Ordering::Relaxed) >= 2
}

#[test]
fn a_prober_gives_up_in_the_middle_of_a_frame() {
    let code = Code::load("margulis-11").unwrap();
    let fields = frame(code.bits(), 1.2, &mut ChaCha8Rng::seed_from_u64(6));
    for settings in ["iterations = 10000", "rule = 'lp'"] {
        let engine = engine(&code, settings);
        let mut prober = engine.prober(engine.depth());
        prober.load_all(&packs(&vec![fields.clone(); LANES]), 1);
        assert!(prober.advance_until(&third_look()).is_err(), "{settings}");
    }
}

#[test]
fn so_does_the_last_word() {
    let code = Code::load("margulis-11").unwrap();
    let fields = exact(&frame(code.bits(), 1.2, &mut ChaCha8Rng::seed_from_u64(7)));
    for rule in [
        "scale = 0.825",
        "quantize = { bits = 5, step = 0.5 }",
        "rule = 'sum-product'",
        "rule = 'lp'",
    ] {
        let engine = engine(&code, &format!("iterations = 10000; {rule}"));
        assert!(engine.failure(&fields, &third_look()).is_err(), "{rule}");
    }
}
