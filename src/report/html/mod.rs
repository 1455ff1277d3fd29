//! Self-contained HTML pages.
//!
//! A [`Page`] is filled like a `Screen`, from the top down, and escapes all text. It loads nothing,
//! and runs our script only if it has a part that needs it. It stays under 2 MB by cutting long texts, lists and tables, and says so.

use std::fmt::Display;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{
    plot::{self, Plot},
    script,
    text::printable,
};
use crate::{Severity, Warning, units::Count};

const STYLE: &str = include_str!("page.css");

/// Escapes and tags make a character under seven bytes, so a full list stays under 280 kB.
const MAX_CHARACTERS: usize = 1000;
const MAX_ITEMS: usize = 40;
const MAX_ROWS: usize = 200;
/// With room for the line that says what was left out.
const MAX_BYTES: usize = 1_999_000;

/// A report under construction.
#[derive(Default)]
pub(crate) struct Page {
    title: String,
    command_line: String,
    inputs: List,
    findings: List,
    warnings: List,
    notes: List,
    parts: Vec<Markup>,
    has_script: bool,
}

impl Page {
    /// A page about `inputs`, made by `command_line`.
    pub(crate) fn new(
        title: impl Display,
        inputs: impl IntoIterator<Item = impl Display>,
        command_line: impl Display,
    ) -> Self {
        // An escape sequence in a name is none of our styles, so it is shown and not stripped.
        let command_line = shown(printable(&command_line.to_string()));
        let mut page = Self { title: shown(title), command_line, ..Self::default() };
        inputs.into_iter().for_each(|input| page.inputs.push(printable(&input.to_string())));
        page
    }

    /// Adds a sentence to the findings that open the page.
    pub(crate) fn finding(&mut self, text: impl Display) {
        self.findings.push(text);
    }

    /// Adds to the warnings and notes that follow the findings.
    pub(crate) fn warnings(&mut self, warnings: &[Warning]) {
        for warning in warnings {
            let list = match warning.severity {
                Severity::Warning => &mut self.warnings,
                Severity::Note => &mut self.notes,
            };
            list.push(as_sentence(&printable(&warning.message)));
        }
    }

    /// Starts a section.
    pub(crate) fn heading(&mut self, text: impl Display) {
        self.add(html! { h2 { (prose(&shown(text))) } });
    }

    /// A paragraph.
    pub(crate) fn say(&mut self, text: impl Display) {
        self.add(html! { p { (prose(&shown(text))) } });
    }

    /// A table. Columns whose name starts with `<` align left, and the rest right.
    pub(crate) fn table(&mut self, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
        self.add(table(header, rows));
    }

    pub(crate) fn plot(&mut self, plot: &Plot) {
        self.add(plot.figure());
    }

    /// Two plots side by side, or one above the other where the page is narrow.
    pub(crate) fn pair(&mut self, left: &Plot, right: &Plot) {
        self.add(html! { .pair { (left.figure()) (right.figure()) } });
    }

    /// A part that the script brings to life. It has to say all that matters without it, too.
    pub(super) fn live(&mut self, part: Markup) {
        self.has_script = true;
        self.add(part);
    }

    fn add(&mut self, part: Markup) {
        self.parts.push(part);
    }

    pub(crate) fn finish(self) -> String {
        let room = MAX_BYTES.saturating_sub(self.around("", 0).len());
        let (mut body, mut left_out) = (String::new(), 0);
        for PreEscaped(part) in &self.parts {
            if body.len() + part.len() < room {
                body.extend([part, "\n"]);
            } else {
                left_out += 1;
            }
        }
        self.around(&body, left_out)
    }

    /// The page, with `body` for its parts but for the number that were `left_out`.
    fn around(&self, body: &str, left_out: u64) -> String {
        let script = self.has_script.then_some(script::SCRIPT);
        let subject = self.inputs.summary();
        let page = html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta http-equiv="Content-Security-Policy" content=(script::policy(script));
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    // Without an icon of its own, a browser asks the server for one.
                    link rel="icon" href="data:,";
                    title { (self.title) ": " (subject) }
                    style {
                        (PreEscaped(STYLE)) (PreEscaped(plot::STYLE))
                        @if self.has_script { (PreEscaped(script::STYLE)) }
                    }
                }
                body {
                    header { h1 { (self.title) } p.quiet { (subject) } }
                    main {
                        (self.findings.section("findings", "Findings"))
                        (self.warnings.section("warnings", "Warnings"))
                        (self.notes.section("notes", "Notes on method"))
                        (PreEscaped(body))
                        @if left_out > 0 {
                            p.quiet { "Left out to keep this page small: " (Count(left_out).of("part")) "." }
                        }
                    }
                    footer { dl {
                        dt { "Input" } dd { (self.inputs.items(|name| html! { (name) })) }
                        dt { "Command" } dd { code { (self.command_line) } }
                        dt { "Version" } dd { "nilometer " (env!("CARGO_PKG_VERSION")) }
                    } }
                    @if let Some(script) = script { script type="module" { (PreEscaped(script)) } }
                }
            }
        };
        page.into_string() + "\n"
    }
}

/// The first items of a list, and a count of the rest.
#[derive(Default)]
struct List {
    first: Vec<String>,
    more: u64,
}

impl List {
    fn push(&mut self, item: impl Display) {
        if self.first.len() < MAX_ITEMS {
            self.first.push(shown(item));
        } else {
            self.more += 1;
        }
    }

    fn summary(&self) -> String {
        match &self.first[..] {
            [] => String::new(),
            [only] => only.clone(),
            [first, rest @ ..] => {
                format!("{first} and {} more", Count(rest.len() as u64 + self.more))
            }
        }
    }

    fn items(&self, markup: fn(&str) -> Markup) -> Markup {
        html! { ul {
            @for item in &self.first { li { (markup(item)) } }
            @if self.more > 0 { li { "And " (Count(self.more)) " more." } }
        } }
    }

    fn section(&self, class: &str, heading: &str) -> Markup {
        html! { @if !self.first.is_empty() { section class=(class) { h2 { (heading) } (self.items(prose)) } } }
    }
}

/// See [`Page::table`].
pub(super) fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Markup {
    let mut rows = rows.into_iter();
    html! {
        .scroll { table {
            thead { tr { @for name in header {
                th.left[name.starts_with('<')] { (shown(name.trim_start_matches('<'))) }
            } } }
            tbody { @for row in rows.by_ref().take(MAX_ROWS) {
                tr { @for (cell, name) in row.iter().zip(header) {
                    td.left[name.starts_with('<')] { (shown(cell)) }
                } }
            } }
        } }
        @if let more @ 1.. = rows.count() { p.quiet { "And " (Count(more as u64).of("more row")) "." } }
    }
}

/// Capitalizes `message`, unless its first word is not plain letters, as a file name is not.
fn as_sentence(message: &str) -> String {
    let mut text = message.to_owned();
    let is_word = |word: &str| word.bytes().all(|byte| byte.is_ascii_lowercase());
    if message.split_once(' ').is_some_and(|(first, _)| !first.is_empty() && is_word(first)) {
        text[..1].make_ascii_uppercase();
    }
    text
}

/// `text`, in which a pair of backticks sets off a name or a command, as it does on a screen.
pub(super) fn prose(text: &str) -> Markup {
    let is_paired = text.matches('`').count().is_multiple_of(2) && !text.contains("``");
    let parts = text.split(|c| is_paired && c == '`').enumerate();
    html! { @for (at, part) in parts { @if at % 2 == 1 { code { (part) } } @else { (part) } } }
}

/// `text` without terminal styles or control characters, and cut in the middle if it is too long.
pub(super) fn shown(text: impl Display) -> String {
    let text = printable(&anstream::adapter::strip_str(&text.to_string()).to_string());
    let characters: Vec<char> = text.chars().collect();
    if characters.len() <= MAX_CHARACTERS {
        return text;
    }
    let end = &characters[characters.len() - MAX_CHARACTERS / 2..];
    characters[..MAX_CHARACTERS / 2].iter().chain(&['…']).chain(end).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::plot::{Axis, Unit};

    /// A page with `text` in every place that takes text, `times` over.
    fn page_full_of(text: &str, times: usize) -> String {
        let mut page = Page::new(text, vec![text; times], text);
        let plot = Plot::new(text, Axis::linear(text, Unit::Plain), Axis::log(text, Unit::Bytes));
        let plot = plot.reading(text).line(text, [(0.0, 1.0), (1.0, 2.0)]).level(text, 1.5);
        for severity in [Severity::Warning, Severity::Note] {
            page.warnings(&vec![Warning { code: "test", message: text.into(), severity }; times]);
        }
        page.table(&[text], vec![vec![text.into()]; times]);
        for _ in 0..times {
            page.finding(text);
            page.heading(text);
            page.say(text);
            page.pair(&plot, &plot);
        }
        page.finish()
    }

    #[test]
    fn outside_text_stays_text() {
        let page = page_full_of("\"></title><script>alert(1)</script>", 1);
        assert!(!page.contains("<script"));
        assert!(page.contains("&quot;&gt;&lt;/title&gt;&lt;script&gt;"));
    }

    #[test]
    fn paired_backticks_become_code() {
        assert_eq!(prose("for `in` or `<b>`.").0, "for <code>in</code> or <code>&lt;b&gt;</code>.");
        assert_eq!(prose("a`b.pcap is cut").0, "a`b.pcap is cut");
    }

    #[test]
    fn a_page_stays_under_two_megabytes_and_says_what_it_left_out() {
        let page = page_full_of(&"\"".repeat(1500), 400);
        assert!(page.len() < 2_000_000, "{}", page.len());
        assert!(
            page.contains("And 360 more.") && page.contains("Left out to keep this page small")
        );
    }
}
