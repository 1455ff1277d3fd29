//! Views of a Hurst [`Estimate`](crate::hurst::Estimate).

mod plots;
mod prose;
mod summary;

pub(crate) use plots::plots;
pub(crate) use prose::sentence;
pub(crate) use summary::{fill_page, screen};
