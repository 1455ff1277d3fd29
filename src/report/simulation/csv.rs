//! One row for each job, in the order in which they leave.

use std::io::{self, Write};

use crate::simulation::Departure;

pub(crate) fn header(out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "job,arrival,service,wait,sojourn")
}

pub(crate) fn row(out: &mut impl Write, job: &Departure) -> io::Result<()> {
    let Departure { number, arrived, service, wait } = job;
    writeln!(out, "{number},{arrived},{service},{wait},{}", job.sojourn())
}
