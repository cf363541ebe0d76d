//! [`Inst::Scan`](crate::ir::Inst::Scan) with AVX2, or with the SSE2 that every x86-64 processor has.
//!
//! Two or four vectors of wide words are narrowed to one of bytes, with saturation, which keeps small values apart
//! from all others. One comparison then gives a bit for each word.

use dynasmrt::DynasmApi;

use super::X64;
use super::code::Gap;
use super::encode::{Alu, Memory, RDX};
use crate::backend::{Label, Value};
use crate::ir::{Cond, MAX_VECTOR_STRIDE, Marker, Size, Width};
use crate::tuning::SCAN_UNROLL;

impl X64<'_> {
    /// Moves the base of `word` until that is a zero or `marker`, by so many words at a time.
    pub(super) fn scan(&mut self, word: Memory, size: Size, stride: i32, marker: Option<Marker>, probes: u8) {
        let (step, again, done) = (stride * i32::from(size.bytes()), self.code.anchor(), self.code.anchor());
        let uses_vectors = step.abs() <= MAX_VECTOR_STRIDE;
        self.code.bind(again);
        if marker.is_some() && !uses_vectors {
            self.lea(Width::W64, RDX, word.base, word.offset);
            self.check_limit(RDX, stride, marker);
        }
        self.mov(RDX, Value::Const(marker.map_or(0, |marker| (marker.value as u32).into())));
        for _ in 0..if uses_vectors { probes.into() } else { SCAN_UNROLL } {
            self.compare_with_rdx(size, word);
            self.code.leave_gap(Gap::Jump(Some(Cond::Equal), done));
            self.alu(Alu::Add, Width::W64, word.base, Value::Const(step.into()));
        }
        if uses_vectors {
            self.scan_vectors(word, size, stride, marker);
        } else {
            self.code.leave_gap(Gap::Jump(None, again));
        }
        self.flags = None;
        self.code.bind(done);
    }

    fn check_limit(&mut self, address: u8, stride: i32, marker: Option<Marker>) {
        if let Some(Marker { limit, exit, .. }) = marker {
            self.alu(Alu::Cmp, Width::W64, address, self.allocation.value(limit));
            let outside = if stride > 0 { Cond::AboveOrEqual } else { Cond::Below };
            self.jump_when(outside, Label::Exit(exit));
        }
    }

    fn scan_vectors(&mut self, word: Memory, size: Size, stride: i32, marker: Option<Marker>) {
        let Memory { base: cursor, offset, .. } = word;
        let (words, bytes): (i32, i32) = (if self.avx2 { 32 } else { 16 }, size.bytes().into());
        let probed = (0..words).step_by(stride.unsigned_abs() as usize);
        let advance = bytes * stride * probed.clone().count() as i32;
        // Going down, the words end at the cursor, and the highest that matches is the first one reached.
        let start = if stride > 0 { 0 } else { bytes * (1 - words) };
        let mask = probed.fold(0, |mask: i32, word| mask | 1 << if stride > 0 { word } else { words - 1 - word });
        let again = self.code.anchor();
        self.fill_with_byte(marker.map_or(0, |marker| marker.value as u8));
        self.lea(Width::W64, cursor, cursor, offset - advance);
        self.code.bind(again);
        self.lea(Width::W64, cursor, cursor, advance);
        self.check_limit(cursor, stride, marker);
        self.match_words(cursor, size, [0, 1, 2, 3].map(|vector| (start + vector * words) as i8));
        asm!(self; and edx, mask);
        self.code.leave_gap(Gap::Jump(Some(Cond::Equal), again));
        match (stride > 0, self.avx2) {
            (true, true) => asm!(self; tzcnt edx, edx),
            (true, false) => asm!(self; bsf edx, edx),
            (false, true) => asm!(self; lzcnt edx, edx; xor edx, BYTE 31),
            (false, false) => asm!(self; bsr edx, edx),
        }
        self.lea_scaled(Width::W64, cursor, cursor, RDX, bytes, start - offset);
    }

    /// Puts `byte` in every byte of the first vector register.
    fn fill_with_byte(&mut self, byte: u8) {
        self.dirties_vectors |= self.avx2;
        if byte != 0 {
            asm!(self; mov edx, i32::from_le_bytes([byte; 4]));
        }
        match (byte, self.avx2) {
            (0, true) => asm!(self; vpxor xmm0, xmm0, xmm0),
            (0, false) => asm!(self; pxor xmm0, xmm0),
            (_, true) => asm!(self; vmovd xmm0, edx; vpbroadcastd ymm0, xmm0),
            (_, false) => asm!(self; movd xmm0, edx; pshufd xmm0, xmm0, 0),
        }
    }

    /// Sets a bit of `edx` for each word that narrows to that byte. The words fill a vector, at one of these offsets,
    /// for each of their bytes.
    fn match_words(&mut self, cursor: u8, size: Size, [first, second, third, fourth]: [i8; 4]) {
        // Packing works within 128-bit halves. Shuffles by this put the words back in order.
        const IN_ORDER: i8 = 0b11_01_10_00_u8 as i8;
        if self.avx2 {
            asm!(self; vmovdqu ymm1, [BYTE Rq(cursor) + first]);
            match size {
                Size::U8 => {}
                Size::U16 => asm!(self; vpacksswb ymm1, ymm1, [BYTE Rq(cursor) + second]; vpermq ymm1, ymm1, IN_ORDER),
                _ => asm!(self
                    ; vmovdqu ymm2, [BYTE Rq(cursor) + third]
                    ; vpackssdw ymm1, ymm1, [BYTE Rq(cursor) + second]
                    ; vpackssdw ymm2, ymm2, [BYTE Rq(cursor) + fourth]
                    ; vpacksswb ymm1, ymm1, ymm2
                    ; vpermq ymm1, ymm1, IN_ORDER
                    ; vpshufd ymm1, ymm1, IN_ORDER
                ),
            }
            // The bytes are `vpmovmskb edx, ymm1`, which dynasm has only for 128 bits.
            asm!(self; vpcmpeqb ymm1, ymm1, ymm0; .bytes [0xC5_u8, 0xFD, 0xD7, 0xD1]);
        } else {
            asm!(self; movdqu xmm1, [BYTE Rq(cursor) + first]);
            match size {
                Size::U8 => {}
                Size::U16 => asm!(self; movdqu xmm2, [BYTE Rq(cursor) + second]; packsswb xmm1, xmm2),
                _ => asm!(self
                    ; movdqu xmm3, [BYTE Rq(cursor) + second]
                    ; movdqu xmm2, [BYTE Rq(cursor) + third]
                    ; movdqu xmm4, [BYTE Rq(cursor) + fourth]
                    ; packssdw xmm1, xmm3
                    ; packssdw xmm2, xmm4
                    ; packsswb xmm1, xmm2
                ),
            }
            asm!(self; pcmpeqb xmm1, xmm0; pmovmskb edx, xmm1);
        }
    }
}
