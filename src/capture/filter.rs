//! Filters in tcpdump's syntax, compiled for each link type as it turns up.

use std::{collections::HashMap, ffi::CString};

use foldhash::fast::RandomState;

use super::{
    Frame, LinkType,
    libpcap::{self, Handle, Missing, Program},
};

pub(crate) struct Filter {
    expression: CString,
    programs: HashMap<LinkType, Program, RandomState>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum FilterError {
    #[error(transparent)]
    Library(#[from] Missing),
    #[error("the filter is not valid: {0}; `man pcap-filter` has the syntax")]
    Syntax(String),
    #[error("the filter cannot apply to frames of {0}: {1}")]
    Link(LinkType, String),
    #[error("a text trace has no headers for a filter to look at")]
    NoHeaders,
}

impl Filter {
    /// Fails at once if `expression` suits none of the link types that have words of their own.
    pub(crate) fn new(expression: &str) -> Result<Self, FilterError> {
        const PFLOG: LinkType = LinkType(117);
        let expression =
            CString::new(expression).map_err(|it| FilterError::Syntax(it.to_string()))?;
        let filter = Self { expression, programs: HashMap::default() };
        let suits = |link| filter.compile(link).is_ok();
        match filter.compile(LinkType::ETHERNET) {
            Err(FilterError::Link(_, cause))
                if ![LinkType::LINUX_SLL2, LinkType::RADIOTAP, PFLOG].into_iter().any(suits) =>
            {
                Err(FilterError::Syntax(cause))
            }
            Err(FilterError::Library(missing)) => Err(missing.into()),
            _ => Ok(filter),
        }
    }

    pub(crate) fn accepts(&mut self, frame: &Frame) -> Result<bool, FilterError> {
        if let Some(program) = self.programs.get(&frame.link) {
            return Ok(program.accepts(frame.data, frame.wire_len));
        }
        self.programs.insert(frame.link, self.compile(frame.link)?);
        self.accepts(frame)
    }

    fn compile(&self, link: LinkType) -> Result<Program, FilterError> {
        if link == LinkType::NONE {
            return Err(FilterError::NoHeaders);
        }
        let handle = Handle::dead(libpcap::api()?, link).ok_or(Missing)?;
        handle.compile(&self.expression).map_err(|cause| FilterError::Link(link, cause))
    }
}
