//! Views of a simulation.
