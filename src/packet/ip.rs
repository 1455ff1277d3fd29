//! The IP header (RFC 791; RFC 8200), its extension headers (RFC 8200, section 4) and the ports.

use etherparse::{
    IpNumber, Ipv4HeaderSlice, Ipv6FragmentHeaderSlice, Ipv6HeaderSlice,
    err::ipv4::HeaderSliceError,
};

use super::{
    Reason,
    link::{be16, byte, ip_bytes},
    tcp::Transport,
};
use crate::capture::Frame;

/// The offset of the flags in a TCP header.
pub(super) const TCP_FLAGS: usize = 13;

/// Source and destination.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Hosts {
    V4(u32, u32),
    V6(u128, u128),
}

/// What the IP and transport headers say about a packet's flow.
#[derive(Clone, Copy)]
pub(crate) struct Headers {
    pub(super) hosts: Hosts,
    pub(super) protocol: IpNumber,
    /// Zero where there are none, as are the flags.
    pub(super) ports: [u16; 2],
    pub(super) tcp_flags: u8,
}

#[derive(Clone, Copy)]
pub(super) struct Fragment {
    pub(super) is_first: bool,
    pub(super) identification: u32,
    /// The protocol in the IPv4 header. For IPv6, always the number of the fragment header.
    pub(super) protocol: IpNumber,
}

/// The bytes of a frame from its outermost IP header on.
pub(crate) struct IpBytes<'a> {
    pub(crate) bytes: &'a [u8],
    /// Where in the frame the datagram ends, by its header. Offload and jumbograms do not say.
    pub(crate) stated_end: Option<usize>,
}

impl<'a> IpBytes<'a> {
    #[inline]
    pub(crate) fn of(frame: &Frame<'a>) -> Option<Self> {
        let bytes = ip_bytes(frame.link, frame.data).ok()?;
        let (len, uncounted) = match bytes.first()? >> 4 {
            4 => (be16(bytes, 2).ok()?, 0),
            6 => (be16(bytes, 4).ok()?, 40),
            _ => return None,
        };
        let start = frame.data.len() - bytes.len();
        Some(Self { bytes, stated_end: (len > 0).then_some(start + uncounted + usize::from(len)) })
    }
}

pub(super) struct Datagram<'a> {
    pub(super) hosts: Hosts,
    pub(super) protocol: IpNumber,
    pub(super) fragment: Option<Fragment>,
    /// With options and extension headers.
    pub(super) headers_len: usize,
    /// As much as was captured, without the link's padding.
    pub(super) payload: &'a [u8],
    /// How many more bytes its header states. Offload and jumbograms do not say.
    uncaptured: Option<usize>,
}

impl<'a> Datagram<'a> {
    #[inline]
    pub(super) fn parse(bytes: &'a [u8]) -> Result<Self, Reason> {
        match byte(bytes, 0)? >> 4 {
            4 => Self::v4(bytes),
            6 => Self::v6(bytes),
            _ => Err(Reason::Malformed),
        }
    }

    /// `None` if the payload ends before the ports.
    #[inline]
    pub(super) fn headers(&self) -> Option<Headers> {
        let (&Self { protocol, payload, .. }, mut headers) = (self, self.headers_without_ports());
        if has_ports(protocol) && !self.is_later_fragment() {
            headers.ports = [be16(payload, 0).ok()?, be16(payload, 2).ok()?];
            let flags = payload.get(TCP_FLAGS).filter(|_| protocol == IpNumber::TCP);
            headers.tcp_flags = flags.copied().unwrap_or(0);
        }
        Some(headers)
    }

    pub(super) fn headers_without_ports(&self) -> Headers {
        Headers { hosts: self.hosts, protocol: self.protocol, ports: [0; 2], tcp_flags: 0 }
    }

    /// Of a datagram in `frame`. A fragment has none, as it does not tell the whole length.
    #[inline]
    pub(super) fn transport(&self, frame: &Frame) -> Transport<'a> {
        let of_frame = (frame.wire_len as usize).saturating_sub(frame.data.len());
        let len = (self.payload.len() + self.uncaptured.unwrap_or(of_frame)) as u32;
        self.fragment.map_or(Transport { bytes: self.payload, len }, |_| Transport::default())
    }

    pub(super) fn is_later_fragment(&self) -> bool {
        self.fragment.is_some_and(|fragment| !fragment.is_first)
    }

    #[inline]
    fn v4(bytes: &'a [u8]) -> Result<Self, Reason> {
        let header = Ipv4HeaderSlice::from_slice(bytes).map_err(|error| match error {
            HeaderSliceError::Len(_) => Reason::Truncated,
            HeaderSliceError::Content(_) => Reason::Malformed,
        })?;
        let (bytes, uncaptured) = without_padding(bytes, header.total_len().into(), 0);
        let (protocol, identification) = (header.protocol(), header.identification().into());
        let is_first = header.fragments_offset().value() == 0;
        let fragment = Fragment { is_first, identification, protocol };
        let datagram = Self {
            hosts: Hosts::V4(header.source_addr().into(), header.destination_addr().into()),
            protocol,
            fragment: header.is_fragmenting_payload().then_some(fragment),
            headers_len: header.slice().len(),
            payload: bytes.get(header.slice().len()..).ok_or(Reason::Malformed)?,
            uncaptured,
        };
        let is_authenticated = protocol == IpNumber::AUTHENTICATION_HEADER;
        if is_authenticated { datagram.skip_extensions() } else { Ok(datagram) }
    }

    #[inline]
    fn v6(bytes: &'a [u8]) -> Result<Self, Reason> {
        let header = Ipv6HeaderSlice::from_slice(bytes).map_err(|_| Reason::Truncated)?;
        let header_len = header.slice().len();
        let (bytes, uncaptured) =
            without_padding(bytes, header.payload_length().into(), header_len);
        let datagram = Self {
            hosts: Hosts::V6(header.source_addr().into(), header.destination_addr().into()),
            protocol: header.next_header(),
            fragment: None,
            headers_len: header_len,
            payload: &bytes[header_len..],
            uncaptured,
        };
        if is_extension(datagram.protocol) { datagram.skip_extensions() } else { Ok(datagram) }
    }

    #[cold]
    fn skip_extensions(mut self) -> Result<Self, Reason> {
        while is_extension(self.protocol) && !self.is_later_fragment() {
            let (next, words) = (byte(self.payload, 0)?, usize::from(byte(self.payload, 1)?));
            let len = match self.protocol {
                IpNumber::AUTHENTICATION_HEADER => (words + 2) * 4,
                IpNumber::IPV6_FRAGMENTATION_HEADER => {
                    let header = Ipv6FragmentHeaderSlice::from_slice(self.payload)
                        .map_err(|_| Reason::Truncated)?;
                    self.fragment = header.is_fragmenting_payload().then_some(Fragment {
                        is_first: header.fragment_offset().value() == 0,
                        identification: header.identification(),
                        protocol: self.protocol,
                    });
                    header.slice().len()
                }
                _ => (words + 1) * 8,
            };
            (self.protocol, self.headers_len) = (IpNumber(next), self.headers_len + len);
            self.payload = self.payload.get(len..).unwrap_or_default();
        }
        Ok(self)
    }
}

/// Also gives how many bytes are missing. Segmentation offload and jumbograms leave the length at
/// zero, which means the whole frame.
fn without_padding(bytes: &[u8], stated_len: usize, uncounted: usize) -> (&[u8], Option<usize>) {
    let len = (stated_len > 0).then_some(stated_len + uncounted);
    let bytes = &bytes[..len.unwrap_or(usize::MAX).min(bytes.len())];
    (bytes, len.map(|len| len - bytes.len()))
}

pub(super) fn is_extension(protocol: IpNumber) -> bool {
    matches!(
        protocol,
        IpNumber::IPV6_HEADER_HOP_BY_HOP
            | IpNumber::IPV6_ROUTE_HEADER
            | IpNumber::IPV6_FRAGMENTATION_HEADER
            | IpNumber::AUTHENTICATION_HEADER
            | IpNumber::IPV6_DESTINATION_OPTIONS
            | IpNumber::SHIM6
    )
}

pub(super) fn has_ports(protocol: IpNumber) -> bool {
    matches!(
        protocol,
        IpNumber::TCP | IpNumber::UDP | IpNumber::DCCP | IpNumber::SCTP | IpNumber::UDP_LITE
    )
}
