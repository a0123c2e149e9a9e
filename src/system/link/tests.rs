use std::collections::HashSet;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde_json::{Value, json};

use super::equalizer::RoundsTracer;
use super::surface::Link;
use crate::base::lanes::{LANES, Pack, TRACED_LANES, lanes_in};
use crate::channel::{Detector, Doubles, Events, Real};
use crate::surface::{Margin, Part, Pattern, Sparse, Surface, Tracer};
use crate::system::AnySystem;

const BITS: usize = 12;
const LEVELS: [f64; 8] = [1.5, 0.2, 0.9, -0.8, 1.1, -0.6, 0.1, -1.4];
const DEVIATIONS: [f64; 8] = [1.0, 1.3, 1.5, 1.2, 1.2, 1.5, 1.3, 0.9];

fn link_of(mut code: Value, decoder: Value, mut channel: Value) -> Link {
    code["bits"] = json!(BITS);
    code["checks"] = json!([
        [0, 1, 5, 9],
        [2, 3, 6, 9],
        [1, 4, 7, 10],
        [0, 3, 8, 10],
        [2, 4, 5, 11],
        [6, 7, 8, 11]
    ]);
    channel["s2"] = json!(1.5);
    let listing = json!({ "code": code, "decoder": decoder, "channel": channel });
    let system: AnySystem = serde_json::from_value(listing).unwrap();
    system.downcast::<Link>().unwrap().clone()
}

fn link(channel: Value) -> Link {
    link_of(json!({}), json!({}), channel)
}

/// Every detector, under every kind of decoder that takes turns with it.
fn many_links() -> Vec<Link> {
    let line = json!({ "taps": [1, 0.6, -0.4] });
    let page = json!({ "taps": [[1, 0.5], [0.4, 0.25]], "width": 5 });
    let uneven = json!({ "levels": LEVELS, "deviations": DEVIATIONS, "correlation": 0.3 });
    let flooding = json!({ "rounds": 3, "iterations": 2, "early_stop": false });
    let layered = json!({ "rounds": 2, "iterations": 2, "schedule": "layered", "scale": 0.75, "offset": 0.2, "clip": 4 });
    let soft = json!({ "rounds": 2, "iterations": 2, "rule": "sum-product" });
    let unsent = json!({ "punctured": [9], "shortened": [4], "counted": [0, 1, 2, 3, 5, 6] });
    let mut links = vec![
        link(line.clone()),
        link(page.clone()),
        link(json!({ "modulation": "qam64", "interleave": true })),
        link(json!({ "modulation": "pam4", "correlation": -0.4 })),
        link_of(
            json!({ "repeated": [0, 1, 2, 0] }),
            json!({}),
            json!({ "modulation": "qam16" }),
        ),
        link_of(unsent, layered.clone(), line.clone()),
    ];
    for channel in [line, page, uneven] {
        for decoder in [&flooding, &layered, &soft] {
            links.push(link_of(json!({}), decoder.clone(), channel.clone()));
        }
    }
    links
}

/// Noise at which about half the frames fail.
fn random_point(link: &Link, rng: &mut ChaCha8Rng) -> Vec<f64> {
    let size = if link.signal.settings.modulation.is_some() {
        0.45
    } else {
        1.0
    };
    let value = |_| f64::from(size * rng.sample::<f32, _>(StandardNormal));
    (0..link.dimension()).map(value).collect()
}

/// The fields under the noise on each sample, which the signs follow.
fn fields(link: &Link, noise: &[f64], priors: &[f64]) -> Vec<f64> {
    let lanes = |values: &[f64]| {
        values
            .iter()
            .copied()
            .map(Doubles::constant)
            .collect::<Vec<_>>()
    };
    let mut detector = Detector::new(&link.signal, Some(1.5), 0);
    detector.receive_noise(&lanes(noise));
    let fields = detector.detect(0, Some(&lanes(priors)));
    fields.iter().map(|field| field.lane(0)).collect()
}

fn last_margin(tracer: &mut dyn Tracer, point: &[f64], depth: u32) -> (usize, Margin) {
    tracer.load(0, point);
    tracer.run(1, depth);
    let readings = tracer.margins(0).len();
    (readings - 1, tracer.margins(0)[readings - 1])
}

#[test]
fn the_trellis_finds_the_cheapest_of_all_words() {
    let link = link(json!({ "levels": LEVELS, "deviations": DEVIATIONS }));
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let noise = random_point(&link, &mut rng);
    let priors = &random_point(&link, &mut rng)[..BITS];
    let signs = noise[link.samples()..].iter().rev();
    let sent = signs.fold(0, |word, &sign| 2 * word + usize::from(sign < 0.0));
    let pattern = |word: usize, k: usize| {
        (0..=k.min(2))
            .map(|j| (word >> (k - j) & 1) << j)
            .sum::<usize>()
    };
    let cost = |word: usize| {
        let mut cost: f64 = (0..BITS)
            .map(|bit| priors[bit] * ((word ^ sent) >> bit & 1) as f64)
            .sum();
        for (k, value) in noise[..BITS + 2].iter().enumerate() {
            let (own, other) = (pattern(sent, k), pattern(word, k));
            let miss = (LEVELS[own] - DEVIATIONS[own] * value - LEVELS[other]) / DEVIATIONS[other];
            cost += miss * miss / 4.0 + DEVIATIONS[other].ln() / 3.0;
        }
        cost
    };
    let costs: Vec<f64> = (0..1 << BITS).map(cost).collect();
    for (bit, field) in fields(&link, &noise, priors).into_iter().enumerate() {
        let least = |wrong: usize| {
            let words = (0..1 << BITS).filter(|word| (word ^ sent) >> bit & 1 == wrong);
            words.map(|word| costs[word]).fold(f64::INFINITY, f64::min)
        };
        assert!(
            (least(1) - least(0) - priors[bit] - field).abs() < 1e-12,
            "bit {bit}"
        );
    }
}

#[test]
fn qam_has_the_amplitudes_and_the_interleaver_of_5g() {
    let link = link(json!({ "modulation": "qam16", "interleave": true }));
    assert_eq!(link.signal.order(), [0, 3, 6, 9, 1, 4, 7, 10, 2, 5, 8, 11]);
    assert_eq!(
        [link.signal.bits_of(0), link.signal.bits_of(1)],
        [[0, 6], [3, 9]]
    );
    // Bits 0 and 6 are sent as +3, and arrive as +2.5, in units of 1/√5.
    let mut noise = vec![0.0; link.dimension()];
    noise[0] = 0.5 / 5f64.sqrt();
    noise[link.samples() + 6] = -1.0;
    let fields = fields(&link, &noise, &[0.0; BITS]);
    assert!((fields[0] - (3.5 * 3.5 - 0.25) / 20.0).abs() < 1e-12);
    assert!((fields[6] - (1.5 * 1.5 - 0.25) / 20.0).abs() < 1e-12);
}

#[test]
fn a_repeated_bit_has_the_sum_of_its_samples() {
    let link = link_of(json!({ "repeated": [0, 1, 0] }), json!({}), json!({}));
    let noise = link.signal.dense(&[(0, 0.25), (12, 2.0), (13, -0.5)]);
    assert_eq!((link.samples(), link.hidden()), (15, 0));
    assert_eq!(fields(&link, &noise, &[0.0; BITS])[..3], [0.75, 2.5, 1.0]);
}

#[test]
fn lanes_agree_with_exact_arithmetic_when_they_are_refilled() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let mut failures = 0;
    for (case, link) in many_links().iter().enumerate() {
        let mut prober = link.prober(link.depth());
        let mut tracer = link.tracer().unwrap();
        let mut held = vec![Vec::new(); LANES];
        let mut free = u16::MAX;
        let mut judged = 0;
        while judged < 24 {
            let points: Vec<Vec<f64>> = (0..LANES).map(|_| random_point(link, &mut rng)).collect();
            let pack = |index: usize| Pack(std::array::from_fn(|lane| points[lane][index] as f32));
            prober.refill(&(0..link.dimension()).map(pack).collect::<Vec<_>>(), free);
            for lane in lanes_in(free) {
                held[lane].clone_from(&points[lane]);
            }
            free = prober.advance();
            for lane in lanes_in(free).take(8) {
                let fails = link.failure(&link.noise(&held[lane])).is_some();
                let (_, margin) = last_margin(&mut *tracer, &held[lane], link.depth());
                assert_eq!(prober.failed() >> lane & 1 == 1, fails, "case {case}");
                assert_eq!(margin.value <= 0.0, fails, "case {case}");
                failures += usize::from(fails);
                judged += 1;
            }
        }
    }
    assert!((40..320).contains(&failures), "{failures}");
}

#[test]
fn gradients_match_differences() {
    const STEP: f64 = 1e-7;
    let mut rng = ChaCha8Rng::seed_from_u64(3);
    for (case, link) in many_links().iter().enumerate() {
        let mut tracer = link.tracer().unwrap();
        for _ in 0..6 {
            let point = random_point(link, &mut rng);
            let (reading, margin) = last_margin(&mut *tracer, &point, link.depth());
            let mut asked = [None; TRACED_LANES];
            asked[0] = Some((reading, margin.bit));
            let mut gradients: [Sparse; TRACED_LANES] = Default::default();
            tracer.gradients(&asked, &mut gradients);
            let way = random_point(link, &mut rng);
            let moved: Vec<f64> = point
                .iter()
                .zip(&way)
                .map(|(from, way)| from + STEP * way)
                .collect();
            let measured =
                (last_margin(&mut *tracer, &moved, link.depth()).1.value - margin.value) / STEP;
            let slope: f64 = gradients[0]
                .iter()
                .map(|&(index, slope)| slope * way[index as usize])
                .sum();
            assert!(
                (measured - slope).abs() < 1e-4,
                "case {case}: {measured} against {slope}"
            );
        }
    }
}

/// One tap leaves the detector nothing to learn, so two rounds are one decode of twice the length.
#[test]
fn the_checks_of_the_equalizer_are_those_of_the_decoder() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    for decoder in [
        json!({ "scale": 0.8, "offset": 0.1, "clip": 5 }),
        json!({ "schedule": "layered" }),
        json!({ "rule": "sum-product", "clip": 5 }),
    ] {
        let with = |rounds: u32| {
            let mut decoder = decoder.clone();
            decoder["rounds"] = json!(rounds);
            decoder["iterations"] = json!(4 / rounds);
            link_of(json!({ "shortened": [7] }), decoder, json!({ "taps": [1] }))
        };
        let (once, twice) = (with(1), with(2));
        let mut own = RoundsTracer::new(twice.plan.as_deref().unwrap(), &twice.signal);
        let mut plain = once.tracer().unwrap();
        for _ in 0..20 {
            let point = random_point(&once, &mut rng);
            let (own, plain) = (
                last_margin(&mut own, &point, 4),
                last_margin(&mut *plain, &point, 4),
            );
            assert!(
                own.0 == plain.0 && (own.1.value - plain.1.value).abs() < 1e-9,
                "{decoder}"
            );
        }
    }
}

#[test]
fn the_forms_of_an_event_have_its_signs() {
    let line = link(json!({ "taps": [1, 2, 0, -2, -1] }));
    let mut events = Events::new(&line.signal);
    assert_eq!(events.weight(&[0, 1, 2, 9]), 6.0 + 10.0);
    let parts = events.parts(&[0, 1, 2, 9]);
    assert_eq!([parts[0].len(), parts[1].len()], [8, 2]);
    for form in &parts[0][..2] {
        let [first, second, third] = [3, 2, 1].map(|back| form[form.len() - back].1);
        assert!(first == -second && first == third, "{form:?}");
    }

    // The first bit of a PAM4 symbol is weak at the inner levels alone, and the second at all four.
    let pam = link(json!({ "modulation": "pam4" }));
    let in_units = |form: &Sparse| -> Vec<(u32, i32)> {
        let unit = |coordinate: u32| if coordinate < 6 { 0.2f64.sqrt() } else { 1.0 };
        let whole = |&(at, value): &(u32, f64)| (at, (value / unit(at)).round() as i32);
        form.iter().map(whole).collect()
    };
    let parts = Events::new(&pam.signal).parts(&[0, 3]);
    let forms: Vec<_> = parts.iter().flatten().map(in_units).collect();
    assert_eq!(
        forms,
        [vec![(0, 1), (7, 1)], vec![(0, -3), (7, -1)], vec![(1, -1)]]
    );
}

/// Half of the samples' noise comes from the one before, so a light point leans on that too.
#[test]
fn a_centre_under_correlation_is_the_lightest_point_on_the_border() {
    let link = link(json!({ "taps": [1], "correlation": 0.5 }));
    let pattern = Pattern {
        bits: vec![5, 6],
        odd: 0,
    };
    let centre = link.survey().unwrap().centres(&pattern).remove(0);
    let point = link.signal.dense(&centre);
    let noise = link.signal.dense(&link.noise(&point));
    let signs = &centre[centre.len() - 2..];
    assert_eq!(signs[0].1, signs[1].1);
    assert!(((noise[5] + noise[6]) * signs[0].1 - 2.0).abs() < 0.01);
    // The sum of the two samples has the variance 3. A centre leaves out the faint tail, so it is a little heavier.
    let weight: f64 = point.iter().map(|value| value * value).sum();
    assert!((1.0..1.01).contains(&(weight * 3.0 / 4.0)), "{weight}");
}

fn assert_sound(link: &Link, parts: &[Part]) {
    let mut taken = HashSet::new();
    for forms in parts {
        let own: HashSet<u32> = forms.iter().flatten().map(|entry| entry.0).collect();
        assert!(own.is_disjoint(&taken), "{parts:?}");
        taken.extend(own);
        for (index, form) in forms.iter().enumerate() {
            let is_contradicted = |other: &Sparse| {
                let mut signs = form
                    .iter()
                    .filter(|entry| entry.0 as usize >= link.samples());
                signs.any(|&(coordinate, sign)| other.contains(&(coordinate, -sign)))
            };
            assert!(forms[..index].iter().all(is_contradicted), "{forms:?}");
        }
    }
}

#[test]
fn parts_share_no_coordinate_and_their_forms_no_frame() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let mut links = many_links();
    links.push(link(json!({ "taps": [1, 0.05], "correlation": 0.1 })));
    for link in links {
        let survey = link.survey().unwrap();
        for share in [0.15, 0.3, 0.5, 1.0] {
            let bits = (0..BITS as u32).filter(|_| rng.random_bool(share));
            let pattern = Pattern {
                bits: bits.collect(),
                odd: 0,
            };
            assert_sound(&link, &survey.parts(&pattern));
            assert_sound(&link, &survey.mirror_images(&survey.centres(&pattern)[0]));
        }
    }
}
