//! Reasons to read an H with care.

use crate::warning::Caution;

#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Caveat {
    #[error("the series is too short or too sparse to measure H. Try a longer one")]
    TooShort,
}

impl Caution for Caveat {
    fn code(&self) -> &'static str {
        "too_little_data"
    }
}
