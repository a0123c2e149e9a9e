//! What the user may ask of a run.

/// Whether the search is this process's own.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Searcher,
    Watcher,
}

/// What a key asks of the run.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Action {
    SetPaused(bool),
    Save,
    Stop,
    /// Show the run this many places further down the list.
    Switch(isize),
}

/// Why the dashboard closed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Parting {
    Quit,
    Detach,
    /// The search is over.
    Ended,
    /// The terminal has hung up.
    Gone,
}
