//! Python's arguments as the library's values.

use esojit::Language;
use esojit::tools::nearest;
use esojit::tools::settings::{self, Given, LoadSettings, Refusal, RunSettings};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyByteArray, PyBytes, PyDict, PyInt, PyMemoryView, PyString};

/// A source or an input: a `str` or `bytes`, which no other thread can change while a program runs.
pub struct Text<'py>(Bound<'py, PyAny>);

impl<'py> Text<'py> {
    pub fn source(value: Bound<'py, PyAny>) -> PyResult<Self> {
        Self::new("source", value)
    }

    pub fn input(py: Python<'py>, value: Option<Bound<'py, PyAny>>) -> PyResult<Self> {
        match value.filter(|value| !value.is_none()) {
            Some(value) => Self::new("input", value),
            None => Ok(Self(PyBytes::new(py, b"").into_any())),
        }
    }

    fn new(name: &str, value: Bound<'py, PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyString>() || value.is_instance_of::<PyBytes>() {
            Ok(Self(value))
        } else if value.is_instance_of::<PyByteArray>() || value.is_instance_of::<PyMemoryView>() {
            value.py().get_type::<PyBytes>().call1((value,)).map(Self)
        } else {
            Err(PyTypeError::new_err(format!("the {name} must be str or bytes, not {}", value.get_type().name()?)))
        }
    }

    /// Its bytes, which are UTF-8 for a `str`.
    pub fn bytes(&self) -> PyResult<&[u8]> {
        match self.0.cast::<PyString>() {
            Ok(text) => Ok(text.to_str()?.as_bytes()),
            Err(_) => Ok(self.0.cast::<PyBytes>()?.as_bytes()),
        }
    }

    pub fn unbind(self) -> Py<PyAny> {
        self.0.unbind()
    }
}

pub fn language(name: &str) -> PyResult<Language> {
    settings::language(name).map_err(|cause| PyValueError::new_err(format!("language={name:?}: {cause}")))
}

/// The keywords of a call, if it has any.
pub type Keywords<'a, 'py> = Option<&'a Bound<'py, PyDict>>;

/// The keywords of a call that both loads and runs.
pub fn settings(keywords: Keywords<'_, '_>) -> PyResult<(LoadSettings, RunSettings)> {
    let (mut load, mut run) = (LoadSettings::default(), RunSettings::default());
    read(keywords, &[RunSettings::NAMES, LoadSettings::NAMES], |name, value| match run.set(name, value) {
        Err(Refusal::Unknown) => load.set(name, value),
        done => done,
    })?;
    Ok((load, run))
}

pub fn load_settings(keywords: Keywords<'_, '_>) -> PyResult<LoadSettings> {
    let mut load = LoadSettings::default();
    read(keywords, &[LoadSettings::NAMES], |name, value| load.set(name, value)).map(|()| load)
}

pub fn run_settings(keywords: Keywords<'_, '_>) -> PyResult<RunSettings> {
    let mut run = RunSettings::default();
    read(keywords, &[RunSettings::NAMES], |name, value| run.set(name, value)).map(|()| run)
}

/// Calls `set` for each keyword, which must be one of the `known`. One that is `None` counts as not given.
fn read(
    keywords: Keywords<'_, '_>,
    known: &[&[&'static str]],
    mut set: impl FnMut(&str, Given<'_>) -> Result<(), Refusal>,
) -> PyResult<()> {
    for (name, value) in keywords.into_iter().flatten() {
        let name = name.cast::<PyString>()?.to_str()?;
        if !known.iter().any(|names| names.contains(&name)) {
            return Err(unknown(name, &known.concat()));
        }
        if value.is_none() {
            continue;
        }
        let done = if let Ok(flag) = value.cast::<PyBool>() {
            set(name, Given::Flag(flag.is_true()))
        } else if let Ok(text) = value.cast::<PyString>() {
            set(name, Given::Text(text.to_str()?))
        } else if let Ok(count) = value.extract() {
            set(name, Given::Count(count))
        } else if value.is_instance_of::<PyInt>() {
            set(name, Given::Text(value.str()?.to_str()?))
        } else if let Ok(number) = value.extract::<f64>() {
            set(name, Given::Text(&number.to_string()))
        } else {
            return Err(PyTypeError::new_err(format!("{name} cannot be a {}", value.get_type().name()?)));
        };
        match done {
            Ok(()) => {}
            Err(Refusal::BadValue(cause)) => return Err(PyValueError::new_err(format!("{name}={value:?}: {cause}"))),
            Err(refusal) => return Err(PyTypeError::new_err(format!("{name}={value:?}: {refusal}"))),
        }
    }
    Ok(())
}

fn unknown(name: &str, known: &[&str]) -> PyErr {
    let help = if LoadSettings::NAMES.contains(&name) {
        "give it to Program(), since it decides how the source is read".to_owned()
    } else if RunSettings::NAMES.contains(&name) {
        "give it to Program.run()".to_owned()
    } else if let Some(similar) = nearest(name, known.iter().copied()) {
        format!("did you mean '{similar}'?")
    } else {
        format!("the options are {}", known.join(", "))
    };
    PyTypeError::new_err(format!("unexpected keyword argument '{name}': {help}"))
}
