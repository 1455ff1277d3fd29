//! Views of a result: terminal text, JSON, CSV and HTML. Nothing here computes or does I/O.

pub(crate) mod html;
pub(crate) mod hurst;
pub(crate) mod json;
pub(crate) mod plot;
pub(crate) mod simulation;
pub(crate) mod tail;
pub(crate) mod text;
