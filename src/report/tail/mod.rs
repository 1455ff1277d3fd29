//! Views of a tail [`Estimate`](crate::tail::Estimate), in the words of the [`Quantity`] measured.

mod plots;
mod prose;
mod quantity;
mod summary;

pub(crate) use plots::plots;
pub(crate) use prose::{consequences, sentence};
pub(crate) use quantity::Quantity;
pub(crate) use summary::{fill_page, screen};
