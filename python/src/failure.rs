//! The library's errors as Python's: `InputError` where the command line exits with status 2.

use std::error::Error as _;

use pathsim::experiments::Error;
use pyo3::PyErr;
use pyo3::exceptions::PyRuntimeError;

pyo3::import_exception!(pathsim._errors, InputError);

pub fn raise(error: impl Into<Error>) -> PyErr {
    let error: Error = error.into();
    let mut message = error.to_string();
    for cause in std::iter::successors(error.source(), |&cause| cause.source()) {
        message += &format!(": {cause}");
    }
    match error.is_bad_input() {
        true => InputError::new_err(message),
        false => PyRuntimeError::new_err(message),
    }
}

pub fn bad_input(cause: impl ToString) -> Error {
    Error::BadInput(cause.to_string())
}
