//! The module's exports: two buffers that the host fills and reads, and the call that answers them.

use std::cell::RefCell;

use serde_json::json;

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
    let request = serde_json::from_slice(&request).map_err(|error| error.to_string());
    let answer = match request.and_then(|request| crate::answer(request, &mut payload)) {
        Ok(value) => json!({ "ok": value }),
        Err(why) => json!({ "refused": why }),
    };
    BUFFERS.set([answer.to_string().into_bytes(), payload]);
}
