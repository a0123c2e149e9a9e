//! A problem's settings, and a Python function as its decoder.

use std::path::PathBuf;

use instanton::{BatchDecoder, Code, DecodeError, study};
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use crate::error::raised;

/// A problem and how to search it.
#[pyclass(frozen, module = "instanton._native")]
pub struct Config(pub study::Config);

#[pymethods]
impl Config {
    #[new]
    fn new(file: Option<PathBuf>, overrides: Vec<String>) -> PyResult<Self> {
        let config = study::Config::load(file.as_deref(), &overrides);
        config.map(Self).map_err(raised)
    }

    fn with_overrides(&self, overrides: Vec<String>) -> PyResult<Self> {
        self.0.with(&overrides).map(Self).map_err(raised)
    }

    fn with_decoder(&self, name: &str, decode: Py<PyAny>) -> PyResult<Self> {
        let config = self.0.with_decoder(name, PythonDecoder(decode));
        config.map(Self).map_err(raised)
    }

    fn samples(&self, py: Python<'_>) -> PyResult<usize> {
        py.detach(|| self.0.samples()).map_err(raised)
    }

    /// The number of bits, and the bits of each check.
    fn checks(&self, py: Python<'_>) -> PyResult<(usize, Vec<Vec<u32>>)> {
        let code = py.detach(|| self.0.code()).map_err(raised)?;
        Ok((code.bits(), code.checks().map(<[u32]>::to_vec).collect()))
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }
}

/// A function from the bytes of LLRs to the bytes of totals, both as 32-bit floats.
struct PythonDecoder(Py<PyAny>);

impl BatchDecoder for PythonDecoder {
    fn decode(&self, _: &Code, llrs: &[f32], totals: &mut [f32]) -> Result<(), DecodeError> {
        let bytes: Vec<u8> = llrs.iter().flat_map(|llr| llr.to_ne_bytes()).collect();
        let call = |py: Python<'_>| -> PyResult<()> {
            let answer = self.0.bind(py).call1((PyByteArray::new(py, &bytes),))?;
            let (floats, _) = answer.cast::<PyBytes>()?.as_bytes().as_chunks();
            for (total, &float) in totals.iter_mut().zip(floats) {
                *total = f32::from_ne_bytes(float);
            }
            Ok(())
        };
        let outcome = Python::try_attach(call).ok_or("Python is shutting down")?;
        Ok(outcome?)
    }
}
