//! Views of a result: terminal text, JSON, CSV and HTML. Nothing here computes or does I/O.

pub(crate) mod analysis;
pub(crate) mod csv;
pub(crate) mod html;
pub(crate) mod hurst;
pub(crate) mod json;
pub(crate) mod plot;
pub(crate) mod simulation;
pub(crate) mod tail;
pub(crate) mod text;

/// Cells that both a screen and a page can lay out. A name that starts with `<` aligns left.
struct Table {
    header: Vec<&'static str>,
    rows: Vec<Vec<String>>,
}
