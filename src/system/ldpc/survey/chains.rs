//! Chains of bits of degree 1 and 2, along which an odd check moves or vanishes at little cost.
//!
//! Costs are in halves of a bit. A set costs its sent bits and its odd checks, and the cheap ones do harm.

use crate::system::ldpc::code::Code;

const SENT_BIT: i32 = 2;
const ODD_CHECK: i32 = 5;

/// A step along a chain.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub bit: u32,
    /// `None` past a bit of degree 1, where the odd check has vanished.
    pub check: Option<u32>,
    /// The cost of this bit and of those before it.
    pub cost: i32,
}

pub(crate) struct Chains {
    /// For each check, the links on it.
    links: Vec<[Option<u32>; 2]>,
    is_link: Vec<bool>,
    weights: Vec<i32>,
    /// For each check, the cost of leaving it odd, or of making it vanish if that is less.
    prices: Vec<i32>,
    /// For each bit, its weight and the prices of its checks.
    alone: Vec<i32>,
}

impl Chains {
    pub fn new(code: &Code) -> Self {
        let is_light = |bit: u32| (1..=2).contains(&code.checks_of(bit as usize).len());
        let light_on = |bits: &[u32]| bits.iter().filter(|&&bit| is_light(bit)).count();
        let branches: Vec<bool> = code.checks().map(|bits| light_on(bits) > 2).collect();
        let mut chains = Self {
            links: vec![[None; 2]; code.check_count()],
            is_link: vec![false; code.bits()],
            weights: vec![SENT_BIT; code.bits()],
            prices: Vec::new(),
            alone: Vec::new(),
        };
        for &bit in code.punctured() {
            chains.weights[bit as usize] = 0;
        }
        for bit in (0..code.bits() as u32).filter(|&bit| is_light(bit)) {
            let checks = code.checks_of(bit as usize);
            if checks.iter().any(|&check| branches[check as usize]) {
                continue;
            }
            chains.is_link[bit as usize] = true;
            for &check in checks {
                let sides = &mut chains.links[check as usize];
                sides[usize::from(sides[0].is_some())] = Some(bit);
            }
        }
        let price = |check: u32| chains.way_out(code, check).map_or(ODD_CHECK, |way| way.1);
        chains.prices = (0..code.check_count() as u32).map(price).collect();
        let alone = |bit: usize| {
            let checks = code.checks_of(bit).iter();
            chains.weights[bit] + checks.map(|&check| chains.price(check)).sum::<i32>()
        };
        chains.alone = (0..code.bits()).map(alone).collect();
        chains
    }

    pub fn is_link(&self, bit: u32) -> bool {
        self.is_link[bit as usize]
    }

    pub fn weight(&self, bit: u32) -> i32 {
        self.weights[bit as usize]
    }

    pub fn price(&self, check: u32) -> i32 {
        self.prices[check as usize]
    }

    pub fn has_way_out(&self, check: u32) -> bool {
        self.price(check) < ODD_CHECK
    }

    /// The cost of a bit that shares no check with its set.
    pub fn alone(&self, bit: u32) -> i32 {
        self.alone[bit as usize]
    }

    /// The steps from a check along the chain on one of its two sides. On a ring they never end.
    pub fn walk<'a>(
        &'a self,
        code: &'a Code,
        from: u32,
        side: usize,
    ) -> impl Iterator<Item = Step> + 'a {
        let (mut at, mut next, mut cost) = (from, self.links[from as usize][side], 0);
        std::iter::from_fn(move || {
            let bit = next?;
            let checks = code.checks_of(bit as usize);
            let check = checks.iter().copied().find(|&check| check != at);
            cost += self.weight(bit);
            next = check.and_then(|check| {
                at = check;
                let links = self.links[check as usize].into_iter().flatten();
                links.into_iter().find(|&link| link != bit)
            });
            Some(Step { bit, check, cost })
        })
    }

    /// The links that make an odd check vanish for less than it costs, and their cost.
    pub fn way_out(&self, code: &Code, check: u32) -> Option<(Vec<u32>, i32)> {
        let on_side = |side: usize| {
            let steps = self.walk(code, check, side).take(ODD_CHECK as usize);
            let steps: Vec<Step> = steps.collect();
            let end = steps.last()?;
            let is_cheap = end.check.is_none() && end.cost < ODD_CHECK;
            is_cheap.then(|| (steps.iter().map(|step| step.bit).collect(), end.cost))
        };
        (0..2).filter_map(on_side).min_by_key(|way| way.1)
    }
}
