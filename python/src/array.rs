//! Vectors that numpy uses in place.

use pyo3::prelude::*;
use pyo3::types::PyDict;

/// Owns the memory of each numpy array that is made from it. Rust never touches that again.
#[pyclass(frozen, module = "pathsim._core")]
pub struct Array {
    _values: Box<dyn Send + Sync>,
    address: usize,
    len: usize,
    dtype: String,
}

impl Array {
    /// `kind` is numpy's letter for what the bits mean: `i`, `u` or `f`.
    pub fn new<T: Copy + Send + Sync + 'static>(mut values: Vec<T>, kind: char) -> Self {
        Self {
            address: values.as_mut_ptr().expose_provenance(),
            len: values.len(),
            dtype: format!("={kind}{}", size_of::<T>()),
            _values: Box::new(values),
        }
    }
}

#[pymethods]
impl Array {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let about = PyDict::new(py);
        about.set_item("version", 3)?;
        about.set_item("data", (self.address, false))?;
        about.set_item("shape", (self.len,))?;
        about.set_item("typestr", &self.dtype)?;
        Ok(about)
    }
}
