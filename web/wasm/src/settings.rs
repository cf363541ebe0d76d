//! A language and its options, by the names that the command line gives them. One that is left out has its default.

use esojit::{CellBits, Dialect, Eof, InvalidMoo, Language, LoadError, LoadOptions, Options, Program};

use crate::request::Request;

impl Request<'_> {
    /// Loads `source`. The outer error is about the request.
    pub fn load(&self, source: Vec<u8>) -> Result<Result<Program, LoadError>, String> {
        let named = Language::ALL.iter().find(|language| self.text("language") == Some(language.definition().names[0]));
        let dialects = [("auto", Dialect::Auto), ("spec", Dialect::Spec), ("original", Dialect::Original)];
        let moos = [("fault", InvalidMoo::Fault), ("ignore", InvalidMoo::Ignore), ("halt", InvalidMoo::Halt)];
        let widths = [("8", CellBits::Eight), ("16", CellBits::Sixteen), ("32", CellBits::ThirtyTwo)];
        let eofs = [("unchanged", Eof::Unchanged), ("zero", Eof::Zero), ("minus-one", Eof::MinusOne)];
        let options = LoadOptions::new()
            .dialect(self.choice("dialect", &dialects)?.unwrap_or_default())
            .cell_bits(self.choice("cell-bits", &widths)?.unwrap_or_default())
            .eof(self.choice("eof", &eofs)?.unwrap_or_default())
            .start_cell(self.number("start-cell")?.unwrap_or_default());
        let options = self.choice("invalid-moo", &moos)?.into_iter().fold(options, LoadOptions::invalid_moo);
        Ok(Program::load_with(*named.ok_or("there is no such language")?, source, &options))
    }

    /// The seed and the limits.
    pub fn options(&self) -> Result<Options, String> {
        let mut options = Options::new().seed(self.number("seed")?.unwrap_or_default());
        options = self.number("max-steps")?.into_iter().fold(options, Options::max_steps);
        options = self.number("max-memory")?.into_iter().fold(options, Options::max_memory);
        Ok(self.number("max-output")?.into_iter().fold(options, Options::max_output))
    }
}
