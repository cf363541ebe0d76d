//! The module's exports: two buffers that the host fills and reads, and the call that answers them.

use std::cell::RefCell;

use crate::json::object;
use crate::request::Request;

thread_local! {
    /// The text and the payload, first of a request and then of its answer.
    static BUFFERS: RefCell<[Vec<u8>; 2]> = RefCell::default();
}

/// Makes buffer `which` `length` bytes long, and returns where it is.
// SAFETY: nothing else in the module has this name, nor that of the two exports below.
#[unsafe(no_mangle)]
extern "C" fn buffer(which: usize, length: usize) -> *mut u8 {
    BUFFERS.with_borrow_mut(|buffers| {
        buffers[which].resize(length, 0);
        buffers[which].as_mut_ptr()
    })
}

#[unsafe(no_mangle)]
extern "C" fn buffer_length(which: usize) -> usize {
    BUFFERS.with_borrow(|buffers| buffers[which].len())
}

/// Replaces the request with `{"ok": ...}`, or with `{"refused": "why"}`.
#[unsafe(no_mangle)]
extern "C" fn respond() {
    let [request, mut payload] = BUFFERS.take();
    let answer = match crate::answer(&Request(&String::from_utf8_lossy(&request)), &mut payload) {
        Ok(value) => object! { ok: value },
        Err(why) => object! { refused: why },
    };
    BUFFERS.set([answer.0.into_bytes(), payload]);
}
