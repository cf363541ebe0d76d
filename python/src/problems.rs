//! Errors and warnings as the Python classes `Problem` and `LoadError`.

use esojit::{LoadError, Problem};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyList, PyType};

/// The fields of a `Problem`: its line, column, message and help.
pub type Fields = (usize, usize, String, Option<String>);

pub fn fields(problems: &[Problem]) -> Vec<Fields> {
    let fields = |problem: &Problem| {
        let place = problem.location();
        (place.line, place.column, problem.message().to_owned(), problem.help().map(str::to_owned))
    };
    problems.iter().map(fields).collect()
}

pub fn list<'py>(py: Python<'py>, problems: &[Fields]) -> PyResult<Bound<'py, PyList>> {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let class = CLASS.import(py, "esojit._problems", "Problem")?;
    let list = PyList::empty(py);
    for problem in problems {
        list.append(class.call1(problem.clone())?)?;
    }
    Ok(list)
}

pub fn exception(py: Python<'_>, error: &LoadError) -> PyErr {
    static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let make = || {
        let class = CLASS.import(py, "esojit._problems", "LoadError")?;
        class.call1((error.to_string(), list(py, &fields(error.problems()))?))
    };
    make().map_or_else(|error| error, PyErr::from_value)
}
