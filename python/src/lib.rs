//! `instanton._native`: the calls of `instanton::study`, with reports as JSON.
//!
//! Arguments are checked, and results given their shape, in Python. `_native.pyi` has the types.

mod calls;
mod config;
mod control;
mod error;
mod report;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the command line, and returns its exit status. `launcher` starts the same command again.
#[pyfunction]
fn main(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| instanton::main_as(launcher, arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::calls::{explain_formula, explain_frame, explain_row};
    #[pymodule_export]
    use super::calls::{floor, repair, search, sets, simulate, sweep};
    #[pymodule_export]
    use super::config::Config;
    #[pymodule_export]
    use super::control::Control;
    #[pymodule_export]
    use super::error::{InputError, StudyError};
    #[pymodule_export]
    use super::main;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
