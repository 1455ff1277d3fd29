//! Random laws and processes whose answer is known.
