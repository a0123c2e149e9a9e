//! Stopping a call, and following it, from another Python thread.

use instanton::study;
use pyo3::prelude::*;

/// The handle on one call.
#[pyclass(frozen, module = "instanton._native")]
pub struct Control(pub study::Control);

#[pymethods]
impl Control {
    #[new]
    fn new() -> Self {
        Self(study::Control::new())
    }

    fn stop(&self) {
        self.0.stop();
    }

    /// What is going on, the seconds spent, and the seconds left.
    fn activity(&self) -> Option<(String, f64, f64)> {
        let activity = self.0.activity()?;
        Some((activity.doing, activity.seconds, activity.seconds_left))
    }

    fn take_notes(&self) -> Vec<String> {
        self.0.take_notes()
    }
}
