//! Estimators of the tail index.
