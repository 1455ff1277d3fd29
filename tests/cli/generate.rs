//! `nilometer generate`.
