//! The envelope around every JSON result.

use serde::Serialize;

/// Raised only if a key ever has to change its meaning.
const SCHEMA: u32 = 1;

/// `result`'s keys after `schema`. Numbers that are not finite become `null`.
pub(crate) fn render(result: &impl Serialize) -> serde_json::Result<String> {
    #[derive(Serialize)]
    struct Envelope<'a, T> {
        schema: u32,
        #[serde(flatten)]
        result: &'a T,
    }
    Ok(serde_json::to_string_pretty(&Envelope { schema: SCHEMA, result })? + "\n")
}
