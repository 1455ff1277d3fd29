//! `nilometer tail`.
