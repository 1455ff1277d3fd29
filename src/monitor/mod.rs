//! The analysis as a service.
//!
//! An [`Interface`] or a [`Playback`] feeds a [`MonitoredSource`] on a thread of its own. That keeps
//! a sliding window, and publishes its counters and snapshots in a [`SharedStatus`]. The [`Server`]
//! reads only those, so no request can hold up a source. A source may also have a [`Recorder`],
//! whose bursts another thread saves among the [`Recordings`].

mod interface;
mod live_frames;
mod playback;
mod recorder;
mod recordings;
mod server;
mod source;
mod steady;

pub(crate) use interface::Interface;
pub(crate) use playback::{Playback, Speed};
pub(crate) use recorder::Recorder;
pub(crate) use recordings::{RecordingQueue, Recordings};
pub(crate) use server::Server;
pub(crate) use source::{MonitoredSource, SharedStatus};
