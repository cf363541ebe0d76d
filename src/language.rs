//! The languages, and which loader and engines each of them gets. A new language is added to this file.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use esojit_interp::boxcat;
use esojit_interp::cosmo8;
use esojit_interp::cow;
use esojit_interp::diagnostic::Diagnostic;
use esojit_interp::machine;
use esojit_interp::source::Source;
use esojit_interp::wog;

use crate::driver::{self, Driver};
use crate::options::{LoadOptions, Options};

/// A language that esojit runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// COW, a tape language whose twelve instructions are all moos.
    Cow,
    /// Cosmo-8, a 16-bit register machine.
    Cosmo8,
    /// BoxCat, an accumulator language with named boxes.
    BoxCat,
    /// WOG 0.1, which runs each line once.
    Wog,
}

impl Language {
    /// Every language.
    pub const ALL: &[Self] = &[Self::Cow, Self::Cosmo8, Self::BoxCat, Self::Wog];

    /// The file extensions of its programs, without the dot.
    pub fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Cow => &["cow"],
            Self::Cosmo8 => &["asm", "cosmo8"],
            Self::BoxCat => &["bc", "boxcat"],
            Self::Wog => &["wog"],
        }
    }

    /// The language that a file's extension names, in any letter case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        let extension = path.as_ref().extension()?;
        let named = |language: &Self| language.extensions().iter().any(|known| extension.eq_ignore_ascii_case(known));
        Self::ALL.iter().copied().find(named)
    }

    pub(crate) fn load(self, source: Source, options: &LoadOptions) -> Result<Loaded, (Source, Vec<Diagnostic>)> {
        Ok(match self {
            Self::Cow => Loaded::Cow(cow::Program::load(source, options.dialect, options.invalid_moo)?.into()),
            Self::Cosmo8 => Loaded::Cosmo8(cosmo8::Program::load(source, options.dialect)?.into()),
            Self::BoxCat => Loaded::BoxCat(boxcat::Program::load(source)?.into()),
            Self::Wog => Loaded::Wog(wog::Program::load(source)?.into()),
        })
    }
}

impl fmt::Display for Language {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Cow => "COW",
            Self::Cosmo8 => "Cosmo-8",
            Self::BoxCat => "BoxCat",
            Self::Wog => "WOG",
        })
    }
}

/// A loaded program of any language.
#[derive(Clone)]
pub(crate) enum Loaded {
    Cow(Arc<cow::Program>),
    Cosmo8(Arc<cosmo8::Program>),
    BoxCat(Arc<boxcat::Program>),
    Wog(Arc<wog::Program>),
}

impl Loaded {
    pub(crate) fn common(&self) -> &dyn machine::Program {
        match self {
            Self::Cow(program) => &**program,
            Self::Cosmo8(program) => &**program,
            Self::BoxCat(program) => &**program,
            Self::Wog(program) => &**program,
        }
    }

    pub(crate) fn driver(&self, options: &Options) -> Box<dyn Driver> {
        match self {
            Self::Cow(program) => driver::tiered::<esojit_jit::cow::FrontEnd>(program.clone(), options),
            Self::BoxCat(program) => driver::tiered::<esojit_jit::boxcat::FrontEnd>(program.clone(), options),
            Self::Cosmo8(program) => driver::tiered::<esojit_jit::cosmo8::FrontEnd>(program.clone(), options),
            Self::Wog(program) => driver::plain::<wog::Machine>(program.clone(), options),
        }
    }
}
