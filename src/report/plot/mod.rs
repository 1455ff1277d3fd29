//! Plots as data, and their terminal and SVG renderings.
