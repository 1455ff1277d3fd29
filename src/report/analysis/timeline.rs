//! The timeline of a page: its controls and data for the script, and a still picture in its place.

use base64::{Engine, engine::general_purpose::STANDARD};
use maud::{Markup, html};
use serde_json::{Value, json};

use super::{burst_list, bursts, prose};
use crate::{
    Snapshot,
    report::{
        html::{Page, shown},
        plot::{Axis, Plot, Unit},
        text::printable,
    },
    timeline::{Cell, RateTimeline, TimeAxis, Track},
    units::{BitRate, Share, Timestamp},
};

/// Those of `figure.css`, in the order in which they are best told apart.
const COLOURS: [u8; 6] = [0, 1, 2, 4, 5, 3];
/// So many of the largest classes are switched on at first.
const CLASSES_ON: usize = 3;
/// With more, the legend is laid out in columns.
const FEW_CLASSES: usize = 6;

/// The whole, or one class.
struct Series<'a> {
    name: String,
    snapshot: &'a Snapshot,
    track: &'a Track,
    is_on: bool,
}

pub(super) fn add(page: &mut Page, snapshot: &Snapshot, timeline: &RateTimeline) {
    let series = series(snapshot, timeline);
    let lead = series.iter().find(|it| std::ptr::eq(it.snapshot, prose::lead(snapshot)));
    page.heading("Timeline");
    page.live(html! {
        .live data-timeline=(data(snapshot, timeline, &series)) {
            (toolbar(series.len() > FEW_CLASSES + 1))
            (legend(snapshot, &series))
            .chart tabindex="0" role="application" aria-label="Timeline" aria-describedby="keys" {
                .readout role="status" {}
            }
            p.extent {}
            p.help #keys {
                "Drag to zoom, and double-click to go back. "
                span.keys {
                    "Keys: " kbd { "+" } " " kbd { "-" } " zoom, " kbd { "←" } " " kbd { "→" } " read, "
                    kbd { "p" } " peak, " kbd { "0" } " whole trace"
                    @if !timeline.bursts.is_empty() { ", a number for its burst" } "."
                }
            }
        }
        .still { @for plot in lead.iter().flat_map(|it| still_plots(it, timeline)) { (plot.figure()) } }
    });
    burst_list::add(page, snapshot);
    page.live(html! { .help { (method(snapshot, &timeline.axis)) } });
}

/// The whole comes first, and then the classes, from the largest.
fn series<'a>(whole: &'a Snapshot, timeline: &'a RateTimeline) -> Vec<Series<'a>> {
    // One queue for both directions is not what any link has.
    let is_by_direction = whole.worse_direction().is_some();
    let mut classes: Vec<_> = whole.classes.iter().zip(&timeline.classes).collect();
    classes.sort_by_key(|(class, _)| std::cmp::Reverse(class.result.capture.bytes));
    let classes = classes.into_iter().enumerate().map(|(rank, (class, track))| Series {
        name: shown(printable(&class.name)),
        snapshot: &class.result,
        track,
        is_on: if is_by_direction { class.direction.is_some() } else { rank < CLASSES_ON },
    });
    let (name, track) = ("all traffic".into(), &timeline.whole);
    [Series { name, snapshot: whole, track, is_on: !is_by_direction }]
        .into_iter()
        .chain(classes)
        .collect()
}

fn toolbar(has_many_classes: bool) -> Markup {
    html! {
        .toolbar {
            button name="in" aria-label="Zoom in" { "+" }
            button name="out" aria-label="Zoom out" { "−" }
            button name="earlier" aria-label="Earlier" { "←" }
            button name="later" aria-label="Later" { "→" }
            button name="whole" { "Whole trace" }
            @if has_many_classes {
                button name="every" { "Every class" }
                button name="none" { "No class" }
            }
            label { input type="checkbox" name="peaks" autocomplete="off" checked; " Peaks" }
        }
    }
}

fn legend(whole: &Snapshot, series: &[Series]) -> Markup {
    let colour = |place: usize| match COLOURS.get(place) {
        Some(number) => format!("color: var(--c{number})"),
        // The golden angle keeps neighbours far apart.
        None => format!("color: oklch(65% 0.14 {})", place * 137 % 360),
    };
    html! {
        fieldset.series.many[series.len() > FEW_CLASSES + 1] aria-label="Classes" hidden[series.len() == 1] {
            @for (place, it) in series.iter().enumerate() {
                label {
                    input type="checkbox" autocomplete="off" checked[it.is_on];
                    i.swatch style=(colour(place)) {}
                    span.name { (it.name) }
                    @if place > 0 {
                        span.quiet { (Share::of(it.snapshot.capture.bytes, whole.capture.bytes)) }
                    }
                }
            }
        }
    }
}

/// `TimelineData` in `script/timeline.js`.
fn data(whole: &Snapshot, timeline: &RateTimeline, series: &[Series]) -> Value {
    let (axis, origin) = (&timeline.axis, whole.capture.first_time.unwrap_or_default());
    let since_origin = |time: Timestamp| time.as_nanos() as i64 - origin.as_nanos() as i64;
    let segments = axis.segments.iter().filter(|segment| !segment.bins.is_empty());
    let date = [origin.as_nanos() / 1_000_000_000, origin.as_nanos() % 1_000_000_000];
    let bursts = bursts::lead(whole).0.iter().zip(&timeline.bursts).zip(1..);
    let bursts = bursts.filter_map(|((burst, bins), number)| {
        let (from, to) = bins.as_ref().map(|bins| (bins.start(), bins.end() + 1))?;
        Some(json!({ "number": number, "from": from, "to": to, "backlog": burst.peak_backlog }))
    });
    json!({
        "axis": {
            "bin": axis.bin.as_nanos(),
            "length": axis.len(),
            "segments": segments.map(|it| (it.bins.start, since_origin(it.start))).collect::<Vec<_>>(),
            "date": origin.is_date().then_some(date),
        },
        "link": whole.link.as_ref().map(|link| json!({ "rate": link.rate, "buffer": link.buffer })),
        "bursts": bursts.collect::<Value>(),
        "tracks": series.iter().map(|it| STANDARD.encode(&it.track.packed)).collect::<Value>(),
    })
}

fn method(whole: &Snapshot, axis: &TimeAxis) -> Markup {
    html! {
        p {
            "The line is the mean rate of each step, and the shade above it the rate of its fullest bin of "
            (axis.bin) ". Times count from the first packet."
            @if axis.segments.len() > 1 {
                " Gaps and steps of the clock are cut out, and marked by dashed lines."
            }
        }
        @if let Some(link) = &whole.link {
            p {
                "The backlog is the highest at the end of any bin in the step, in a queue that never drops. \
                 It is worked out from the bins, as if each one's bytes came evenly, so it can fall short \
                 of the packets' own by up to the "
                (link.rate.bytes_in(axis.bin * 2)) " that the link sends in two bins. \
                 The bars are the bursts' exact backlogs."
                @if !whole.classes.is_empty() { " Each class has the link to itself." }
            }
        }
    }
}

fn still_plots(
    series: &Series,
    RateTimeline { axis, bursts, whole, .. }: &RateTimeline,
) -> Vec<Plot> {
    let seconds = |bin: u64| (axis.bin * bin).as_secs_f64();
    let end = |cell: &Cell| cell.end().min(axis.len());
    let stairs = |value: &dyn Fn(&Cell) -> f64| -> Vec<_> {
        let step = |cell: &Cell| [cell.first, end(cell)].map(|bin| (seconds(bin), value(cell)));
        series.track.overview.iter().flat_map(step).collect()
    };
    let rate = |bytes: u64, bins: u64| BitRate::of(bytes as f64, axis.bin * bins).bits_per_second();
    let of = if std::ptr::eq(series.track, whole) {
        String::new()
    } else {
        format!(": {}", series.name)
    };
    let time = || {
        Axis::linear(
            if axis.segments.len() > 1 { "Time, less the breaks" } else { "Time" },
            Unit::Seconds,
        )
    };
    let link = series.snapshot.link.as_ref();

    let rates =
        Plot::new(format!("Rate over time{of}"), time(), Axis::linear("Rate", Unit::BitRate))
            .area(&format!("peak over {}", axis.bin), stairs(&|cell| rate(cell.peak, 1)))
            .line("mean", stairs(&|cell| rate(cell.bytes, end(cell) - cell.first)))
            .level("link", link.map(|link| link.rate.bits_per_second()))
            .reading(if bursts.is_empty() {
                "The whole trace."
            } else {
                "The numbers mark the worst bursts."
            });
    let starts = bursts.iter().map(|bins| bins.as_ref().map(|bins| seconds(*bins.start())));
    let rates =
        starts.zip(1..).fold(rates, |plot, (at, number)| plot.marker(&format!("{number}"), at));
    let backlog = link.map(|link| {
        Plot::new(format!("Backlog over time{of}"), time(), Axis::linear("Backlog", Unit::Bytes))
            .area("", stairs(&|cell| cell.backlog as f64))
            .level("buffer", link.buffer.map(|buffer| buffer.0 as f64))
            .reading(format!("At {}.", link.rate))
    });
    [rates].into_iter().chain(backlog).collect()
}
