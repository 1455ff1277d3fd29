//! Asks for large pages under a table. With small ones, each random access also walks the page table.
#![expect(unsafe_code, reason = "advises the kernel")]

/// A table under this size gains little, and would be rounded up to a whole large page.
const LEAST_BYTES: usize = 2 << 20;

/// Covers all the capacity of `table`. It is only advice, and only Linux takes it.
pub(crate) fn prefer_for<T>(table: &mut Vec<T>) {
    let len = table.capacity() * size_of::<T>();
    #[cfg(target_os = "linux")]
    if len >= LEAST_BYTES {
        // SAFETY: `sysconf` only reads. The range lies in the pages that the vector does, and this
        // advice changes neither their contents nor their protection.
        unsafe {
            let before = table.as_ptr().addr() % libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let start = table.as_mut_ptr().wrapping_byte_sub(before);
            libc::madvise(start.cast(), before + len, libc::MADV_HUGEPAGE);
        }
    }
}
