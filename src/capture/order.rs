//! The byte order of a file's own fields, which is that of the machine that wrote it.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Order {
    Little,
    Big,
}

/// Each reader panics past the end of `bytes`, so callers check the length of a record first.
impl Order {
    #[inline]
    pub(super) fn u16(self, bytes: &[u8], at: usize) -> u16 {
        u16::from_le_bytes(self.little_endian(bytes, at))
    }

    #[inline(always)]
    pub(super) fn u32(self, bytes: &[u8], at: usize) -> u32 {
        u32::from_le_bytes(self.little_endian(bytes, at))
    }

    /// The first `N` fields of 32 bits.
    #[inline(always)]
    pub(super) fn words<const N: usize>(self, bytes: &[u8]) -> [u32; N] {
        let (mut words, bytes) = ([0; N], &bytes[..4 * N]);
        for (at, word) in words.iter_mut().enumerate() {
            *word = self.u32(bytes, 4 * at);
        }
        words
    }

    pub(super) fn u64(self, bytes: &[u8], at: usize) -> u64 {
        u64::from_le_bytes(self.little_endian(bytes, at))
    }

    #[inline(always)]
    fn little_endian<const N: usize>(self, bytes: &[u8], at: usize) -> [u8; N] {
        let mut field = [0; N];
        field.copy_from_slice(&bytes[at..at + N]);
        if self == Self::Big {
            field.reverse();
        }
        field
    }
}
