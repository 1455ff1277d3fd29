//! The file of a saved summary: a header, the index, the totals, the bins and a checksum.
//!
//! `docs/summary-format.md` describes it. A released version must open for good, so any change to
//! what is stored takes a new version, and keeps the reader of this one.

use std::io::{self, Read, Write};

use flate2::CrcWriter;

use super::{
    archive::Archive,
    extent::{Extent, Scratch},
    piece::Piece,
    totals::Totals,
};
use crate::{
    class::ClassTable,
    error::{Error, ErrorKind},
    input::{ByteCounter, Input},
    runtime::Cancel,
    stored::{Loaded, SUMMARY_MAGIC, Stored, load, load_list, require},
    summary::Settings,
    units::{Amount, Count, Timestamp},
};

/// Version 1 is the same without the bursts.
const VERSION: u32 = 2;
const HEADER_LEN: u64 = 36;
const CHECKSUM_LEN: u64 = 4;
/// The index and the totals are read whole. There is room for a year of files of a minute, and for
/// 7 million flows at the edges.
const MAX_INDEX_LEN: u64 = 64 << 20;
const MAX_PIECES: usize = 1 << 20;
const MAX_TOTALS_LEN: u64 = 256 << 20;

/// A summary whose checksum is right. Its totals and its bins are still in the file.
pub(crate) struct SummaryFile {
    pub(crate) settings: Settings,
    pub(crate) table: ClassTable,
    pub(super) pieces: Vec<Piece>,
    totals: Extent,
    has_bursts: bool,
}

impl Archive {
    pub(crate) fn write(&self, out: &mut impl Write) -> Result<(), Error> {
        let (mut index, mut totals) = (Vec::new(), Vec::new());
        self.settings().store(&mut index);
        self.table.store(&mut index);
        self.pieces.store(&mut index);
        self.totals.store(&mut totals);
        let too_large =
            |cure| Err(Error::new(ErrorKind::Usage, format!("one summary cannot hold so {cure}")));
        if index.len() as u64 > MAX_INDEX_LEN || self.pieces.len() > MAX_PIECES {
            return too_large("many files and gaps; save fewer at a time");
        } else if totals.len() as u64 > MAX_TOTALS_LEN {
            return too_large("many open flows; lower --max-flows or --idle-timeout");
        }
        let bins = self.pieces.iter().map(|piece| piece.bins.len()).sum();
        let lens = [index.len() as u64, totals.len() as u64, bins].map(u64::to_le_bytes);
        let mut out = CrcWriter::new(out);
        for part in
            [&SUMMARY_MAGIC[..], &VERSION.to_le_bytes(), lens.as_flattened(), &index, &totals]
        {
            out.write_all(part)?;
        }
        self.pieces.iter().try_for_each(|piece| piece.bins.clone().copy_to(&mut out))?;
        let checksum = out.crc().sum();
        Ok(out.write_all(&checksum.to_le_bytes())?)
    }
}

impl SummaryFile {
    /// Opens `input`, which begins like a summary. A pipe or a compressed file is copied to `scratch`.
    pub(crate) fn open(
        input: &Input,
        scratch: &mut Scratch,
        (counter, cancel): (&ByteCounter, &Cancel),
    ) -> Result<Self, Error> {
        let failure = |cause: io::Error| Error::new(ErrorKind::Input, format!("{input}: {cause}"));
        let mut stream = input.open(counter).map_err(failure)?;
        let whole = match input.path().zip(input.size()).filter(|_| stream.compression().is_none())
        {
            Some((path, len)) => {
                counter.add(len);
                Extent::of_file(path.into(), len, cancel)
            }
            None => scratch.keep(input.to_string(), cancel, |out| {
                let mut header = Vec::new();
                stream.by_ref().take(HEADER_LEN).read_to_end(&mut header).map_err(failure)?;
                // One byte more shows that more follows, and bounds what a bomb can unpack.
                let stated =
                    lens(&header).iter().fold(CHECKSUM_LEN + 1, |a, &b| a.saturating_add(b));
                io::copy(&mut header.chain(stream.take(stated)), out).map_err(failure)?;
                Ok(())
            })?,
        };
        Self::of(whole)
    }

    /// `archive`, as it would be read from a file of this `name`.
    pub(crate) fn kept(
        name: String,
        archive: &Archive,
        scratch: &mut Scratch,
    ) -> Result<Self, Error> {
        Self::of(scratch.keep(name, &Cancel::default(), |out| archive.write(out))?)
    }

    fn of(whole: Extent) -> Result<Self, Error> {
        let (version, [index, totals, bins]) = checked_parts(whole)?;
        let loaded = load_all(&index.read()?, |bytes| load_index(bytes, bins));
        let (settings, table, pieces) = loaded.map_err(|cause| index.damage(cause))?;
        Ok(Self { settings, table, pieces, totals, has_bursts: version > 1 })
    }

    pub(crate) fn name(&self) -> &str {
        self.totals.name()
    }

    pub(super) fn start(&self) -> Option<Timestamp> {
        self.pieces.iter().filter_map(Piece::start).min()
    }

    pub(super) fn load(self) -> Result<Archive, Error> {
        let loaded = load_all(&self.totals.read()?, |bytes| {
            let mut totals = Totals::load(self.settings, &self.table, bytes)?;
            if self.has_bursts {
                totals.load_bursts(bytes)?;
            }
            let binned = self.pieces.iter().flat_map(Piece::series).map(|series| series.amount);
            let sum = Amount::sum(binned.chain([totals.whole.volume.untimed]));
            require(sum == Some(totals.whole.volume.total), "totals").map(|()| totals)
        });
        Ok(Archive::of(self.table, self.pieces, loaded.map_err(|cause| self.totals.damage(cause))?))
    }
}

/// Those of the index, the totals and the bins, or zeros if `header` is cut.
fn lens(header: &[u8]) -> [u64; 3] {
    let field = |at: usize| header.get(12 + 8 * at..)?.first_chunk().copied();
    [0, 1, 2].map(|at| field(at).map_or(0, u64::from_le_bytes))
}

/// The version, and the index, the totals and the bins, of a file whose length and checksum are right.
fn checked_parts(mut file: Extent) -> Result<(u32, [Extent; 3]), Error> {
    let (len, mut checked) = (file.len(), file.clone());
    let header = file.take(HEADER_LEN).read()?;
    let version = header.get(8..).and_then(<[u8]>::first_chunk).copied().map(u32::from_le_bytes);
    let version = version.unwrap_or(VERSION);
    if !(1..=VERSION).contains(&version) {
        return Err(file.failure(format_args!(
            "the summary has format version {version}, and this nilometer reads versions 1 to {VERSION}. \
             Unless the file is damaged, it takes a newer nilometer"
        )));
    }
    let lens = lens(&header);
    let stated = lens.iter().fold(HEADER_LEN + CHECKSUM_LEN, |sum, &len| sum.saturating_add(len));
    if len < stated {
        return Err(file.failure(format_args!(
            "the summary is cut short or damaged: it has {} of the {} that it should",
            Count(len),
            Count(stated).of("byte"),
        )));
    } else if len > stated {
        return Err(file.damage("it goes on past its end. Summaries cannot be joined with cat"));
    }
    let mut sum = CrcWriter::new(io::sink());
    checked.take(len - CHECKSUM_LEN).copy_to(&mut sum)?;
    if checked.read()? != sum.crc().sum().to_le_bytes() {
        return Err(file.damage("its checksum is wrong"));
    }
    require(lens[0] <= MAX_INDEX_LEN && lens[1] <= MAX_TOTALS_LEN, "lengths")
        .map_err(|cause| file.damage(cause))?;
    Ok((version, lens.map(|len| file.take(len))))
}

fn load_all<T>(mut bytes: &[u8], load: impl FnOnce(&mut &[u8]) -> Loaded<T>) -> Loaded<T> {
    let value = load(&mut bytes)?;
    require(bytes.is_empty(), "lengths").map(|()| value)
}

fn load_index(bytes: &mut &[u8], mut bins: Extent) -> Loaded<(Settings, ClassTable, Vec<Piece>)> {
    let (settings, table): (Settings, ClassTable) = load(bytes)?;
    let mut pieces = load_list(bytes, MAX_PIECES, Piece::load)?;
    let (width, divides) = (settings.bin, table.divides());
    for piece in &mut pieces {
        for segment in &piece.segments {
            let (start, end) = segment.times;
            require(start <= end && !segment.series.is_empty(), "times")?;
            for series in &segment.series {
                let is_on_grid = series.first.as_nanos().is_multiple_of(width.as_nanos());
                require(is_on_grid && start.since(series.first) < width, "times")?;
                require(
                    if divides { table.holds(series.class) } else { series.class.0 == 0 },
                    "classes",
                )?;
            }
        }
        let len = piece.series().fold(0, |sum: u64, series| sum.saturating_add(series.len));
        require(len <= bins.len(), "lengths")?;
        piece.bins = bins.take(len);
    }
    require(bins.len() == 0, "lengths").map(|()| (settings, table, pieces))
}
