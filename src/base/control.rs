//! Stopping one call, and following it, from another thread.

use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// Says whether to give up the work in hand. Once it says so, it goes on saying so.
pub(crate) type Halt<'a> = &'a (dyn Fn() -> bool + Sync);

/// The work was given up, and its partial results mean nothing.
#[derive(Debug)]
pub(crate) struct Halted;

/// The handle on one call. Its clones control the same call, from any thread.
#[derive(Clone, Default)]
pub struct Control {
    pub(crate) stop: Arc<AtomicBool>,
    pub(crate) save: Arc<AtomicBool>,
    news: Arc<Mutex<News>>,
}

/// How far a call has come.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct Activity {
    /// What is going on, in a few words.
    pub doing: String,
    /// The time spent.
    pub seconds: f64,
    /// Infinite if nothing tells when the call will end.
    pub seconds_left: f64,
}

#[derive(Default)]
struct News {
    /// With the time at which it was published.
    activity: Option<(Activity, Instant)>,
    results: Option<Arc<dyn Any + Send + Sync>>,
    notes: Vec<String>,
}

impl News {
    /// The activity, with its clock run on to now.
    fn activity(&self) -> Option<Activity> {
        let (mut activity, published) = self.activity.clone()?;
        let passed = published.elapsed().as_secs_f64();
        activity.seconds += passed;
        activity.seconds_left = (activity.seconds_left - passed).max(0.0);
        Some(activity)
    }
}

impl Control {
    /// A control that nothing has stopped.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the call save, and return what it has. A stopped control stays stopped.
    pub fn stop(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Whether [`Self::stop`] was called.
    pub fn is_stopped(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    /// Brings the next save forward, in a call that has a directory.
    pub fn save(&self) {
        self.save.store(true, Ordering::Relaxed);
    }

    /// How far the call has come, once it has begun.
    pub fn activity(&self) -> Option<Activity> {
        self.news().activity()
    }

    /// The warnings and remarks that have come since the last time, safe to print.
    pub fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut self.news().notes)
    }

    pub(crate) fn take_save_request(&self) -> bool {
        self.save.swap(false, Ordering::Relaxed)
    }

    pub(crate) fn note(&self, text: impl Into<String>) {
        self.news().notes.push(text.into());
    }

    /// Publishes how far the call has come, and its results so far for a screen to draw.
    pub(crate) fn publish(&self, activity: Activity, results: impl Any + Send + Sync) {
        let mut news = self.news();
        news.activity = Some((activity, Instant::now()));
        news.results = Some(Arc::new(results));
    }

    /// What was last published, if it is of this type.
    #[cfg(feature = "cli")]
    pub(crate) fn published<T: Any + Send + Sync>(&self) -> Option<(Activity, Arc<T>)> {
        let news = self.news();
        Some((news.activity()?, news.results.clone()?.downcast().ok()?))
    }

    fn news(&self) -> MutexGuard<'_, News> {
        self.news.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
