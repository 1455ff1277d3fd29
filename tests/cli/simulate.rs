//! `nilometer simulate`.
