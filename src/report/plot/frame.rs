//! A plot fitted to the unit square, which is all that a rendering needs.

use super::{
    Mark, Place, Plot, Series,
    axis::Scale,
    thin::{self, Spot},
};
use crate::units::Count;

pub(super) const NOTHING: &str = "Nothing to plot";

pub(super) struct Frame<'a> {
    pub(super) x: Scale<'a>,
    pub(super) y: Scale<'a>,
    /// The series that have something to show.
    pub(super) shapes: Vec<Shape<'a>>,
    /// The guides that are in view, by name and position.
    pub(super) guides: Vec<(&'a str, Place)>,
    /// Points that a logarithmic axis has no place for.
    unplaced: u64,
}

pub(super) struct Shape<'a> {
    pub(super) name: &'a str,
    pub(super) mark: Mark,
    /// Counts up from 0, to pick a colour by.
    pub(super) colour: usize,
    /// How many earlier series have the same mark, to pick a dash or a symbol by.
    pub(super) variant: usize,
    pub(super) spots: Vec<Spot>,
    pub(super) floor: Vec<Spot>,
}

impl<'a> Frame<'a> {
    pub(super) fn of(plot: &'a Plot) -> Self {
        let held = |&&(x, y): &&(f64, f64)| plot.x.holds(x) && plot.y.holds(y);
        let points = || plot.series.iter().flat_map(|it| it.points.iter().chain(&it.floor));
        let has = |mark| plot.series.iter().any(|series| series.mark == mark);
        let mut xs = vec![];
        let mut ys = Vec::from_iter(has(Mark::Area).then_some(0.0));
        for guide in &plot.guides {
            match guide.at {
                Place::Level(y) => ys.push(y),
                Place::Marker(x) => xs.push(x),
                Place::Shade(..) => {}
            }
        }
        let x_margin = if has(Mark::Points) || !xs.is_empty() { 0.02 } else { 0.0 };
        let finite =
            plot.series.iter().flat_map(|it| &it.points).filter(|it| (it.0 + it.1).is_finite());
        let mut frame = Self {
            x: plot.x.fit(points().filter(held).map(|it| it.0).chain(xs), x_margin),
            y: plot.y.fit(points().filter(held).map(|it| it.1).chain(ys), 0.05),
            shapes: vec![],
            guides: vec![],
            unplaced: if plot.x.log || plot.y.log {
                finite.filter(|it| !held(it)).count() as u64
            } else {
                0
            },
        };
        frame.shapes =
            (0..plot.series.len()).filter_map(|at| frame.shape(&plot.series, at)).collect();
        frame.guides =
            plot.guides.iter().filter_map(|it| Some((&*it.name, frame.place(it.at)?))).collect();
        frame
    }

    /// Says what is left out, if anything is.
    pub(super) fn omission(&self) -> Option<String> {
        let points = Count(self.unplaced).of("point");
        (self.unplaced > 0).then(|| format!("The log scale leaves out {points} at or below zero."))
    }

    fn shape(&self, all: &'a [Series], at: usize) -> Option<Shape<'a>> {
        let (earlier, series) = (&all[..at], &all[at]);
        let thin = if series.mark == Mark::Points { thin::scatter } else { thin::line };
        // An interval that reaches zero runs off the foot of a logarithmic axis.
        let floor =
            series.floor.iter().zip(&series.points).filter_map(|(&(x, low), &(_, high))| {
                self.y.position(high)?;
                Some(Spot {
                    x: self.x.position(x)?,
                    y: self.y.position(low).unwrap_or(0.0),
                    joined: true,
                })
            });
        let shape = Shape {
            name: &series.name,
            mark: series.mark,
            colour: earlier.iter().filter(|it| it.mark != Mark::Band).count(),
            variant: earlier.iter().filter(|it| it.mark == series.mark).count(),
            spots: thin(self.spots(&series.points)),
            floor: thin(floor.collect()),
        };
        (!shape.spots.is_empty()).then_some(shape)
    }

    fn spots(&self, points: &[(f64, f64)]) -> Vec<Spot> {
        let mut unbroken = false;
        let spot = |&(x, y): &(f64, f64)| {
            let position = self.x.position(x).zip(self.y.position(y));
            let joined = std::mem::replace(&mut unbroken, position.is_some());
            position.map(|(x, y)| Spot { x, y, joined })
        };
        points.iter().filter_map(spot).collect()
    }

    fn place(&self, place: Place) -> Option<Place> {
        let in_view = |position: &f64| (0.0..=1.0).contains(position);
        match place {
            Place::Level(y) => self.y.position(y).filter(in_view).map(Place::Level),
            Place::Marker(x) => self.x.position(x).filter(in_view).map(Place::Marker),
            Place::Shade(from, to) => {
                let edge = |x: f64| {
                    let beyond = if x > 0.0 { 1.0 } else { 0.0 };
                    self.x.position(x).unwrap_or(beyond).clamp(0.0, 1.0)
                };
                (from < to && edge(from) < edge(to)).then(|| Place::Shade(edge(from), edge(to)))
            }
        }
    }
}
