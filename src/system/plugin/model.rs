//! Which decoder a user has supplied, and whether it still works.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::batch::{BatchDecoder, DecodeError};
use crate::base::input::printable;
use crate::system::ldpc::code::Code;

/// What a saved problem says of the decoder, among the keys of its twin.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Identity {
    /// The file's name without its directory, or the name that a program gave. It is never opened.
    pub library: String,
    /// `None` for a program's decoder, which only its name tells from others.
    pub library_hash: Option<String>,
    #[serde(default)]
    pub options: String,
}

impl Identity {
    pub const KEYS: [&str; 3] = ["library", "library_hash", "options"];

    /// A library may be renamed or moved.
    pub fn difference(&self, other: &Self) -> Option<String> {
        let spelled = |own: &Self| match &own.library_hash {
            Some(hash) => format!("{} with hash {hash}", own.library),
            None => own.library.clone(),
        };
        let renamed = self.library_hash.is_none() && self.library != other.library;
        if renamed || self.library_hash != other.library_hash {
            Some(format!(
                "decoder.library: {} against {}",
                spelled(self),
                spelled(other)
            ))
        } else if self.options != other.options {
            Some(format!(
                "decoder.options: {:?} against {:?}",
                self.options, other.options
            ))
        } else {
            None
        }
    }
}

/// A problem shares it between its levels of noise.
pub(super) struct Model {
    pub identity: Identity,
    /// `None` only beside a fault.
    decoder: Option<Arc<dyn BatchDecoder>>,
    fault: OnceLock<String>,
}

impl Model {
    pub fn new(identity: Identity, decoder: Result<Arc<dyn BatchDecoder>, DecodeError>) -> Self {
        let model = Self {
            identity,
            decoder: decoder.as_ref().ok().cloned(),
            fault: OnceLock::new(),
        };
        if let Err(error) = decoder {
            model.break_down(&error);
        }
        model
    }

    /// The decoder of a saved problem that the user has not supplied. It can be described, and no more.
    pub fn absent(identity: Identity) -> Self {
        let cure = match identity.library_hash {
            Some(_) => {
                "if you trust that file, name it with --library FILE. A run never loads code by itself"
            }
            None => "supply it again from a program, through a config",
        };
        let name = printable(&identity.library);
        Self {
            fault: format!("this needs the decoder {name}, which is not loaded\n  help: {cure}")
                .into(),
            identity,
            decoder: None,
        }
    }

    pub fn fault(&self) -> Option<&String> {
        self.fault.get()
    }

    /// Decodes whole frames. `None` if the decoder has broken down, now or earlier.
    pub fn decode(&self, code: &Code, llrs: &[f32], totals: &mut [f32]) -> Option<()> {
        let decoder = self.decoder.as_ref().filter(|_| self.fault().is_none())?;
        // So that a total which is never written shows.
        totals.fill(f32::NAN);
        let outcome = decoder.decode(code, llrs, totals).and_then(|()| {
            let Some(at) = totals.iter().position(|total| total.is_nan()) else {
                return Ok(());
            };
            Err(format!(
                "the total of bit {} is NaN, or was not written",
                at % code.bits()
            )
            .into())
        });
        outcome.map_err(|error| self.break_down(&error)).ok()
    }

    fn break_down(&self, error: &DecodeError) {
        let cause = printable(&format!(
            "the decoder {} failed: {error}",
            self.identity.library
        ));
        let cure = "mend the decoder. That frame was not counted, and what came before it is saved";
        // The first fault is the one to report.
        let _ = self.fault.set(format!("{cause}\n  help: {cure}"));
    }
}
