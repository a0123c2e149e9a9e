//! One sweep over the checks, with code of its own for each kind of check.
//!
//! A branch inside a check would cost it its registers. So every choice is made here, once for a stretch.

use fearless_simd::Simd;

use super::arithmetic::{Arithmetic, Storing};
use super::check::{Checks, Kind, Weights};
use super::number::{Number, has_wide_registers, width};
use super::plan::{Plan, Stretch};
use super::vectorized;

/// The narrowest register, in bytes, for which checks are unrolled. Each instruction set costs much code.
const UNROLLED_FROM: usize = 32;

/// What the checks of one iteration read and write, besides their messages.
pub(super) struct Sweep<'a, N: Number, S: Simd> {
    pub simd: S,
    pub arithmetic: &'a Arithmetic<N>,
    pub weights: &'a Weights<N>,
    /// The lanes whose old messages count as zero.
    pub fresh: u64,
    pub totals: &'a mut [N],
    pub next_totals: &'a mut [N],
}

/// A [`Kind`] with these constants.
struct KindOf<const STORING: usize, const SCALED: bool, const FRESH: bool, const UNSIGNED: bool>;

impl<const STORING: usize, const SCALED: bool, const FRESH: bool, const UNSIGNED: bool> Kind
    for KindOf<STORING, SCALED, FRESH, UNSIGNED>
{
    const STORING: Storing = Storing::ALL[STORING];
    const SCALED: bool = SCALED;
    const FRESH: bool = FRESH;
    const UNSIGNED: bool = UNSIGNED;
}

impl<N: Number, S: Simd> Sweep<'_, N, S> {
    pub fn run(self, plan: &Plan, messages: &mut [N]) {
        macro_rules! storing {
            ($way:ident) => {
                self.by_scale::<{ Storing::$way as usize }>(plan, messages)
            };
        }
        match self.arithmetic.storing {
            Storing::Flooded => storing!(Flooded),
            Storing::Exact => storing!(Exact),
            Storing::Limited => storing!(Limited),
            Storing::Full | Storing::Wide if const { size_of::<N>() > 1 } => {
                unreachable!("only a byte can fill up")
            }
            Storing::Full => storing!(Full),
            Storing::Wide => storing!(Wide),
        }
    }

    fn by_scale<const STORING: usize>(self, plan: &Plan, messages: &mut [N]) {
        if self.arithmetic.scales {
            self.stretches::<STORING, true>(plan, messages);
        } else {
            self.stretches::<STORING, false>(plan, messages);
        }
    }

    fn stretches<const STORING: usize, const SCALED: bool>(
        mut self,
        plan: &Plan,
        mut later: &mut [N],
    ) {
        // Without early stop, frames go on long after their last negative message.
        let mut is_positive = !self.arithmetic.early_stop && self.fresh == 0;
        for mut stretch in plan.stretches() {
            let mut messages;
            (messages, later) = later.split_at_mut(stretch.places.len() * width::<N, S>());
            if const { N::IS_INTEGER } && is_positive {
                let done =
                    self.by_degree::<KindOf<STORING, SCALED, false, true>>(stretch, messages);
                if done == stretch.lanes.len() {
                    continue;
                }
                is_positive = false;
                stretch = stretch.after(done);
                messages = &mut messages[done * stretch.degree * width::<N, S>()..];
            }
            if const { !has_wide_registers::<S>() } && self.fresh == 0 {
                self.by_degree::<KindOf<STORING, SCALED, false, false>>(stretch, messages);
            } else {
                self.by_degree::<KindOf<STORING, SCALED, true, false>>(stretch, messages);
            }
        }
    }

    /// Returns how many groups it has done.
    fn by_degree<K: Kind>(&mut self, stretch: Stretch, messages: &mut [N]) -> usize {
        macro_rules! unrolled {
            ($($degree:literal)*) => {
                match stretch.degree {
                    $($degree => return self.unrolled::<K, $degree>(stretch, messages),)*
                    _ => {}
                }
            };
        }
        if const { N::IS_INTEGER && width::<i8, S>() >= UNROLLED_FROM } {
            unrolled!(3 4 5 6 7 8);
        }
        if const { N::IS_INTEGER && has_wide_registers::<S>() } {
            unrolled!(9 10 11);
        }
        vectorized!(self.simd, self.checks::<K>().each_looped(stretch, messages))
    }

    fn unrolled<K: Kind, const DEGREE: usize>(
        &mut self,
        stretch: Stretch,
        messages: &mut [N],
    ) -> usize {
        vectorized!(
            self.simd,
            self.checks::<K>()
                .each_unrolled::<DEGREE>(stretch, messages)
        )
    }

    #[inline(always)]
    fn checks<K: Kind>(&mut self) -> Checks<'_, N, S, K> {
        Checks::new(
            self.simd,
            self.arithmetic,
            self.weights,
            self.fresh,
            self.totals,
            self.next_totals,
        )
    }
}
