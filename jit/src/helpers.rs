//! Rust functions that native code calls.

use esojit_interp::ending::Ending;
use esojit_interp::io::Io;

/// What a helper returns, in two registers.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Reply {
    /// The result.
    pub value: u64,
    /// Not zero if the call's exit is to be taken.
    pub failed: u64,
}

/// Gives an item the calling convention of native code: System V on x86-64, whatever the system, and else C's.
#[macro_export]
macro_rules! native_abi {
    ([$($before:tt)*] $($after:tt)*) => {
        #[cfg(target_arch = "x86_64")]
        $($before)* extern "sysv64" $($after)*
        #[cfg(not(target_arch = "x86_64"))]
        $($before)* extern "C" $($after)*
    };
}

native_abi! {
    [
    /// The code of a [`Helper`]. It must not unwind.
    pub type HelperFn = unsafe] fn(u64, u64) -> Reply;
}

/// A function that [`Inst::Call`](crate::ir::Inst::Call) can call.
#[derive(Clone, Copy, Debug)]
pub struct Helper {
    /// Its name in listings, which no other helper has.
    pub name: &'static str,
    /// Its code.
    pub function: HelperFn,
}

impl Helper {
    /// The address of its code.
    pub fn address(self) -> u64 {
        self.function as usize as u64
    }
}

impl PartialEq for Helper {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

/// Runs an operation on the [`Io`] at `address`. Its ending is dropped: `step` tries again and meets the same one.
///
/// # Safety
/// `address` must be the value of [`Environment::IO`](crate::ir::Environment::IO) in the running region.
pub unsafe fn with_io(address: u64, operation: impl FnOnce(&mut Io<'_>) -> Result<u64, Ending>) -> Reply {
    // SAFETY: the region was entered with exclusive access to this `Io`, and does not touch it during a call.
    let result = operation(unsafe { &mut *std::ptr::with_exposed_provenance_mut(address as usize) });
    Reply { value: result.unwrap_or(0), failed: result.is_err().into() }
}

/// Defines a [`Helper`] for [`Builder::call_io`](crate::ir::Builder::call_io) from a closure over the [`Io`] and the
/// argument.
macro_rules! io_helper {
    ($name:literal, $operation:expr) => {{
        const OPERATION: fn(&mut esojit_interp::io::Io<'_>, u64) -> Result<u64, esojit_interp::ending::Ending> =
            $operation;
        $crate::native_abi! {
            [unsafe] fn function(io: u64, argument: u64) -> $crate::helpers::Reply {
                // SAFETY: `Builder::call_io` passes `Environment::IO` first.
                unsafe { $crate::helpers::with_io(io, |io| OPERATION(io, argument)) }
            }
        }
        $crate::helpers::Helper { name: $name, function }
    }};
}
pub(crate) use io_helper;

/// Writes the low byte of its argument.
pub const WRITE_BYTE: Helper = io_helper!("write_byte", |io, byte| io.write(&[byte as u8]).map(|()| 0));
