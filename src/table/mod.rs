//! Numbers and traces from text files.
