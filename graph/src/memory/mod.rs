//! Large arrays on huge pages, prefetching, and how much memory is free.

#[cfg(target_os = "linux")]
mod limits;

use bytemuck::Zeroable;

const HUGE_PAGE: usize = 2 << 20;
/// Assumed where the system does not say how much memory is free.
const DEFAULT_BYTES: u64 = 8 << 30;

/// Bytes of memory that this process can still take: what the system has free, and on Linux no more
/// than its control groups, `ulimit -v` and `ulimit -d` allow.
pub fn available_bytes() -> u64 {
    #[cfg(target_os = "linux")]
    return limits::available_bytes();
    #[cfg(not(target_os = "linux"))]
    {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        // macOS counts as available only what it need not compress, which can be nothing at all.
        let unused = system.total_memory().saturating_sub(system.used_memory());
        match system.available_memory().max(unused) {
            0 => DEFAULT_BYTES,
            bytes => bytes,
        }
    }
}

/// A zeroed vector, on huge pages where the system has them: random reads then miss the TLB less.
pub fn zeroed<T: Zeroable>(len: usize) -> Vec<T> {
    let mut values = bytemuck::zeroed_vec(len);
    advise_huge_pages(&mut values);
    values
}

/// A vector of `len` values from `value`, on huge pages where the system has them.
pub fn filled_with<T>(len: usize, value: impl FnMut() -> T) -> Vec<T> {
    let mut values = Vec::with_capacity(len);
    advise_huge_pages(values.spare_capacity_mut());
    values.resize_with(len, value);
    values
}

/// Makes room for `more` values, on huge pages where the system has them.
#[doc(hidden)]
pub fn reserve<T>(values: &mut Vec<T>, more: usize) {
    if values.capacity() - values.len() < more {
        let mut larger = Vec::with_capacity((values.len() + more).max(2 * values.len()));
        advise_huge_pages(larger.spare_capacity_mut());
        larger.append(values);
        *values = larger;
    }
}

/// Asks for huge pages under `values`. It takes effect on pages not yet touched.
pub fn advise_huge_pages<T>(values: &mut [T]) {
    let start = values.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let bytes = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: the range lies inside `values`, and this advice leaves its contents alone.
        #[cfg(target_os = "linux")]
        unsafe {
            libc::madvise(
                start.wrapping_add(skipped).cast(),
                bytes,
                libc::MADV_HUGEPAGE,
            );
        }
    }
}

/// Starts loading `values[index]` into the cache. Any index is allowed.
#[inline(always)]
pub fn prefetch<T>(values: &[T], index: usize) {
    let _address = values.as_ptr().wrapping_add(index);
    // SAFETY: a prefetch never faults, whatever the address, and SSE is part of x86-64.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch(_address.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
}

/// Hands freed memory back to the system, which the allocator does not do for small blocks.
pub(crate) fn release_freed() {
    // SAFETY: `malloc_trim` touches only memory that is already free.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Refuses `what` if it needs more memory than is available.
pub(crate) fn check_fits(what: &str, bytes: u128) -> Result<(), String> {
    // Finding the limits takes a dozen file reads, which a small graph need not pay for.
    if bytes < 16 << 20 {
        return Ok(());
    }
    // A fuzzer would spend its time on huge graphs without edges.
    let available = if cfg!(fuzzing) { 0 } else { available_bytes() };
    if bytes <= available.into() {
        return Ok(());
    }
    let gib = |bytes: f64| bytes / f64::from(1 << 30);
    Err(format!(
        "{what} needs about {:.2} GiB of memory, and this computer has {:.2} GiB available",
        gib(bytes as f64),
        gib(available as f64)
    ))
}
