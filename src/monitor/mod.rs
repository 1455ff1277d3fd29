//! The analysis as a service.
//!
//! Each source, an [`Interface`] or a [`Playback`], feeds a [`Watch`] on a thread of its own. The
//! watch keeps a sliding window, and posts its counters and snapshots on a [`Board`]. The [`Server`]
//! reads only boards, so no request can hold up a source.

mod interface;
mod playback;
mod server;
mod steady;
mod watch;

pub(crate) use interface::Interface;
pub(crate) use playback::{Playback, Speed};
pub(crate) use server::Server;
pub(crate) use watch::{Board, Watch};
