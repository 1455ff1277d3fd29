//! Views of a [`Snapshot`](crate::Snapshot). The screen and the page share their sentences.

mod burst_list;
mod bursts;
mod page;
mod plots;
mod prose;
mod screen;
mod tables;
mod timeline;

pub(crate) use page::fill_page;
pub(super) use page::{beside_poisson, in_pairs};
pub(super) use plots::peaks as peaks_plot;
pub(crate) use prose::warnings;
pub(super) use prose::{loss, totals};
pub(crate) use screen::screen;
