//! Numerics that several estimators share.

mod line;

pub(crate) use line::Line;
