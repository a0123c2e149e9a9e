//! Looking at a halt often enough to stop at once, and seldom enough to cost nothing.

use crate::base::control::{Halt, Halted};

/// The messages that are computed between two looks: about a millisecond of the fast decoders.
const MESSAGES_PER_LOOK: usize = 1 << 18;

/// Counts the messages since the last look at a halt.
#[derive(Default)]
pub(super) struct Lookout(usize);

impl Lookout {
    #[inline]
    pub fn after(&mut self, messages: usize, halt: Halt) -> Result<(), Halted> {
        self.0 += messages;
        if self.0 < MESSAGES_PER_LOOK {
            return Ok(());
        }
        self.0 = 0;
        look(halt)
    }
}

pub(super) fn look(halt: Halt) -> Result<(), Halted> {
    if halt() { Err(Halted) } else { Ok(()) }
}

/// Does work that could be halted, with a halt that never comes.
pub(crate) fn to_the_end<T>(work: impl FnOnce(Halt) -> Result<T, Halted>) -> T {
    work(&|| false).expect("only a halt ends the work early")
}
