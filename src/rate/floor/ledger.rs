//! The results so far, which are a valid estimate at every moment, and those who are told of them.

use std::time::{Duration, Instant};

use super::budget::Account;
use super::progress::{Floor, Pass, Progress, Reader};
use crate::surface::Snr;

const PUBLISH_EVERY: Duration = Duration::from_millis(250);
const SAVE_EVERY: Duration = Duration::from_secs(5);
/// Publishing and saving each take at most one part in this many of the time.
const THRIFT: u32 = 30;

/// Those who follow an estimate.
#[derive(Clone, Copy)]
pub(crate) struct Listeners<'a> {
    pub publish: &'a (dyn Fn(Floor) + Sync),
    pub save: &'a (dyn Fn(&Progress) + Sync),
}

pub(super) struct Ledger<'a> {
    pub progress: Progress,
    reader: &'a Reader,
    points: &'a [Snr],
    account: &'a Account,
    listeners: Listeners<'a>,
    doing: &'static str,
    next_publishing: Instant,
    next_saving: Instant,
}

impl<'a> Ledger<'a> {
    pub fn new(
        progress: Progress,
        (reader, points): (&'a Reader, &'a [Snr]),
        account: &'a Account,
        listeners: Listeners<'a>,
    ) -> Self {
        Self {
            progress,
            reader,
            points,
            account,
            listeners,
            doing: "",
            next_publishing: Instant::now(),
            next_saving: Instant::now() + SAVE_EVERY,
        }
    }

    pub fn begin(&mut self, doing: &'static str) {
        self.doing = doing;
        self.next_publishing = Instant::now();
        self.update(|_| ());
    }

    /// Changes the pass in hand.
    pub fn update(&mut self, change: impl FnOnce(&mut Pass)) {
        if let Some(pass) = self.progress.passes.last_mut() {
            change(pass);
        }
        let start = Instant::now();
        if start >= self.next_publishing {
            (self.listeners.publish)(self.report());
            self.next_publishing = start + PUBLISH_EVERY.max(THRIFT * start.elapsed());
        }
        if start >= self.next_saving {
            self.save();
        }
    }

    pub fn save(&mut self) {
        let start = Instant::now();
        (self.listeners.save)(&self.progress);
        self.next_saving = start + SAVE_EVERY.max(THRIFT * start.elapsed());
    }

    pub fn report(&self) -> Floor {
        Floor {
            doing: self.doing,
            spent: self.account.spent(),
            ..self.reader.read(&self.progress, self.points)
        }
    }
}
