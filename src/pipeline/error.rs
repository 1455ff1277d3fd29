//! Why a run gave no result.

use std::io;

use crate::{
    capture::{FilterError, FormatError},
    input::{Input, OpenError},
};

#[derive(Debug, thiserror::Error)]
pub(crate) enum Error {
    #[error("{0}: {1}")]
    Open(Input, OpenError),
    #[error("{0}: {1}")]
    Format(Input, FormatError),
    #[error(transparent)]
    Filter(#[from] FilterError),
    #[error("a stage of the analysis stopped without a result")]
    StageFailed,
    /// An output or a temporary file. The error names it.
    #[error("{0}")]
    Io(#[from] io::Error),
}
