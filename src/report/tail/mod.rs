//! Views of a tail [`Estimate`](crate::tail::Estimate), in the words of the [`Quantity`] measured.

mod prose;
mod quantity;

pub(crate) use prose::{consequences, sentence};
pub(crate) use quantity::Quantity;
