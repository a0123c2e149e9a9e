//! Single edits of a matrix: which are worth trying, and what each does to the harm.
//!
//! An edit breaks the sets that its old edges held together, and makes those that hold its new ones. So
//! only those are listed.

use std::sync::atomic::{AtomicU64, Ordering};

use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::closeness::Walks;
use super::edit::{Edit, edited, four_cycles};
use super::lifting::{Circulant, Lifting};
use super::weak::{Catch, Finder, Weak, total};
use super::wiring::{NEGLIGIBLE, Step, Wiring, is_joined_by};
use crate::base::control::Halt;
use crate::system::ldpc::code::Code;
use crate::system::ldpc::survey::{Chains, Ground};

/// The most edits of one circulant that are offered.
const MOST_OPTIONS: usize = 64;
/// Their closeness is blurred by up to this share, so that a tie has no fixed winner.
const BLUR: f64 = 0.2;
/// An option is drawn at a uniform share of the list, raised to this power.
const DRAW_POWER: f64 = 2.0;

/// What may change.
#[derive(Clone, Copy)]
pub(super) struct Freedom<'a> {
    /// With blocks of size 1 edges are swapped, and otherwise circulants are shifted.
    pub lifting: &'a Lifting,
    /// For each column.
    pub is_free: &'a [bool],
    pub most_edits: usize,
    /// The rank that keeps the code's rate, if it is known.
    pub rank: Option<usize>,
}

impl Freedom<'_> {
    pub fn swaps(&self) -> bool {
        self.lifting.size() == 1
    }

    pub fn may_move(&self, bit: u32) -> bool {
        self.is_free[self.lifting.columns.block(bit)]
    }

    fn keeps_rate(&self, code: &Code) -> bool {
        self.rank.is_none() || code.rank().ok() == self.rank
    }
}

/// What every search among matrices works with.
pub(super) struct Rewirer<'a> {
    pub freedom: Freedom<'a>,
    pub finder: Finder<'a>,
    /// The edits of the matrices that `floor` has measured, which need no proposing.
    pub measured: &'a [Vec<Edit>],
    /// Whether the search should end, and finish what it has.
    pub is_late: Halt<'a>,
    /// The matrices that have been judged.
    pub judged: AtomicU64,
}

impl Rewirer<'_> {
    pub fn is_new(&self, wiring: &Wiring) -> bool {
        let print = Edit::print(&wiring.edits);
        self.measured.iter().all(|old| Edit::print(old) != print)
    }

    /// Edits that move a circulant, from those that close the fewest short cycles on.
    pub fn options(&self, code: &Code, circulant: Circulant, rng: &mut ChaCha8Rng) -> Vec<Edit> {
        let Circulant { bit, check } = circulant;
        let lifting = self.freedom.lifting;
        let walks = Walks::without(code, lifting, circulant);
        let to_checks = walks.to_bit().checks;
        let lacks = |bit: u32, check: &u32| !code.checks_of(bit as usize).contains(check);
        let mut options: Vec<(f64, Edit)> = Vec::new();
        if self.freedom.swaps() {
            let to_bits = walks.to_check().bits;
            let may_join = |&other: &u32| self.freedom.may_move(other) && lacks(other, &check);
            for other in (0..code.bits() as u32).filter(may_join) {
                let theirs = code.checks_of(other as usize).iter();
                for &to in theirs.filter(|to| lacks(bit, to)) {
                    let swap = Edit::Swap {
                        bits: [bit, other],
                        checks: [check, to],
                    };
                    options.push((to_checks[to as usize] + to_bits[other as usize], swap));
                }
            }
        } else {
            let row = lifting.rows.members(lifting.rows.block(check)).iter();
            for &to in row.filter(|to| lacks(bit, to)) {
                let from = check;
                options.push((to_checks[to as usize], Edit::Shift { bit, from, to }));
            }
        }
        for (closeness, _) in &mut options {
            *closeness = (*closeness + f64::MIN_POSITIVE) * (1.0 + BLUR * rng.random::<f64>());
        }
        let nearer = |a: &(f64, Edit), b: &(f64, Edit)| a.0.total_cmp(&b.0);
        if options.len() > MOST_OPTIONS {
            options.select_nth_unstable_by(MOST_OPTIONS, nearer);
            options.truncate(MOST_OPTIONS);
        }
        options.sort_by(nearer);
        options.into_iter().map(|(_, edit)| edit).collect()
    }

    /// The step, if the edit is allowed and adds at most `allowance` to the harm. Most edits fail under a
    /// beam of the first width, and the others get one of the second.
    pub fn try_edit(
        &self,
        now: &Wiring,
        edit: Edit,
        allowance: f64,
        widths: [usize; 2],
    ) -> Option<Step> {
        let code = edited(&now.code, self.freedom.lifting, &[edit])?;
        let left = edit.left();
        let cycles = |code: &Code, circulants: &[Circulant]| -> usize {
            let through = |own: &Circulant| four_cycles(code, own.bit, own.check);
            circulants.iter().map(through).sum()
        };
        if cycles(&code, &edit.joined()) > cycles(&now.code, &left) {
            return None;
        }
        let salt = self.judged.fetch_add(1, Ordering::Relaxed);
        let ground = Ground {
            code: &code,
            chains: &Chains::new(&code),
        };
        let freed: f64 = left.iter().map(|&circulant| now.load(circulant)).sum();
        let mut catch = Catch::new(NEGLIGIBLE * now.harm(), freed + allowance);
        let search = |width: usize, catch: &mut Catch| {
            edit.joined().into_iter().try_for_each(|circulant| {
                let seeds = self.seeds(&code, circulant);
                self.finder.search(ground, &seeds, width, salt, catch)
            })
        };
        search(widths[0], &mut catch)?;
        let is_broken = |set: &&Weak| is_joined_by(set, &left);
        let broken: Vec<&Weak> = now.sets().iter().filter(is_broken).collect();
        for set in &broken {
            self.finder.judge_broken(ground, set, &mut catch)?;
        }
        if !self.freedom.keeps_rate(&code) {
            return None;
        }
        search(widths[1], &mut catch)?;
        let growth = catch.harm - total(broken);
        (growth <= allowance).then_some(Step {
            edit,
            code,
            catch,
            growth,
        })
    }

    /// The pairs of bits that meet by the circulant's middle edge.
    fn seeds(&self, code: &Code, circulant: Circulant) -> Vec<Vec<u32>> {
        let lifting = self.freedom.lifting;
        let bit = lifting.columns.turned(circulant.bit, lifting.size() / 2);
        let check = lifting.rows.turned(circulant.check, lifting.size() / 2);
        let others = code.bits_of(check as usize).iter();
        let others = others.filter(|&&other| other != bit);
        others.map(|&other| vec![bit, other]).collect()
    }
}

/// One of the options, and most likely an early one.
pub(super) fn draw(options: &[Edit], rng: &mut ChaCha8Rng) -> Option<Edit> {
    let place = rng.random::<f64>().powf(DRAW_POWER) * options.len() as f64;
    options.get(place as usize).copied()
}
