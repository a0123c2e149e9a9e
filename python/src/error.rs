//! The library's errors as exceptions, with the command line's messages.

use instanton::study;
use pyo3::create_exception;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

create_exception!(
    instanton,
    InputError,
    PyValueError,
    "A wrong argument, setting or input file. The message ends with the cure."
);
create_exception!(
    instanton,
    StudyError,
    PyRuntimeError,
    "The call was right, and failed all the same, as on a full disk."
);

pub fn raised(error: impl Into<study::Error>) -> PyErr {
    match error.into() {
        study::Error::Input(error) => InputError::new_err(error.to_string()),
        other => StudyError::new_err(other.to_string()),
    }
}
