//! A plot as an HTML figure.
//!
//! Text is placed by percentages and only the curves are stretched, so a figure fills any width
//! while its labels and strokes keep their size.

use std::fmt::Write;

use maud::{Markup, html};

use super::{
    Mark, Place, Plot,
    frame::{Frame, NOTHING, Shape},
    thin::Spot,
};

/// The rules that figures need in their page.
pub(crate) const STYLE: &str = include_str!("figure.css");

/// How many colours and variants `figure.css` has.
const COLOURS: usize = 7;
const VARIANTS: usize = 4;

/// The side of the square that curves are drawn in.
const SIDE: f64 = 2000.0;

impl Plot {
    /// The plot with its title, legend and caption.
    pub(in crate::report) fn figure(&self) -> Markup {
        let frame = Frame::of(self);
        let description = format!("{}: {} against {}", self.title, self.y.label, self.x.label);
        html! {
            figure {
                h3 { (self.title) }
                (legend(&frame))
                .y-label { (self.y.label) }
                .canvas {
                    svg role="img" aria-label=(description) width="100%" height="100%" {
                        @if frame.shapes.is_empty() {
                            text.middle x="50%" y="50%" { (NOTHING) }
                        } @else {
                            (drawing(&frame))
                        }
                        line.axis x2="100%" y1="100%" y2="100%" {}
                    }
                }
                .x-label { (self.x.label) }
                figcaption {
                    (if self.reading.is_empty() { &description } else { &self.reading })
                    @if let Some(omission) = frame.omission() { " " (omission) }
                }
            }
        }
    }
}

fn percent(position: f64) -> String {
    format!("{:.2}%", position * 100.0)
}

fn drawing(frame: &Frame) -> Markup {
    let x_ticks = frame.x.ticks(8);
    // Roughly the pixels that the labels need, to drop every other one where there are fewer.
    let longest = x_ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0);
    let spare = match x_ticks.len() * (7 * longest + 6) {
        0..200 => "",
        200..330 => " spare-narrow",
        _ => " spare-wide",
    };
    html! {
        @for (_, place) in &frame.guides {
            @if let Place::Shade(from, to) = *place {
                rect.shade x=(percent(from)) width=(percent(to - from)) height="100%" {}
            }
        }
        @for (index, (x, label)) in x_ticks.iter().enumerate() {
            @let x = percent(*x);
            line.grid x1=(x) x2=(x) y2="100%" {}
            text class={ "middle" @if index % 2 == 1 { (spare) } } x=(x) y="100%" dy="17" { (label) }
        }
        @for (y, label) in frame.y.ticks(7) {
            @let y = percent(1.0 - y);
            line.grid x2="100%" y1=(y) y2=(y) {}
            text.end x="-7" y=(y) dy="4" { (label) }
        }
        svg viewBox={ "0 0 " (SIDE) " " (SIDE) } preserveAspectRatio="none" {
            @for shape in &frame.shapes { (curve(shape)) }
        }
        (guides(frame))
    }
}

fn guides(frame: &Frame) -> Markup {
    // Labels take turns at the ends of their lines, so that those of close lines stay apart.
    let (mut levels, mut markers) = (0, 0);
    let guide = |&(name, place): &(&str, Place)| match place {
        Place::Level(y) => {
            let (x, dx, anchor) =
                [("100%", -4, "end"), ("0", 4, "start"), ("50%", 0, "middle")][levels % 3];
            levels += 1;
            let (y, dy) = (percent(1.0 - y), if y > 0.97 { 14 } else { -5 });
            html! {
                line.guide x2="100%" y1=(y) y2=(y) {}
                text class={ "note " (anchor) } x=(x) dx=(dx) y=(y) dy=(dy) { (name) }
            }
        }
        Place::Marker(x) => {
            let (dx, anchor) = if x > 0.5 { (-5, "end") } else { (5, "start") };
            markers += 1;
            let x = percent(x);
            html! {
                line.guide x1=(x) x2=(x) y2="100%" {}
                text class={ "note " (anchor) } x=(x) dx=(dx) y=(markers * 14) { (name) }
            }
        }
        Place::Shade(..) => html! {},
    };
    let guides: Vec<_> = frame.guides.iter().map(guide).collect();
    html! { @for guide in guides { (guide) } }
}

fn class(shape: &Shape) -> String {
    let mark = match shape.mark {
        Mark::Line => "line",
        Mark::Dashed => "dashed",
        Mark::Points => "points",
        Mark::Area => "area",
        Mark::Band => "band",
    };
    let dense = if shape.spots.len() > 150 { " dense" } else { "" };
    format!("{mark} c{} v{}{dense}", shape.colour % COLOURS, shape.variant % VARIANTS)
}

fn curve(shape: &Shape) -> Markup {
    let mut path = String::new();
    let mut go = |command: char, x: f64, y: f64, then: &str| {
        _ = write!(path, "{command}{:.0} {:.0}{then}", x * SIDE, (1.0 - y) * SIDE);
    };
    let runs = shape.spots.chunk_by(|_, next| next.joined);
    match shape.mark {
        // A stroke of next to no length shows as its cap.
        Mark::Points => shape.spots.iter().for_each(|spot| go('M', spot.x, spot.y, "h.1")),
        Mark::Line | Mark::Dashed => runs.for_each(|run| {
            go('M', run[0].x, run[0].y, "h.1");
            run[1..].iter().for_each(|spot| go('L', spot.x, spot.y, ""));
        }),
        Mark::Area => runs.for_each(|run| {
            go('M', run[0].x, -0.01, "");
            for spot in run {
                go('L', spot.x, spot.y, "");
            }
            go('L', run[run.len() - 1].x, -0.01, "");
        }),
        Mark::Band => {
            let outline = shape.spots.iter().chain(shape.floor.iter().rev());
            for (index, &Spot { x, y, .. }) in outline.enumerate() {
                go(if index == 0 { 'M' } else { 'L' }, x, y, "");
            }
        }
    }
    html! { path class=(class(shape)) d=(path) {} }
}

fn legend(frame: &Frame) -> Markup {
    let entry = |name: &str, class: &str, path: &str| {
        html! {
            @if !name.is_empty() {
                li { svg width="26" height="12" aria-hidden="true" { path class=(class) d=(path) {} } (name) }
            }
        }
    };
    let block = "M2 1h22v10H2z";
    html! {
        ul.legend {
            @for shape in &frame.shapes {
                (entry(shape.name, &class(shape), match shape.mark {
                    Mark::Line | Mark::Dashed => "M1 6h24",
                    Mark::Points => "M13 6h.1",
                    Mark::Area | Mark::Band => block,
                }))
            }
            @for (name, place) in &frame.guides {
                @if let Place::Shade(..) = place { (entry(name, "shade", block)) }
            }
        }
    }
}
