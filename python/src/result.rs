//! `Result`: what became of a run.
//!
//! A result keeps no machine. Among a search's programs many run away along their tape, and few are asked for their
//! state. Since runs are exact, the state is made on request by running the program again.

use std::io;

use esojit::tools::{Field, Fields, settings};
use esojit::{Language, Limit};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyList, PyTuple};

use crate::arguments::{self, Text};
use crate::execute::{self, Outcome, check_signals, guarded};
use crate::{problems, program};

/// The arguments that a run was made from.
pub struct Recipe {
    pub source: Py<PyAny>,
    pub language: Language,
    pub input: Py<PyAny>,
    /// Those of one call, or those of `Program()` and of its `run`.
    pub keywords: [Option<Py<PyDict>>; 2],
}

impl Recipe {
    fn all_keywords<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let all = PyDict::new(py);
        for keywords in self.keywords.iter().flatten() {
            all.update(keywords.bind(py).as_mapping())?;
        }
        Ok(all)
    }
}

/// What became of a run. The fields are those of `esojit run --report`, with the output.
///
/// Two results are equal if their output, status, reason, steps, line and column are.
#[pyclass(frozen, module = "esojit", name = "Result")]
pub struct RunResult {
    /// The bytes that the program wrote.
    #[pyo3(get)]
    output: Py<PyBytes>,
    outcome: Outcome,
    recipe: Recipe,
    state: PyOnceLock<Py<PyAny>>,
}

impl RunResult {
    pub fn new(py: Python<'_>, outcome: Outcome, output: &[u8], recipe: Recipe) -> PyResult<Self> {
        // Unlike `PyBytes::new`, this does not panic if memory is refused.
        let output = PyBytes::new_with(py, output.len(), |bytes| {
            bytes.copy_from_slice(output);
            Ok(())
        })?;
        Ok(Self { output: output.unbind(), outcome, recipe, state: PyOnceLock::new() })
    }

    /// Repeats the run, without its sleeps, and returns its last state.
    fn replay(&self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        let Self { outcome, recipe, .. } = self;
        let (load, mut given) = arguments::settings(Some(&recipe.all_keywords(py)?))?;
        given.seed = outcome.seed.or(given.seed);
        if outcome.reason.as_deref() == Some(Limit::Time.name()) {
            given.max_steps = Some(outcome.steps);
        }
        let program = program::load(py, &Text::source(recipe.source.bind(py).clone())?, recipe.language, load)?;
        let options = execute::options(&program, given)?;
        let input = Text::input(py, Some(recipe.input.bind(py).clone()))?;
        let input = input.bytes()?;
        let replay = || {
            let mut run = program.start(&options, input, io::sink());
            run.set_limits(run.limits().0, None);
            run.skip_sleeps(true);
            execute::drive(&mut run, &options, &check_signals)?;
            run.with_fields(|fields| Python::attach(|py| dictionary(py, &fields)))
        };
        py.detach(|| guarded(replay))
    }
}

fn dictionary(py: Python<'_>, fields: &Fields<'_>) -> PyResult<Py<PyAny>> {
    let dictionary_of_fields = PyDict::new(py);
    for (name, field) in fields {
        let value = match field {
            Field::Number(number) => number.into_py_any(py)?,
            Field::Flag(flag) => flag.into_py_any(py)?,
            Field::List(length, number) => {
                let list = PyList::empty(py);
                (0..*length).try_for_each(|index| list.append(number(index)))?;
                list.into_any().unbind()
            }
            Field::Map(fields) => dictionary(py, fields)?,
        };
        dictionary_of_fields.set_item(name, value)?;
    }
    Ok(dictionary_of_fields.into_any().unbind())
}

#[pymethods]
impl RunResult {
    /// "halted", "fault" or "limit". In `run_many` it is "load-error" for a source that does not load.
    #[getter]
    fn status(&self) -> &str {
        &self.outcome.status
    }

    /// The name of the fault or the limit, such as "pointer-underflow" or "step-limit", or else None.
    #[getter]
    fn reason(&self) -> Option<&str> {
        self.outcome.reason.as_deref()
    }

    /// The number of instructions that ran.
    #[getter]
    fn steps(&self) -> u64 {
        self.outcome.steps
    }

    /// The line, from 1, of the instruction that could not run or of the first load error, or else None.
    #[getter]
    fn line(&self) -> Option<usize> {
        self.outcome.line
    }

    /// The column that goes with `line`, in characters from 1.
    #[getter]
    fn column(&self) -> Option<usize> {
        self.outcome.column
    }

    /// The fault or the load error in plain words, or else None. The wording may change between releases.
    #[getter]
    fn message(&self) -> Option<&str> {
        self.outcome.message.as_deref()
    }

    /// The errors of a source that does not load, as a list of `Problem`.
    #[getter]
    fn problems<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        problems::list(py, &self.outcome.problems)
    }

    /// The seed that repeats this run, or None if the program drew no random number.
    #[getter]
    fn seed(&self) -> Option<u64> {
        self.outcome.seed
    }

    /// How many of the steps ran as native code. Unlike the other fields, it may differ from run to run.
    #[getter]
    fn native_steps(&self) -> u64 {
        self.outcome.native_steps
    }

    /// The machine's last state as a dictionary, as in the report, or None if the source does not load.
    ///
    /// It is made when it is first asked for, by running the program again without its sleeps.
    #[getter]
    fn state(&self, py: Python<'_>) -> PyResult<Option<&Py<PyAny>>> {
        if !self.outcome.problems.is_empty() {
            return Ok(None);
        }
        // Waiting for another thread's replay would shut out Ctrl-C, so each makes its own.
        if self.state.get(py).is_none() {
            let _ = self.state.set(py, self.replay(py)?);
        }
        Ok(self.state.get(py))
    }

    fn __eq__(&self, py: Python<'_>, other: &Self) -> bool {
        self.output.as_bytes(py) == other.output.as_bytes(py) && self.outcome.ends_like(&other.outcome)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        const MOST_SHOWN: usize = 60;
        let output = self.output.as_bytes(py);
        let shown = PyBytes::new(py, &output[..output.len().min(MOST_SHOWN)]).repr()?;
        let cut = if output.len() > MOST_SHOWN { "..." } else { "" };
        let reason = self.reason().map(|reason| format!(" reason='{reason}'")).unwrap_or_default();
        Ok(format!("<esojit.Result status='{}'{reason} steps={} output={shown}{cut}>", self.status(), self.steps()))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let Outcome { status, reason, steps, line, column, message, problems, seed, native_steps } = &self.outcome;
        let outcome = (&self.output, status, reason, steps, line, column, message, problems, seed, native_steps);
        let Recipe { source, language, input, .. } = &self.recipe;
        let recipe = (source, settings::language_name(*language), input, self.recipe.all_keywords(py)?);
        (py.import("esojit._native")?.getattr("_restore_result")?, (outcome, recipe)).into_pyobject(py)
    }
}

/// Makes a `Result` of what its `__reduce__` gave. Users keep pickles, so later releases must read this form too.
#[pyfunction]
#[pyo3(name = "_restore_result")]
pub fn restore(outcome: &Bound<'_, PyAny>, recipe: &Bound<'_, PyAny>) -> PyResult<RunResult> {
    let (output, status, reason, steps, line, column, message, problems, seed, native_steps) = outcome.extract()?;
    let (status, reason) = (String::into(status), Option::<String>::map(reason, Into::into));
    let outcome = Outcome { status, reason, steps, line, column, message, problems, seed, native_steps };
    let (source, language, input, keywords): (_, String, _, _) = recipe.extract()?;
    let recipe = Recipe { source, language: arguments::language(&language)?, input, keywords: [keywords, None] };
    Ok(RunResult { output, outcome, recipe, state: PyOnceLock::new() })
}
