//! The flight recorder's folder: it saves bursts, and removes the oldest to stay within its caps.

use std::{
    collections::VecDeque,
    fs, io,
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
    time::Duration,
};

use crossbeam_channel::{Receiver, SendTimeoutError, Sender};
use serde::Serialize;

use crate::{
    burst::{Burst, Outline},
    metrics::{RecorderCounts, Trigger},
    output::{self, create_private_folder},
    units::ByteSize,
};

/// A number follows it. No other file in the folder is ever removed.
const PREFIX: &str = "recorded-";
const SUFFIX: &str = ".pcap";
const MAX_WAITING: usize = 16;
/// A disk that is slower than this loses a recording, and does not hold up the monitor.
const MAX_WAIT: Duration = Duration::from_millis(100);

pub(super) struct Recording {
    pub(super) source: String,
    pub(super) dropped_packets: u64,
    pub(super) outline: Outline,
    pub(super) counts: Arc<RecorderCounts>,
}

/// Hands bursts to the thread that saves them.
#[derive(Clone)]
pub(crate) struct RecordingQueue {
    sender: Sender<Recording>,
    has_stopped: Arc<AtomicBool>,
    tell: fn(&str),
}

impl RecordingQueue {
    /// For another source.
    pub(super) fn new_counts(&self) -> Arc<RecorderCounts> {
        Arc::new(RecorderCounts::new(Arc::clone(&self.has_stopped)))
    }

    pub(super) fn send(&self, recording: Recording) {
        // If nobody receives, the recorder has stopped, and has said so.
        if let Err(SendTimeoutError::Timeout(lost)) = self.sender.send_timeout(recording, MAX_WAIT)
        {
            (self.tell)(&format!("{}: a burst is lost, as the disk is too slow", lost.source));
        }
    }
}

pub(crate) struct Recordings {
    folder: PathBuf,
    max_files: usize,
    max_bytes: ByteSize,
    /// Whether a filter leaves out packets that the link carried.
    is_filtered: bool,
    /// The number, the path and the size of each file, the oldest first.
    files: VecDeque<(u64, PathBuf, u64)>,
}

#[derive(Serialize)]
struct LogLine<'a> {
    event: &'static str,
    source: &'a str,
    reason: &'static str,
    dropped_packets: u64,
    file_is_whole: bool,
    #[serde(flatten)]
    burst: Burst,
}

impl Recordings {
    /// The files of earlier runs count towards the caps.
    pub(crate) fn open(
        folder: &Path,
        max_files: usize,
        max_bytes: ByteSize,
        is_filtered: bool,
    ) -> io::Result<Self> {
        create_private_folder(folder)?;
        let own = |entry: fs::DirEntry| {
            let name = entry.file_name().into_string().ok()?;
            let (number, _) = name.strip_prefix(PREFIX)?.strip_suffix(SUFFIX)?.split_once('-')?;
            let metadata = entry.metadata().ok().filter(fs::Metadata::is_file)?;
            Some((number.parse().ok()?, entry.path(), metadata.len()))
        };
        let mut files: Vec<_> = fs::read_dir(folder)?.flatten().filter_map(own).collect();
        files.sort_unstable();
        Ok(Self { folder: folder.into(), max_files, max_bytes, is_filtered, files: files.into() })
    }

    /// Saves on a thread of its own, and gives `log` a line of JSON for each file. The first failure
    /// ends that thread, and goes to `tell`. The channel disconnects when the thread has ended, which it
    /// also does once all queues are dropped.
    pub(crate) fn spawn(
        self,
        log: fn(&str),
        tell: fn(&str),
    ) -> io::Result<(RecordingQueue, Receiver<()>)> {
        let (sender, receiver) = crossbeam_channel::bounded(MAX_WAITING);
        let queue = RecordingQueue { sender, has_stopped: Arc::default(), tell };
        let has_stopped = Arc::clone(&queue.has_stopped);
        let (running, ended) = crossbeam_channel::bounded(0);
        thread::Builder::new().name("recorder".into()).spawn(move || {
            if let Err(error) = self.run(&receiver, log) {
                has_stopped.store(true, Ordering::Relaxed);
                tell(&format!("{error}; no more bursts are saved until the monitor is restarted"));
            }
            drop(running);
        })?;
        Ok((queue, ended))
    }

    fn run(mut self, recordings: &Receiver<Recording>, log: fn(&str)) -> io::Result<()> {
        for Recording { source, dropped_packets, outline, counts } in recordings {
            let trigger = if dropped_packets > 0 { Trigger::Overflow } else { Trigger::Worst };
            let mut burst = Burst::new(outline, None, self.is_filtered);
            let Some((file, file_is_whole)) = burst.to_capture(self.max_bytes.0 as usize)? else {
                continue;
            };
            let name = format!("{}-{}", burst.time.for_file_name(), output::name_part(&source));
            let path = self.save(&name, &file)?;
            burst.file = Some(path.to_string_lossy().into());
            let reason = trigger.name();
            let line = LogLine {
                event: "burst",
                source: &source,
                reason,
                dropped_packets,
                file_is_whole,
                burst,
            };
            log(&serde_json::to_string(&line)?);
            counts.add(trigger);
        }
        Ok(())
    }

    fn save(&mut self, name: &str, contents: &[u8]) -> io::Result<PathBuf> {
        let (number, len) =
            (self.files.back().map_or(1, |it| it.0.saturating_add(1)), contents.len() as u64);
        let mut total = len + self.files.iter().map(|file| file.2).sum::<u64>();
        while (self.files.len() >= self.max_files || total > self.max_bytes.0)
            && let Some((_, oldest, len)) = self.files.pop_front()
        {
            total -= len;
            // Its owner may have moved it away.
            if let Some(error) = fs::remove_file(&oldest).err().filter(|_| oldest.exists()) {
                return Err(io::Error::other(format!(
                    "cannot remove {}: {error}",
                    oldest.display()
                )));
            }
        }
        let path = self.folder.join(format!("{PREFIX}{number:06}-{name}{SUFFIX}"));
        output::write_private(&path, contents, &[])?;
        self.files.push_back((number, path.clone(), len));
        Ok(path)
    }
}
