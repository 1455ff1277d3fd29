//! Random laws and processes whose answer is known.

mod error;
pub(crate) mod law;
mod series;

pub use error::SeriesError;
pub use series::{farima, fgn};
