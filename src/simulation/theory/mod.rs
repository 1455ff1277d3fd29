//! What queueing theory says of a model: exact means, and the far tail. All of it takes Poisson
//! arrivals, and servers that do one unit of size in a unit of time.

mod mean;
mod tail;

pub(super) use mean::mean_wait;
pub(super) use tail::Asymptote;
