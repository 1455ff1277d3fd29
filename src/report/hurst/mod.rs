//! Views of a Hurst estimate.
