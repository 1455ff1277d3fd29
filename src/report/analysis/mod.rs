//! Views of a [`Snapshot`](crate::Snapshot). The screen and the page share their sentences.

mod page;
mod plots;
mod prose;
mod screen;
mod tables;

pub(crate) use page::fill_page;
pub(crate) use screen::screen;
