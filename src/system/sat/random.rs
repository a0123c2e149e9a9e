//! Random formulas, and random names for the variables of a given one.

use rand::RngExt;
use rand::seq::{SliceRandom, index};
use rand_chacha::ChaCha8Rng;

use super::formula::{Formula, Literal};
use super::settings::WIDEST_CLAUSE;

pub(super) fn literal(variables: usize, rng: &mut ChaCha8Rng) -> Literal {
    Literal::at(rng.random_range(0..2 * variables as u32) as usize)
}

/// `width` distinct variables with fair signs.
pub(super) fn clause(
    width: usize,
    variables: usize,
    rng: &mut ChaCha8Rng,
) -> impl Iterator<Item = Literal> + Clone + use<> {
    let mut chosen = [Literal::at(0); WIDEST_CLAUSE];
    let mut count = 0;
    while count < width {
        let next = literal(variables, rng);
        if chosen[..count]
            .iter()
            .all(|earlier| earlier.variable() != next.variable())
        {
            chosen[count] = next;
            count += 1;
        }
    }
    chosen.into_iter().take(width)
}

/// Adds independent random clauses on the formula's variables.
pub(super) fn extend(formula: &mut Formula, width: usize, clauses: usize, rng: &mut ChaCha8Rng) {
    for _ in 0..clauses {
        formula.push(clause(width, formula.variables(), rng));
    }
}

pub(super) fn formula(
    width: usize,
    variables: usize,
    clauses: usize,
    rng: &mut ChaCha8Rng,
) -> Formula {
    let mut formula = Formula::default();
    formula.reset(variables);
    extend(&mut formula, width, clauses, rng);
    formula
}

/// The formula with `added` random clauses at random places among its own.
pub(super) fn thickened(
    formula: &Formula,
    width: usize,
    added: usize,
    rng: &mut ChaCha8Rng,
) -> Formula {
    let places = index::sample(rng, formula.len() + added, added).into_vec();
    let mut own = 0;
    let mut thicker = formula.part([]);
    for place in 0..formula.len() + added {
        if places.contains(&place) {
            extend(&mut thicker, width, 1, rng);
        } else {
            thicker.push(formula.clause(own).iter().copied());
            own += 1;
        }
    }
    thicker
}

/// The formula with its variables renamed and negated, and its clauses shuffled, all at random.
pub(super) fn relabelled(formula: &Formula, rng: &mut ChaCha8Rng) -> Formula {
    let mut images: Vec<Literal> = (0..formula.variables())
        .map(|variable| Literal::new(variable, rng.random()))
        .collect();
    images.shuffle(rng);
    let mut order: Vec<usize> = (0..formula.len()).collect();
    order.shuffle(rng);
    let image = |literal: &Literal| literal.substituted(images[literal.variable()]);
    let mut copy = Formula::default();
    for clause in order {
        copy.push(formula.clause(clause).iter().map(image));
    }
    copy
}

/// `host` with random clauses replaced by those of `part`, on random variables. The part's variables and
/// clauses keep their order.
pub(super) fn planted(part: &Formula, host: &Formula, rng: &mut ChaCha8Rng) -> Formula {
    let mut ascending = |among: usize, count: usize| {
        let mut places = index::sample(rng, among, count).into_vec();
        places.sort_unstable();
        places
    };
    let names = ascending(host.variables(), part.variables());
    let places = ascending(host.len(), part.len());
    let renamed = |literal: &Literal| literal.renamed(names[literal.variable()]);
    let mut waiting = places.into_iter().zip(part.clauses()).peekable();
    let mut whole = Formula::default();
    whole.reset(host.variables());
    for (place, own) in host.clauses().enumerate() {
        match waiting.next_if(|&(due, _)| due == place) {
            Some((_, clause)) => whole.push(clause.iter().map(renamed)),
            None => whole.push(own.iter().copied()),
        };
    }
    whole
}
