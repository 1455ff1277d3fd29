//! The one script that a page may run, and the policy that allows nothing else.
//!
//! The files beside this one are joined into one scope, and each uses only those before it. They
//! take their data from attributes, and put text into the page only as text.

use base64::{Engine, engine::general_purpose::STANDARD};
use sha2::{Digest, Sha256};

pub(super) const SCRIPT: &str = concat!(
    include_str!("dom.js"),
    include_str!("format.js"),
    include_str!("track.js"),
    include_str!("axis.js"),
    include_str!("chart.js"),
    include_str!("readout.js"),
    include_str!("timeline.js"),
    include_str!("gestures.js"),
    include_str!("bursts.js"),
    include_str!("trade.js"),
    include_str!("main.js"),
);

/// The CSS of what the script brings to life.
pub(super) const STYLE: &str = include_str!("controls.css");

/// The content security policy of a page that runs `script`, if any.
pub(super) fn policy(script: Option<&str>) -> String {
    let allowed = script.map_or("'none'".into(), |script| {
        format!("'sha256-{}'", STANDARD.encode(Sha256::digest(script)))
    });
    format!(
        "default-src 'none'; script-src {allowed}; require-trusted-types-for 'script'; \
         style-src 'unsafe-inline'; img-src data:; base-uri 'none'; form-action 'none'"
    )
}
