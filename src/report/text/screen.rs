//! The layout that all terminal summaries share: headings, wrapped prose and plain tables.

use std::fmt::{Display, Write};

use anstyle::Style;
use comfy_table::{CellAlignment, Table};

/// Prose wraps here whatever the terminal, so that output is the same everywhere.
const WIDTH: usize = 96;
const INDENT: &str = "  ";
const BOLD: Style = Style::new().bold();

/// A summary under construction.
#[derive(Default)]
pub(crate) struct Screen(String);

impl Screen {
    /// Starts a section.
    pub(crate) fn heading(&mut self, text: impl Display) {
        if !self.0.is_empty() {
            self.0.push('\n');
        }
        _ = writeln!(self.0, "{BOLD}{}{BOLD:#}", printable(&text.to_string()));
    }

    /// An indented, wrapped paragraph.
    pub(crate) fn say(&mut self, text: impl Display) {
        self.0 += &wrap(&text.to_string(), INDENT, INDENT);
        self.0.push('\n');
    }

    /// A paragraph with a hanging indent, and a short `label` in front.
    pub(crate) fn item(&mut self, label: &str, text: impl Display) {
        let indent = |label: &str| format!("{INDENT}{label:<10}");
        self.0 += &wrap(&text.to_string(), &indent(label), &indent(""));
        self.0.push('\n');
    }

    /// A paragraph of a numbered list of up to nine.
    pub(crate) fn numbered(&mut self, number: usize, text: impl Display) {
        self.0 += &wrap(&text.to_string(), &format!("{INDENT}{number}. "), &format!("{INDENT}   "));
        self.0.push('\n');
    }

    /// Lines that are laid out already, such as a plot.
    pub(crate) fn block(&mut self, text: &str) {
        for line in text.lines() {
            self.0 += format!("{INDENT}{line}").trim_end();
            self.0.push('\n');
        }
    }

    /// A table without rules. Columns whose name starts with `<` align left, and the rest right.
    pub(crate) fn table(&mut self, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
        let mut table = Table::new();
        table.load_style(comfy_table::presets::NOTHING);
        table.set_header(header.iter().map(|name| name.trim_start_matches('<'))).add_rows(rows);
        for (column, name) in table.column_iter_mut().zip(header) {
            column.set_padding((0, 3));
            if !name.starts_with('<') {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        self.block(&table.to_string());
    }

    pub(crate) fn finish(self) -> String {
        self.0
    }
}

/// `text` wrapped at spaces, with `first` before its first line and `rest` before the others.
pub(crate) fn wrap(text: &str, first: &str, rest: &str) -> String {
    let options = textwrap::Options::new(WIDTH)
        .initial_indent(first)
        .subsequent_indent(rest)
        .break_words(false)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(text, options)
}

/// Escapes what would let untrusted text control a terminal, or reorder the text around it.
pub(crate) fn printable(text: &str) -> String {
    let escaped = |c: char| if is_unsafe(c) { c.escape_default().to_string() } else { c.into() };
    text.chars().map(escaped).collect()
}

/// A control character, one with Unicode's `Bidi_Control` property, or a line or paragraph separator.
fn is_unsafe(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
