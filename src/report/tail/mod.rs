//! Views of a tail estimate.
