//! `Program`, and `run`, which loads a program for one run.

use esojit::Language;
use esojit::tools::settings::{self, LoadSettings};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use crate::arguments::{self, Text};
use crate::execute::{check_signals, execute, guarded};
use crate::problems;
use crate::result::{Recipe, RunResult};

/// Loads and runs a program, and returns its `Result`. A fault or a limit is a result too.
///
/// `source` and `input` are `bytes`, or `str`, which stands for its UTF-8. `language` is "brainfuck", "cow", "cosmo8",
/// "boxcat" or "wog". The other keywords are the options of `esojit run`, with `_` for `-`:
///
/// - for loading: dialect, invalid_moo, cell_bits, eof, start_cell, bang_input
/// - for running: max_steps, max_memory, max_output, timeout, safe, seed, crlf, interp, jit_threshold
///
/// Output is limited to 16 MiB unless `max_output` or `safe` says otherwise. Steps and time have no default limit.
///
/// Raises `LoadError` if the source does not load.
#[pyfunction]
#[pyo3(signature = (source, language, input = None, **options))]
pub fn run<'py>(
    py: Python<'py>,
    source: Bound<'py, PyAny>,
    language: &str,
    input: Option<Bound<'py, PyAny>>,
    options: Option<Bound<'py, PyDict>>,
) -> PyResult<RunResult> {
    let language = arguments::language(language)?;
    let (load, run) = arguments::settings(options.as_ref())?;
    let (source, input) = (Text::source(source)?, Text::input(py, input)?);
    let (source_bytes, input_bytes) = (source.bytes()?, input.bytes()?);
    let work = || match esojit::Program::load_with(language, source_bytes, &load.options()) {
        Ok(program) => execute(&program, run, input_bytes, &check_signals).map(Ok),
        Err(error) => Ok(Err(error)),
    };
    let (outcome, output) = py.detach(|| guarded(work))?.map_err(|error| problems::exception(py, &error))?;
    let keywords = [options.map(Bound::unbind), None];
    RunResult::new(py, outcome, &output, Recipe { source: source.unbind(), language, input: input.unbind(), keywords })
}

/// Loads `source`, or raises `LoadError`.
pub fn load(py: Python<'_>, source: &Text<'_>, language: Language, given: LoadSettings) -> PyResult<esojit::Program> {
    let source = source.bytes()?;
    let loaded = py.detach(|| guarded(|| Ok(esojit::Program::load_with(language, source, &given.options()))))?;
    loaded.map_err(|error| problems::exception(py, &error))
}

/// A program that is loaded once, for any number of runs on any threads.
///
/// It takes the source, the language and the keywords for loading of `esojit.run`, and raises `LoadError` if the source
/// does not load. It is pickled as its source.
#[pyclass(frozen, module = "esojit")]
pub struct Program {
    program: esojit::Program,
    source: Py<PyAny>,
    keywords: Option<Py<PyDict>>,
}

#[pymethods]
impl Program {
    #[new]
    #[pyo3(signature = (source, language, **options))]
    fn new(
        py: Python<'_>,
        source: Bound<'_, PyAny>,
        language: &str,
        options: Option<Bound<'_, PyDict>>,
    ) -> PyResult<Self> {
        let source = Text::source(source)?;
        let program = load(py, &source, arguments::language(language)?, arguments::load_settings(options.as_ref())?)?;
        Ok(Self { program, source: source.unbind(), keywords: options.map(Bound::unbind) })
    }

    /// Runs the program from its start, and returns the `Result`. It takes the keywords for running of `esojit.run`.
    #[pyo3(signature = (input = None, **options))]
    fn run<'py>(
        &self,
        py: Python<'py>,
        input: Option<Bound<'py, PyAny>>,
        options: Option<Bound<'py, PyDict>>,
    ) -> PyResult<RunResult> {
        let given = arguments::run_settings(options.as_ref())?;
        let input = Text::input(py, input)?;
        let bytes = input.bytes()?;
        let (outcome, output) = py.detach(|| guarded(|| execute(&self.program, given, bytes, &check_signals)))?;
        let recipe = Recipe {
            source: self.source.clone_ref(py),
            language: self.program.language(),
            input: input.unbind(),
            keywords: [self.keywords.as_ref().map(|keywords| keywords.clone_ref(py)), options.map(Bound::unbind)],
        };
        RunResult::new(py, outcome, &output, recipe)
    }

    /// The name of its language.
    #[getter]
    fn language(&self) -> &'static str {
        settings::language_name(self.program.language())
    }

    /// The dialect that it runs in: "spec" or "original".
    #[getter]
    fn dialect(&self) -> &'static str {
        settings::name_in(settings::DIALECTS, self.program.dialect())
    }

    /// The number of its instructions, which is Cosmo-8's score.
    #[getter]
    fn instruction_count(&self) -> usize {
        self.program.instruction_count()
    }

    /// What is legal in it but probably a mistake, as a list of `Problem`.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let warnings = py.detach(|| guarded(|| Ok(problems::fields(&self.program.warnings()))))?;
        problems::list(py, &warnings)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let keywords = self.keywords.as_ref().map(|keywords| keywords.bind(py));
        let with_keywords = py.import("functools")?.getattr("partial")?.call((py.get_type::<Self>(),), keywords)?;
        (with_keywords, (&self.source, self.language())).into_pyobject(py)
    }

    fn __repr__(&self) -> String {
        format!("<esojit.Program language='{}' instruction_count={}>", self.language(), self.instruction_count())
    }
}
