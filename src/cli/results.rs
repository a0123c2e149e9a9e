//! What `search`, `watch` and `merge` print at their end.

use super::output::{self, Failure};
use crate::store::{Run, Snapshot};
use crate::study::SearchReport;
use crate::ui::report;

pub(super) const TOP_ROWS: usize = 10;

pub(super) fn print(snapshot: &Snapshot, json: bool) -> Result<(), Failure> {
    match json {
        true => output::print_json(&SearchReport::of(snapshot)),
        false => print_text(report::summary(snapshot, TOP_ROWS)),
    }
}

/// A search that has outlived its terminal has done its job all the same.
pub(super) fn print_text(text: String) -> Result<(), Failure> {
    let hung_up =
        rustix::termios::tcgetattr(rustix::stdio::stdout()).err() == Some(rustix::io::Errno::IO);
    if hung_up { Ok(()) } else { output::print(text) }
}

/// The run after its last save. If that failed, the rows are shown, since they may be nowhere else.
pub(super) fn at_the_end(run: Run) -> Result<Snapshot, Failure> {
    while !run.wait(std::time::Duration::from_secs(60)) {}
    if run.warning().is_some() {
        output::note(report::rows(&run.snapshot(), TOP_ROWS));
    }
    Ok(run.finish()?)
}
