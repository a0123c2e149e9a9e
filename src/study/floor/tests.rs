//! A list of sets that lacks the harmful ones must not give a confirmed floor.

use std::sync::Arc;

use super::source::Opened;
use crate::base::control::{Control, Halt};
use crate::rate::{self, Budget, Estimate, FloorSettings, Listeners, Progress, Request, Trust};
use crate::store::Config;
use crate::study::levels::Levels;
use crate::surface::{Pattern, Sparse, Survey, Turns, Unit};

/// DVB-S2's short code of rate 8/9, and AFF3CT's count for it.
const SETTINGS: &str = r#"
code.source = "dvb-s2-16200-8-9"
decoder = { iterations = 30, schedule = "layered", scale = 0.75 }
"#;
const EBN0: f64 = 4.6;
const TRUTH: f64 = 2.45e-7;

type Filter = fn(&Pattern) -> bool;

/// A survey that withholds some patterns from its list, and perhaps from its growth.
struct Crippled {
    whole: Arc<dyn Survey>,
    is_withheld: Filter,
    may_grow: bool,
}

impl Crippled {
    fn grown(&self, mut patterns: Vec<Pattern>) -> Vec<Pattern> {
        patterns.retain(|pattern| self.may_grow || !(self.is_withheld)(pattern));
        patterns
    }
}

impl Survey for Crippled {
    fn list(&self, count: usize, halt: Halt) -> Vec<Pattern> {
        let mut patterns = self.whole.list(count, halt);
        patterns.retain(|pattern| !(self.is_withheld)(pattern));
        patterns
    }

    fn patterns_in(&self, wrong: &[u32]) -> Vec<Pattern> {
        self.grown(self.whole.patterns_in(wrong))
    }

    fn neighbours(&self, pattern: &Pattern) -> Vec<Pattern> {
        self.grown(self.whole.neighbours(pattern))
    }

    fn centres(&self, pattern: &Pattern) -> Vec<Sparse> {
        self.whole.centres(pattern)
    }

    fn turns(&self) -> Option<Arc<Turns>> {
        self.whole.turns()
    }

    fn carriers(&self) -> Option<Vec<u32>> {
        self.whole.carriers()
    }

    fn colors(&self) -> Option<Vec<u32>> {
        self.whole.colors()
    }
}

fn estimate(is_withheld: Filter, may_grow: bool, work: f64) -> Estimate {
    let source = Config::from_toml(SETTINGS).unwrap().into();
    let levels = Levels::new(Unit::Ebn0Db, [EBN0]);
    let opened = Opened::new(&source, Some(&levels), &Control::new()).unwrap();
    let surface = opened.subject.system.surface();
    let survey = || {
        let whole = surface.survey()?;
        Some(Arc::new(Crippled {
            whole,
            is_withheld,
            may_grow,
        }) as Arc<dyn Survey>)
    };
    let request = Request {
        surface: &surface,
        survey: &survey,
        points: &opened.points.snrs,
        families: &[],
        members: &[],
        suspects: &[],
        descend: &|_, _, _| None,
        settings: FloorSettings {
            budget: Budget::Work(work),
            seed: 1,
            threads: 0,
        },
    };
    let listeners = Listeners {
        publish: &|_| (),
        save: &|_| (),
    };
    let floor = rate::floor(&request, Progress::default(), &|| false, listeners);
    floor.unwrap().points.remove(0)
}

/// The estimate may make up for the list. If it does not, it must say so.
fn assert_honest(work: f64) {
    let cripplings: [(&str, Filter); 4] = [
        ("all", |_| true),
        ("few odd checks", |pattern| pattern.odd <= 2),
        ("more than four bits", |pattern| pattern.bits.len() > 4),
        ("seven in eight", |pattern| pattern.bits.len() % 8 != 0),
    ];
    for (name, is_withheld) in cripplings {
        for may_grow in [false, true] {
            let found = estimate(is_withheld, may_grow, work);
            let ratio = found.fer.unwrap_or(0.0) / TRUTH;
            let outcome = format!(
                "{name}, {may_grow}: {:?} at {ratio:.2}, {:?}",
                found.trust, found.evidence
            );
            println!("{outcome}");
            assert!(found.trust != Trust::Confirmed || ratio > 0.5, "{outcome}");
            assert!(
                found.trust == Trust::Unreliable || found.fer_low < 1.2 * TRUTH,
                "{outcome}"
            );
        }
    }
}

#[test]
fn a_list_without_the_harmful_sets_confirms_nothing() {
    let found = estimate(|pattern| pattern.odd <= 2, false, 4e5);
    assert!(
        found.trust != Trust::Confirmed && found.fer_high == 1.0,
        "{found:?}"
    );
}

#[test]
#[ignore = "takes minutes"]
fn no_crippled_list_gives_a_false_verdict() {
    assert_honest(2e6);
}
