//! Files or a pipe as a source. Files are paced by their timestamps, and a pipe by its writer.

use std::{
    str::FromStr,
    sync::atomic::Ordering,
    thread,
    time::{Duration, Instant},
};

use super::source::MonitoredSource;
use crate::{
    class::ClassTable,
    error::Error,
    packet::Packet,
    trace::{PacketReader, Trace},
    units::{Span, Timestamp},
};

const POLL_INTERVAL: Duration = Duration::from_millis(10);
/// How long to wait for a pipe before the status is published anyway.
const MAX_WAIT: Duration = Duration::from_millis(200);
/// tcpdump holds a packet back for up to a second, and ssh adds to that.
const PIPE_DELAY: Span = Span::from_secs(2);
const SKIPPING: &str = "rows without a time or a length are being left out; the report counts them";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Speed {
    Times(f64),
    Max,
}

impl FromStr for Speed {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.trim_end_matches('x').parse() {
            _ if text == "max" => Ok(Self::Max),
            Ok(times @ 1e-3..=1e9) => Ok(Self::Times(times)),
            _ => Err("it must be max, or a factor from 0.001 to 1e9"),
        }
    }
}

pub(crate) struct Playback {
    pub(crate) trace: Trace,
    pub(crate) classes: Option<ClassTable>,
    pub(crate) max_gap: Span,
    pub(crate) speed: Speed,
    pub(crate) looping: bool,
}

impl Playback {
    pub(crate) fn open(&self) -> Result<PacketReader<()>, Error> {
        PacketReader::open(&self.trace, self.max_gap, self.classes.clone())
    }

    /// Feeds `source` until the input ends. `opened` is the first pass, if it is open already.
    pub(crate) fn run(
        &self,
        mut opened: Option<PacketReader<()>>,
        mut source: MonitoredSource,
        tell: impl Fn(&str),
    ) -> Result<(), Error> {
        source.interval = match self.speed {
            Speed::Times(times) => source.interval.div_f64(times.clamp(1.0, 10.0)),
            Speed::Max => source.interval / 4,
        };
        let (is_pipe, mut told) = (self.trace.has_pipe(), Vec::new());
        loop {
            let began = Instant::now();
            let mut reader = opened.take().map_or_else(|| self.open(), Ok)?;
            let (mut pace, mut more) = (Pace { speed: self.speed, anchor: None }, true);
            // When the latest packet was read, and its own time.
            let mut latest = None;
            while more {
                let packets = reader.receive(MAX_WAIT)?;
                let last_time = packets.iter().rfind(|it| it.is_timed()).map(|it| it.time);
                if is_pipe && self.speed == Speed::Max {
                    *source.received.get_or_insert_default() += Packet::amount(packets);
                }
                source.note_headers(reader.take_headers());
                more = reader.sort(&mut |packets| pace.play(packets, &mut source))?;
                latest = last_time.map(|time| (Instant::now(), time)).or(latest);
                // A slow pipe could take hours to fill the sample that directions are told from.
                if is_pipe && began.elapsed().as_secs_f64() > PIPE_DELAY.as_secs_f64() {
                    reader.settle_classes(&mut |packets| pace.play(packets, &mut source));
                }
                if let Some(now) = latest.filter(|_| is_pipe).and_then(time_on_quiet_pipe) {
                    reader.advance(now, &mut |packets| pace.play(packets, &mut source));
                    source.advance(now);
                }
                let mut stats = reader.take_stats();
                if is_pipe {
                    stats.skipped_rows = self.trace.text.skipped_rows.swap(0, Ordering::Relaxed);
                }
                source.note(&stats);
                let skipping = (more && stats.skipped_rows > 0).then(|| SKIPPING.into());
                for news in stats.damage.into_iter().map(|it| it.message).chain(skipping) {
                    if !told.contains(&news) {
                        tell(&news);
                        told.push(news);
                    }
                }
                // The last counters are published together with the last snapshot.
                if more {
                    source.publish();
                }
            }
            source.end_trace();
            if !self.looping || latest.is_none() {
                source.publish_last();
                tell("the input has ended; serving the last window until stopped");
                return Ok(());
            }
            source.publish();
            // A trace that takes no time must not spin.
            thread::sleep(POLL_INTERVAL.saturating_sub(began.elapsed()));
        }
    }
}

/// The time that a pipe's writer has surely reached, once it has been silent for a while.
fn time_on_quiet_pipe((read_at, time): (Instant, Timestamp)) -> Option<Timestamp> {
    let silence = Span::from_secs_f64(read_at.elapsed().as_secs_f64());
    (silence > PIPE_DELAY).then(|| time + (silence - PIPE_DELAY))
}

struct Pace {
    speed: Speed,
    /// When the first packet since the last break was played, and its own time.
    anchor: Option<(Instant, Timestamp)>,
}

impl Pace {
    /// Passes each packet on when it is due.
    fn play(&mut self, mut packets: &[Packet], source: &mut MonitoredSource) {
        while let (Speed::Times(times), [first, rest @ ..]) = (self.speed, packets) {
            if first.is_timed() && (self.anchor.is_none() || first.resumes()) {
                self.anchor = Some((Instant::now(), first.time));
            }
            let now = self.anchor.map_or(first.time, |(instant, time)| {
                time + Span::from_secs_f64(instant.elapsed().as_secs_f64() * times)
            });
            if first.time <= now {
                let due = 1 + rest.iter().take_while(|it| it.time <= now && !it.resumes()).count();
                source.push(&packets[..due]);
                packets = &packets[due..];
            } else {
                source.advance(now);
                source.publish();
                thread::sleep(POLL_INTERVAL);
            }
        }
        source.push(packets);
    }
}
