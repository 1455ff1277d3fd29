//! Job-level queue simulation.
