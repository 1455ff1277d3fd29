//! `nilometer hurst`.
