//! Numerics that several estimators share.

mod line;
mod minimum;

pub(crate) use line::Line;
pub(crate) use minimum::minimum;
