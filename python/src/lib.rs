//! The native module of esojit's Python package.
//!
//! [`arguments`] reads what Python gives, [`execute`] and [`batch`] run programs without the interpreter's lock, and
//! [`result`] hands back what became of them. The doc comments of what Python can see are its docstrings.

#![cfg(feature = "module")]

mod arguments;
mod batch;
mod execute;
mod problems;
mod program;
mod result;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<program::Program>()?;
    module.add_class::<result::RunResult>()?;
    module.add_function(wrap_pyfunction!(program::run, module)?)?;
    module.add_function(wrap_pyfunction!(batch::run_many, module)?)?;
    module.add_function(wrap_pyfunction!(result::restore, module)?)
}
