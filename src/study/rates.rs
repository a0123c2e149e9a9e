//! Error rates so far, as a study publishes them for a screen.

use crate::rate::Curve;
use crate::surface::Unit;
use crate::system::Subject;

#[derive(Clone)]
pub(crate) struct Rates {
    /// The problem, in a line.
    pub title: String,
    pub unit: Unit,
    /// The last is the one in hand.
    pub curves: Vec<Curve>,
}

/// The problem in a line. Its own s² is left out, since each point has one.
pub(super) fn title(subject: &Subject) -> String {
    let words = subject.system.description();
    let channel: Vec<&str> = words
        .channel
        .split(", ")
        .filter(|part| !part.starts_with("s2 "))
        .collect();
    format!(
        "{} ({}); {}; {}",
        subject.name,
        words.size,
        words.decoder,
        channel.join(", ")
    )
}
