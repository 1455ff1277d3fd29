//! Views of a result: terminal text, JSON, CSV and HTML. Nothing here computes or does I/O.

pub(crate) mod analysis;
mod classes;
pub(crate) mod columns;
pub(crate) mod csv;
pub(crate) mod html;
pub(crate) mod hurst;
pub(crate) mod json;
pub(crate) mod plot;
mod script;
pub(crate) mod simulation;
pub(crate) mod sizing;
pub(crate) mod tail;
pub(crate) mod text;

/// Cells that both a screen and a page can lay out. A name that starts with `<` aligns left.
struct Table {
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    fn new(
        header: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) -> Self {
        let header = header.into_iter().map(Into::into).collect();
        Self { header, rows: rows.into_iter().collect() }
    }

    fn header(&self) -> Vec<&str> {
        self.header.iter().map(String::as_str).collect()
    }

    fn print(&self, screen: &mut text::Screen) {
        screen.table(&self.header(), self.rows.iter().cloned());
    }

    fn add_to(&self, page: &mut html::Page) {
        page.table(&self.header(), self.rows.iter().cloned());
    }
}
