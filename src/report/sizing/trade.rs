//! The grid of rates and buffers on a page: a table of one figure, and all figures of one link.

use maud::{Markup, html};
use serde_json::{Value, json};

use super::prose::{self, buffer_noun, buffer_title};
use crate::{
    queue::Discipline,
    report::html::{self as page, Page},
    sizing::{Basis, Sizing, TcpOutcome, Trade, TradePoint},
    tcp::Measures,
    units::{BitRate, ByteSize, Share, Span},
};

/// The table is at its palest at this loss, and at its darkest at the second.
const LOSS_SHADES: (f64, f64) = (1e-6, 0.1);

#[derive(Clone, Copy)]
enum Amount {
    Loss(Share),
    Time(Span),
}

/// A row of a link's figures: its name, and how the replay and the closed loop give it.
struct Row {
    name: &'static str,
    replay: Option<fn(&TradePoint) -> Option<Amount>>,
    tcp: fn(&Measures) -> Amount,
}

const ROWS: [Row; 5] = [
    Row {
        name: "Loss",
        replay: Some(|it| Some(Amount::Loss(it.loss))),
        tcp: |it| Amount::Loss(it.loss),
    },
    Row {
        name: "p99 delay",
        replay: Some(|it| Some(Amount::Time(it.delay?.p99))),
        tcp: |it| Amount::Time(it.p99_delay),
    },
    Row {
        name: "Worst delay",
        replay: Some(|it| Some(Amount::Time(it.delay?.max))),
        tcp: |it| Amount::Time(it.max_delay),
    },
    Row { name: "Mean transfer", replay: None, tcp: |it| Amount::Time(it.completion.mean) },
    Row { name: "p99 transfer", replay: None, tcp: |it| Amount::Time(it.completion.p99) },
];

/// One row's figure for the replay or for TCP, on every link.
struct Figure {
    row: &'static str,
    is_of_tcp: bool,
    /// By rate, and then by buffer. Where there is no amount, it says why.
    amounts: Vec<Vec<Result<Amount, &'static str>>>,
}

/// `start` is the buffer that is chosen at first, if it is in the grid.
pub(super) fn add(page: &mut Page, sizing: &Sizing, trade: &Trade, start: Option<ByteSize>) {
    let figures = figures(sizing, trade);
    let place_of = |buffer| trade.buffers.iter().position(|&it| it == buffer);
    let chosen = (
        trade.rates.iter().position(|&it| it == trade.centre.0).unwrap_or(0),
        start.and_then(place_of).or(place_of(trade.centre.1)).unwrap_or(0),
    );
    let shown = figures.iter().position(|it| it.is_of_tcp == sizing.is_closed_loop).unwrap_or(0);
    // A browser that restored the controls on its way back would not tell the script.
    let slider = |name: &str, label: &str, len: usize, value: usize| {
        html! {
            label for=(name) { (label) }
            input #(name) name=(name) type="range" min="0" max=(len - 1) value=(value) autocomplete="off";
            output for=(name) aria-hidden="true" {}
        }
    };
    page.heading(format!("Choose a rate and a {}", buffer_noun(sizing)));
    page.live(html! {
        div data-trade=(data(sizing, trade, &figures)) {
            .live { .picker {
                .sliders {
                    (slider("rate", "Rate", trade.rates.len(), chosen.0))
                    (slider("buffer", buffer_title(sizing), trade.buffers.len(), chosen.1))
                    label for="figure" { "Table of" }
                    select #figure autocomplete="off" { @for (place, it) in figures.iter().enumerate() {
                        option selected[place == shown] { (it.name(sizing)) }
                    } }
                }
                (outcome(sizing, &figures))
            } }
            (map(sizing, trade, &figures[shown], chosen))
            p.help { (page::prose(&method(sizing))) }
        }
    });
}

fn figures(sizing: &Sizing, trade: &Trade) -> Vec<Figure> {
    let each = |amount: &dyn Fn(&TradePoint) -> Result<Amount, &'static str>| {
        trade.points.iter().map(|points| points.iter().map(amount).collect()).collect()
    };
    // No packet waits in a policer.
    let rows = || {
        ROWS.iter()
            .filter(|row| sizing.queue != Discipline::Policer || !row.name.ends_with("delay"))
    };
    let of_replay = rows().filter_map(|row| {
        let amount = row.replay?;
        Some(Figure { row: row.name, is_of_tcp: false, amounts: each(&|it| amount(it).ok_or("-")) })
    });
    let of_tcp = rows().filter(|_| sizing.tcp.is_some()).map(|row| {
        let amounts = each(&|point| match &point.tcp {
            TcpOutcome::NotRun => Err("not run"),
            TcpOutcome::TooSlow => Err("too slow"),
            TcpOutcome::Measured(measures) => Ok((row.tcp)(measures)),
        });
        Figure { row: row.name, is_of_tcp: true, amounts }
    });
    of_replay.chain(of_tcp).collect()
}

impl Figure {
    fn name(&self, sizing: &Sizing) -> String {
        match sizing.tcp.as_ref().filter(|_| self.is_of_tcp) {
            Some(tcp) => format!("{} of {} senders", self.row, tcp.algorithm),
            None => format!("{} in the replay", self.row),
        }
    }

    /// The text of each link, and how dark it is shaded, from 0 to 1 on a log scale.
    fn cells(&self) -> Vec<Vec<(String, f64)>> {
        let times = self.amounts.iter().flatten().filter_map(|amount| match amount {
            Ok(Amount::Time(time)) => Some(time.as_secs_f64()),
            _ => None,
        });
        // Times that hardly differ should not look as if they did.
        let least = times.clone().fold(f64::MAX, f64::min).max(1e-9);
        let of_times = (least, times.fold(10.0 * least, f64::max));
        let heat = |value: f64, (low, high): (f64, f64)| {
            (100.0 * (value.clamp(low, high) / low).log(high / low)).round() / 100.0
        };
        let cell = |amount: &Result<Amount, &str>| match *amount {
            Ok(Amount::Loss(loss)) => (loss.to_string(), heat(loss.0, LOSS_SHADES)),
            Ok(Amount::Time(time)) => (time.to_string(), heat(time.as_secs_f64(), of_times)),
            Err(why) => (why.into(), 0.0),
        };
        self.amounts.iter().map(|amounts| amounts.iter().map(cell).collect()).collect()
    }
}

/// The script fills in the link and its figures.
fn outcome(sizing: &Sizing, figures: &[Figure]) -> Markup {
    let place = |row: &Row, is_of_tcp| {
        figures.iter().position(|it| it.row == row.name && it.is_of_tcp == is_of_tcp)
    };
    let columns = [false].into_iter().chain(sizing.tcp.as_ref().map(|_| true));
    html! {
        .outcome role="status" {
            h3 {}
            table {
                thead { tr { th {} th { "Replay" } @if let Some(tcp) = &sizing.tcp { th { (tcp.algorithm) } } } }
                tbody { @for row in ROWS.iter().filter(|row| figures.iter().any(|it| it.row == row.name)) {
                    tr {
                        th.left { (row.name) }
                        @for is_of_tcp in columns.clone() {
                            td data-figure=[place(row, is_of_tcp)] {}
                        }
                    }
                } }
            }
            p { "For its full review, ask with " code {} }
        }
    }
}

fn map(sizing: &Sizing, trade: &Trade, figure: &Figure, chosen: (usize, usize)) -> Markup {
    let cells = figure.cells();
    html! {
        h3.subheading #shown { (figure.name(sizing)) }
        .scroll { table.map aria-labelledby="shown" {
            thead { tr {
                th { (buffer_noun(sizing)) }
                @for &rate in &trade.rates { th scope="col" { (rate) small { (load(sizing, rate)) } } }
            } }
            tbody { @for (row, buffer) in trade.buffers.iter().enumerate() {
                tr {
                    th scope="row" { (buffer) }
                    @for (column, (text, heat)) in cells.iter().map(|cells| &cells[row]).enumerate() {
                        td.chosen[(column, row) == chosen] style={ "--heat: " (heat) } { (text) }
                    }
                }
            } }
        } }
    }
}

fn load(sizing: &Sizing, rate: BitRate) -> String {
    sizing.mean.map_or(String::new(), |mean| format!("{} load", mean.share_of(rate)))
}

/// `TradeData` in `script/trade.js`.
fn data(sizing: &Sizing, trade: &Trade, figures: &[Figure]) -> Value {
    let link = |rate: BitRate, buffer: ByteSize| {
        let title = format!(
            "{rate} ({}), with {} of {buffer}",
            load(sizing, rate),
            prose::a_buffer(sizing)
        );
        json!({ "title": title, "flags": format!("--rate {} --buffer {}", typed(rate), buffer.0) })
    };
    let links = |&rate: &BitRate| trade.buffers.iter().map(|&it| link(rate, it)).collect::<Value>();
    json!({
        "rates": trade.rates.iter().map(ToString::to_string).collect::<Value>(),
        "buffers": trade.buffers.iter().map(ToString::to_string).collect::<Value>(),
        "links": trade.rates.iter().map(links).collect::<Value>(),
        "figures": figures.iter().map(Figure::cells).collect::<Vec<_>>(),
    })
}

/// With all its digits, as a flag takes it.
fn typed(rate: BitRate) -> String {
    let bits = rate.bits_per_second();
    let prefix = [(1e9, "G"), (1e6, "M"), (1e3, "k")].into_iter().find(|it| bits % it.0 == 0.0);
    prefix.map_or(bits.to_string(), |(size, name)| format!("{}{name}", bits / size))
}

fn method(sizing: &Sizing) -> String {
    let what = match (sizing.is_closed_loop, &sizing.tcp) {
        (true, _) => {
            "Each link was replayed, and run with senders that react. Nothing is interpolated."
        }
        (false, Some(_)) => {
            "Each link was replayed, and nothing is interpolated. Senders that react were run at one \
             rate; for every link, add `--tcp cubic`."
        }
        (false, None) => "Each link was replayed, and nothing is interpolated.",
    };
    let on_bins = " Saved bins stood in for the packets, so a buffer of a few bins loses more than it shows here.";
    format!("{what}{}", if sizing.basis == Basis::Packets { "" } else { on_bins })
}
