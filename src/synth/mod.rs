//! Random laws and processes whose answer is known.

pub(crate) mod law;
