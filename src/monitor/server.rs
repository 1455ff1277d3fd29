//! The HTTP server: `/metrics`, `/healthz` and the report at `/`, on one thread.
//!
//! A connection gets one request and a few seconds. When there are too many the oldest is closed, so
//! idle ones cannot lock a scraper out.

use std::{collections::VecDeque, convert::Infallible, future, io, net, sync::Arc, time::Duration};

use hyper::{
    Method, Request, Response, StatusCode,
    body::Incoming,
    header::{ALLOW, CACHE_CONTROL, CONTENT_TYPE, HeaderValue, X_CONTENT_TYPE_OPTIONS},
    server::conn::http1,
    service::service_fn,
};
use hyper_util::rt::TokioIo;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use tokio::{net::TcpListener, runtime, task::JoinHandle, time};

use super::source::SharedStatus;
use crate::{
    metrics,
    report::{analysis, html::Page},
};

/// Half of the usual limit on open files.
const MAX_CONNECTIONS: usize = 512;
const MAX_HEAD_BYTES: usize = 16 << 10;
const CONNECTION_TIME: Duration = Duration::from_secs(10);
const TEXT: &str = "text/plain; charset=utf-8";
/// What a link to a source's report has to encode.
const ENCODED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_');

pub(crate) struct Server {
    pub(crate) sources: Vec<SharedStatus>,
    /// The options, for the report. They leave out the filter, which may hold addresses.
    pub(crate) command_line: String,
}

impl Server {
    /// Serves for as long as the process lives.
    pub(crate) fn run(self, listener: net::TcpListener) -> io::Result<()> {
        listener.set_nonblocking(true)?;
        let server = Arc::new(self);
        runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            let (listener, mut open) =
                (TcpListener::from_std(listener)?, VecDeque::<JoinHandle<_>>::new());
            loop {
                let accepted = listener.accept().await;
                open.retain(|task| !task.is_finished());
                if accepted.is_err() || open.len() >= MAX_CONNECTIONS {
                    open.pop_front().iter().for_each(JoinHandle::abort);
                    // Lets the closed one give its descriptor back.
                    time::sleep(Duration::from_millis(1)).await;
                }
                let (Ok((stream, _)), server) = (accepted, Arc::clone(&server)) else { continue };
                let service = service_fn(move |request| {
                    future::ready(Ok::<_, Infallible>(server.answer(&request)))
                });
                let connection = http1::Builder::new()
                    .keep_alive(false)
                    .half_close(true)
                    .max_buf_size(MAX_HEAD_BYTES)
                    .serve_connection(TokioIo::new(stream), service);
                open.push_back(tokio::spawn(time::timeout(CONNECTION_TIME, connection)));
            }
        })
    }

    fn answer(&self, request: &Request<Incoming>) -> Response<String> {
        let missing = |what: &str| (StatusCode::NOT_FOUND, TEXT, format!("{what}\n"));
        let (status, kind, body) = match request.uri().path() {
            _ if ![Method::GET, Method::HEAD].contains(request.method()) => {
                (StatusCode::METHOD_NOT_ALLOWED, TEXT, "only GET and HEAD are served\n".into())
            }
            "/metrics" => {
                let statuses: Vec<_> = self.sources.iter().map(SharedStatus::read).collect();
                (
                    StatusCode::OK,
                    metrics::CONTENT_TYPE,
                    metrics::render(&statuses) + &metrics::of_process(),
                )
            }
            "/healthz" => (StatusCode::OK, TEXT, "ok\n".into()),
            "/" => match self.report(request.uri().query().unwrap_or_default()) {
                Some(page) => (StatusCode::OK, "text/html; charset=utf-8", page),
                None => missing("no such source"),
            },
            _ => missing("not found; there are /, /metrics and /healthz"),
        };
        let mut response = Response::new(body);
        *response.status_mut() = status;
        let headers = [
            (CONTENT_TYPE, kind),
            (CACHE_CONTROL, "no-store"),
            (X_CONTENT_TYPE_OPTIONS, "nosniff"),
            (ALLOW, "GET, HEAD"),
        ];
        response
            .headers_mut()
            .extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }

    /// Of the source that `query` names, or else of the first.
    fn report(&self, query: &str) -> Option<String> {
        let wanted = query.split('&').find_map(|pair| pair.strip_prefix("source="));
        let mut statuses: Vec<_> = self.sources.iter().map(SharedStatus::read).collect();
        let is_wanted = |it: &metrics::Status| wanted.is_none_or(|value| names(value, &it.source));
        let shown = statuses.remove(statuses.iter().position(is_wanted)?);
        let mut page =
            Page::new("Traffic in the current window", [&shown.source], &self.command_line);
        analysis::fill_page(&mut page, &shown.snapshot, &Ok(None));
        for other in statuses {
            let value = utf8_percent_encode(&other.source, ENCODED);
            page.finding(format!("{} has its own report, at /?source={value}", other.source));
        }
        Some(page.finish())
    }
}

/// Whether a query's `value` stands for `source`: as typed, percent-encoded, or as a form sends it.
fn names(value: &str, source: &str) -> bool {
    let decodes = |value: &str| percent_decode_str(value).eq(source.bytes());
    value == source || decodes(value) || decodes(&value.replace('+', " "))
}
