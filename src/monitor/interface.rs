//! A live interface as a source. Capture has its own thread, so it goes on during a snapshot.

use std::{
    io, thread,
    time::{Duration, Instant},
};

use super::{live_frames::LiveFrames, source::MonitoredSource, steady::SteadyClock};
use crate::{
    capture::{Device, Direction, InterfaceQueue, Live, LiveError, LiveOptions, QueueActivity},
    class::{ClassTable, Classifier},
    packet::{Decoder, HeaderBlock, HeaderLog, Packet},
    repair::{
        Batch, Deduplicator, DuplicateCounts, FrameStats, RepairOptions, Sightings, TimeOrder,
    },
    runtime::{
        Cancel,
        handover::{self, Giver},
    },
    trace::InputStats,
    units::{Span, Timestamp},
};

const BATCH_LEN: usize = 4096;
/// Up to a million packets can wait while a snapshot is made.
const MAX_WAITING_BATCHES: usize = 256;
/// Short enough that the kernel's buffer lasts at ten million packets a second.
const POLL_INTERVAL: Duration = Duration::from_millis(10);
const CHECK_INTERVAL: Duration = Duration::from_millis(200);
/// Well above the time for which the kernel holds a packet back.
const MAX_DELIVERY_DELAY: Span = Span::from_millis(500);

pub(crate) struct Interface {
    name: String,
    options: LiveOptions,
    frames: LiveFrames,
    dedup: bool,
    /// `None` while the interface cannot be read.
    live: Option<Live>,
    /// `None` if no outgoing packet is captured, or the system does not tell.
    queue: Option<InterfaceQueue>,
}

#[derive(Default)]
struct Delivery {
    packets: Vec<Packet>,
    headers: Option<HeaderBlock>,
    /// The time, if no more packets were waiting.
    now: Option<Timestamp>,
    dropped: u64,
    frames: FrameStats,
    queue: QueueActivity,
    duplicates: DuplicateCounts,
    up: bool,
}

impl Interface {
    /// An interface that is down is no error: it is picked up when it comes up.
    pub(crate) fn open(
        name: &str,
        options: &LiveOptions,
        repairs: RepairOptions,
        dedup: bool,
        tell: impl Fn(&str),
    ) -> Result<Self, LiveError> {
        let device = Device::find(name).ok_or(LiveError::NoSuchInterface)?;
        let (frames, options) = LiveFrames::new(options, repairs)?;
        let live = match Live::open(&device, &options) {
            Err(LiveError::Down) => None,
            other => Some(other?),
        };
        let tell = |news: &str| tell(&format!("{name}: {news}"));
        surprises(&device, &options, dedup).for_each(tell);
        let queue = (options.direction != Some(Direction::In)).then(InterfaceQueue::new);
        let queue = queue.transpose().unwrap_or_else(|error| {
            tell(&format!("cannot read its queue, so drops there will go unnoticed: {error}"));
            None
        });
        Ok(Self { name: name.into(), options, frames, dedup, live, queue })
    }

    /// Feeds `source` until `stopping` comes.
    pub(crate) fn run(
        self,
        mut source: MonitoredSource,
        classes: Option<ClassTable>,
        max_gap: Span,
        stopping: &Cancel,
        tell: impl Fn(&str) + Send + 'static,
    ) -> io::Result<()> {
        source.queue_dropped = self.queue.is_some().then_some(0);
        let (giver, taker) = handover::new(MAX_WAITING_BATCHES);
        let address = Device::find(&self.name).and_then(|device| device.ethernet_address);
        let classifier = classes.map(|table| Classifier::for_interface(table, address));
        let headers = source.is_recorded().then(HeaderLog::default);
        thread::Builder::new()
            .name("capture".into())
            .spawn(move || self.capture(&giver, classifier, headers, tell))?;
        let (mut delivery, mut batch) = (Delivery::default(), Batch::default());
        let mut order = TimeOrder::new(max_gap);
        while taker.take(&mut delivery).is_ok() {
            source.note_headers(delivery.headers.take());
            *source.received.get_or_insert_default() += Packet::amount(&delivery.packets);
            batch.append(&mut delivery.packets);
            order.push(&mut batch, &mut |sorted| source.push(sorted));
            if let Some(settled) = delivery.now.map(|now| now - MAX_DELIVERY_DELAY) {
                order.advance(settled, &mut |sorted| source.push(sorted));
                source.advance(settled);
            }
            let Delivery { dropped, queue, duplicates, .. } = delivery;
            let (frames, time) = (delivery.frames.clone(), order.take_repairs());
            source.note(&InputStats {
                dropped,
                queue,
                duplicates,
                frames,
                time,
                ..InputStats::default()
            });
            source.queue_dropped = source.queue_dropped.map(|sum| sum + queue.dropped);
            source.up = delivery.up;
            source.publish();
            if stopping.has_come() {
                order.finish(&mut |sorted| source.push(sorted));
                source.end_trace();
                return Ok(());
            }
        }
        Err(io::Error::other("the capture stopped"))
    }

    fn capture(
        mut self,
        giver: &Giver<Delivery>,
        mut classifier: Option<Classifier>,
        mut headers: Option<HeaderLog>,
        tell: impl Fn(&str),
    ) {
        let (mut decoder, mut clock, mut delivery) =
            (Decoder::default(), SteadyClock::new(), Delivery::default());
        let (mut next_check, mut trouble) = (Instant::now(), None);
        let (mut deduplicator, mut sightings) =
            (Deduplicator::new(self.dedup, []), Sightings::default());
        loop {
            delivery.packets.clear();
            let mut taken = 0;
            (delivery.dropped, delivery.queue) = Default::default();
            if let Some(live) = &mut self.live {
                let read = sightings.during(&mut delivery.packets, |sightings, packets| {
                    live.read(BATCH_LEN, |frame| {
                        taken += 1;
                        self.frames.apply(frame, |frame| {
                            sightings.decode(&mut decoder, frame, packets);
                            if let Some((classifier, packet)) =
                                classifier.as_mut().zip(packets.last_mut())
                            {
                                classifier.classify(frame, packet);
                            }
                            if let Some(headers) = &mut headers {
                                headers.note_addresses(frame, packets);
                                headers.note_frame(frame);
                            }
                        });
                    })
                });
                if read.is_err() || Instant::now() >= next_check {
                    delivery.dropped = live.newly_dropped();
                }
                self.live.take_if(|_| read.is_err());
            }
            let drained = taken < BATCH_LEN;
            deduplicator.examine(&mut delivery.packets, 0, &mut sightings, |_| true);
            // The window moves on with the clock, so no packet can be held back for it.
            deduplicator.flush(&mut delivery.packets);
            delivery.duplicates = deduplicator.take_counts();
            delivery.frames = self.frames.take_stats();
            let now = clock.tick();
            delivery.packets.iter_mut().for_each(|packet| packet.time = clock.correct(packet.time));
            delivery.headers = headers.as_mut().and_then(HeaderLog::take);
            delivery.headers.iter_mut().for_each(|block| block.retime(|time| clock.correct(time)));
            if Instant::now() >= next_check {
                next_check = Instant::now() + CHECK_INTERVAL;
                let device = Device::find(&self.name);
                if let Some((queue, device)) = self.queue.as_mut().zip(device.as_ref()) {
                    // What a failed reading misses, the next one has.
                    delivery.queue = queue.poll(device).unwrap_or_default();
                }
                let found = self.check(device).err().map(|error| error.to_string());
                if found != trouble {
                    tell(&format!(
                        "{}: {}",
                        self.name,
                        found.as_deref().unwrap_or("capturing again")
                    ));
                    trouble = found;
                }
            }
            (delivery.now, delivery.up) = (drained.then_some(now), trouble.is_none());
            if giver.give(&mut delivery).is_err() {
                return;
            }
            if drained {
                thread::sleep(POLL_INTERVAL);
            }
        }
    }

    /// Opens the interface again if it has to, and says what keeps packets from coming.
    fn check(&mut self, device: Option<Device>) -> Result<(), LiveError> {
        let device = device.filter(|it| it.is_up).ok_or(LiveError::Down)?;
        if self.live.is_none() {
            self.live = Some(Live::open(&device, &self.options)?);
        }
        Ok(())
    }
}

/// Where a capture on `device` is not what its options lead one to expect.
fn surprises(
    device: &Device,
    options: &LiveOptions,
    dedup: bool,
) -> impl Iterator<Item = &'static str> + use<> {
    [
        (device.is_any() && options.promiscuous).then_some(
            "this is never promiscuous, so it can miss the traffic of a mirror port; name that \
             interface with -i",
        ),
        (device.is_any() && !dedup).then_some(
            "a packet counts on each interface that it crosses, so twice or more on a bridge, a \
             bond, a VLAN or a router; name one interface with -i, or give --dedup",
        ),
        (device.is_loopback && options.direction.is_some()).then_some(
            "loopback receives all that it sends, so either --direction has every packet, once",
        ),
    ]
    .into_iter()
    .flatten()
}
