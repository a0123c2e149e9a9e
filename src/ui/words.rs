//! The words for a search's method and its ending.

use crate::search::{Ending, Method};

pub(super) fn method(method: Method) -> &'static str {
    match method {
        Method::Auto => "auto",
        Method::Amoeba => "amoeba",
        Method::Descent => "descent",
    }
}

pub(super) fn ending(ending: Ending) -> &'static str {
    match ending {
        Ending::Restarts => "all restarts made",
        Ending::Seconds => "time is up",
        Ending::Target => "target reached",
        Ending::Stopped => "on request",
    }
}
