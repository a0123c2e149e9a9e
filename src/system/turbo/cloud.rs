//! The broad noise round a lone event, in which a long code fails just past its waterfall.
//!
//! A lone event of the second trellis wins only if the first gives its 1s little support. That takes noise
//! along some path through them there, and the further 1s of that path need the same in the second. The paths
//! are too many to list, so a cloud is their mean, with each path as likely as its bits are few.

use std::collections::BTreeMap;
use std::ops::Range;

use super::code::{Branch, Event, Side, TurboCode};
use crate::surface::Sparse;

// These are fitted to failing frames of max-log-MAP. They decide where samples go, and bias no estimate.
/// The factor on a path's odds for each parity that is sent as 1, and for each 1 that was not forced.
const PARITY_ODDS: f64 = 0.59;
const INPUT_ODDS: f64 = 0.025;
/// The mean noise on the event, and on a path that answers it.
const ON_EVENT: f64 = 1.3;
const ON_PATH: f64 = 1.15;
/// The weight of noise that makes a failure e times rarer.
const WEIGHT_PER_LOG: f64 = 2.4;

/// A path is looked for within this many steps of the forced 1s.
const REACH: usize = 28;
/// A 1 that has this share of the first trellis's paths is answered in the second.
const ANSWERED: f64 = 0.07;
/// Less noise than this is left out.
const FAINTEST: f64 = 0.08;

/// The mean noise on each bit, and the weight of an instanton that fails about as often.
pub(super) fn cloud_round(code: &TurboCode, event: &Event) -> (Sparse, f64) {
    let own = code.sent_on([event]);
    let inputs = code.inputs_on(event);
    let first = Paths::through(code, event.side.other(), &inputs);
    let mut noise: BTreeMap<u32, f64> = own.iter().map(|&bit| (bit, ON_EVENT)).collect();
    for &(bit, share) in &first.shares {
        *noise.entry(bit).or_default() += ON_PATH * share;
        if code.is_information(bit) && share >= ANSWERED {
            for (further, part) in Paths::through(code, event.side, &[bit]).shares {
                *noise.entry(further).or_default() += ON_PATH * share * part;
            }
        }
    }
    noise.retain(|&bit, value| code.is_sent(bit) && *value >= FAINTEST);
    let weight = ON_EVENT.powi(2) * own.len() as f64 - WEIGHT_PER_LOG * first.ln_odds;
    (noise.into_iter().collect(), weight)
}

/// All the paths of one side through some forced 1s.
#[derive(Default)]
struct Paths {
    /// For each other bit, the share of the odds on which it is 1.
    shares: Vec<(u32, f64)>,
    /// The logarithm of the sum of their odds.
    ln_odds: f64,
}

impl Paths {
    fn through(code: &TurboCode, side: Side, ones: &[u32]) -> Self {
        let mut steps: Vec<usize> = ones.iter().map(|&bit| code.step_of(side, bit)).collect();
        steps.sort_unstable();
        let mut paths = Self::default();
        for group in steps.chunk_by(|a, b| b - a <= 2 * REACH) {
            let end = code.length().min(group[group.len() - 1] + REACH + 1);
            paths.add_window(code, side, group[0].saturating_sub(REACH)..end, group);
        }
        paths.shares.retain(|(bit, _)| !ones.contains(bit));
        paths
    }

    /// The BCJR algorithm, from state zero to state zero.
    fn add_window(&mut self, code: &TurboCode, side: Side, window: Range<usize>, forced: &[usize]) {
        let trellis = code.trellis();
        let branches = || (0..trellis.states()).flat_map(|state| trellis.entering(state));
        let odds = |step: usize, branch: Branch| {
            let of_bit = |bit: u32| match (code.is_information(bit), code.is_sent(bit)) {
                (true, _) if !forced.contains(&step) => INPUT_ODDS,
                (false, true) => PARITY_ODDS,
                _ => 1.0,
            };
            if forced.contains(&step) && !branch.input {
                return 0.0;
            }
            code.bits_on(side, step, branch).map(of_bit).product()
        };
        let mut at_rest = vec![0.0; trellis.states()];
        at_rest[0] = 1.0;

        let mut forward = vec![at_rest.clone()];
        for (place, step) in window.clone().enumerate() {
            let mut next = vec![0.0; trellis.states()];
            for branch in branches() {
                next[branch.to] += forward[place][branch.from] * odds(step, branch);
            }
            forward.push(next);
        }
        let total = forward[window.len()][0].max(f64::MIN_POSITIVE);
        self.ln_odds += total.ln();

        let mut backward = at_rest;
        for (place, step) in window.enumerate().rev() {
            let mut next = vec![0.0; trellis.states()];
            let (mut input, mut parity) = (0.0, 0.0);
            for branch in branches() {
                let rest = odds(step, branch) * backward[branch.to];
                let share = forward[place][branch.from] * rest / total;
                next[branch.from] += rest;
                input += f64::from(branch.input) * share;
                parity += f64::from(branch.parity) * share;
            }
            self.shares.push((code.input_bit(side, step), input));
            self.shares.push((code.parity_bit(side, step), parity));
            backward = next;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::system::turbo::code::{lte, random_code};

    /// Of the counted failures of this code on an event of 8 steps, over half start at a step 20 modulo 32.
    #[test]
    fn the_lightest_cloud_is_where_most_failures_are() {
        let code = lte(6144);
        let weight = |step: usize| {
            let inputs = [step, step + 7].map(|step| code.input_bit(Side::Second, step));
            cloud_round(&code, &code.events(Side::Second, &inputs)[0]).1
        };
        let lightest = (3008..3040).min_by(|&a, &b| weight(a).total_cmp(&weight(b)));
        assert_eq!(lightest.unwrap() % 32, 20);
    }

    #[test]
    fn shares_agree_with_a_sum_over_every_input() {
        let code = random_code(["13", "15"], 10, &[12, 31]);
        let paths = Paths::through(&code, Side::First, &[4]);
        let (mut sums, mut total) = (vec![0.0; code.bits()], 0.0);
        for input in (0..1 << 10).filter(|input| input >> 4 & 1 == 1) {
            let ones: Vec<u32> = (0..10).filter(|bit| input >> bit & 1 == 1).collect();
            let bits = code.sent_on(&code.events(Side::First, &ones));
            let parities = (bits.len() - ones.len()) as i32;
            let odds = INPUT_ODDS.powi(ones.len() as i32 - 1) * PARITY_ODDS.powi(parities);
            total += odds;
            for bit in bits {
                sums[bit as usize] += odds;
            }
        }
        assert!((paths.ln_odds - total.ln()).abs() < 1e-9);
        assert_eq!(paths.shares.len(), 2 * code.length() - 1);
        for &(bit, share) in paths.shares.iter().filter(|entry| code.is_sent(entry.0)) {
            assert!((share - sums[bit as usize] / total).abs() < 1e-9, "{bit}");
        }
    }
}
