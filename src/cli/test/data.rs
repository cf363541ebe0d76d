//! The input or the expected output of a case.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use crate::cli::origin::{Opened, Origin, Unusable};

#[derive(Clone, Debug)]
pub enum Data {
    Bytes(Arc<[u8]>),
    /// A regular file, which is read when its case runs.
    File(Arc<Path>),
}

impl Data {
    pub fn read(&self) -> Result<Cow<'_, [u8]>, Unusable> {
        match self {
            Self::Bytes(bytes) => Ok(Cow::Borrowed(bytes)),
            Self::File(path) => Origin::File(path).open().and_then(Opened::read).map(Cow::Owned),
        }
    }
}

impl Default for Data {
    fn default() -> Self {
        Self::Bytes(Arc::default())
    }
}

impl From<Vec<u8>> for Data {
    fn from(bytes: Vec<u8>) -> Self {
        Self::Bytes(bytes.into())
    }
}

impl From<String> for Data {
    fn from(text: String) -> Self {
        text.into_bytes().into()
    }
}
