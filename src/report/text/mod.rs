//! Terminal text. Styles are always written, and stripped where the output is no terminal.

mod screen;

pub(crate) use screen::{Screen, printable, wrap};
