//! The simulator as a whole: against schedules on paper, and against theory.

mod schedules;
mod statistics;
