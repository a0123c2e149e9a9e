//! The curves of a design before and after its repair.

use super::rates::error_rates;
use crate::base::words::plural;
use crate::study::RepairReport;

impl RepairReport {
    /// Both curves as SVG. Unless the design was improved, there is only the first.
    pub fn svg(&self) -> String {
        let mut caption = self.setup.lines();
        if self.curves.len() > 1 {
            caption.push(format!("after: {}", plural(self.changes.len(), "change")));
        }
        error_rates(&self.curves, self.unit, None, &caption)
    }
}
