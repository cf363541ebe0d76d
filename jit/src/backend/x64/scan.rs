//! [`Inst::Scan`](crate::ir::Inst::Scan) with AVX2, or with the SSE2 that every x86-64 processor has.
//!
//! Two or four vectors of wide words are narrowed to one of bytes, with saturation, which keeps small values apart
//! from all others. One comparison then gives a bit for each word.
//!
//! Vectors only skip what cannot match, and single probes find the word. So the result follows from branches, which the
//! processor runs ahead of. Computed from a vector, it would hold up all that follows for as long as 40 probes take.

use dynasmrt::DynasmApi;

use super::X64;
use super::code::Gap;
use super::encode::{Alu, Memory, RDX};
use crate::backend::{Label, Value, suits_vectors};
use crate::ir::{Cond, Marker, Size, Width};
use crate::tuning::{PROBES_PER_ROUND, SCAN_UNROLL};

impl X64<'_> {
    /// Moves the base of `word` until that is a zero or `marker`, by so many words at a time.
    pub(super) fn scan(&mut self, word: Memory, size: Size, stride: i32, marker: Option<Marker>) {
        let (step, again) = (stride * i32::from(size.bytes()), self.code.anchor());
        let uses_vectors = suits_vectors(size, stride);
        self.code.bind(again);
        if marker.is_some() && !uses_vectors {
            self.lea(Width::W64, RDX, word.base, word.offset);
            self.check_limit(RDX, stride, marker);
        }
        self.mov(RDX, Value::Const(marker.map_or(0, |marker| (marker.value as u32).into())));
        // No probe waits for the one before it, since the base is moved afterwards.
        let probes = if uses_vectors { PROBES_PER_ROUND } else { SCAN_UNROLL } as i32;
        let found: Vec<_> = (0..probes).map(|_| self.code.anchor()).collect();
        for (probe, &found) in (0..).zip(&found) {
            self.compare_with_rdx(size, Memory { offset: word.offset + probe * step, ..word });
            self.code.leave_gap(Gap::Jump(Some(Cond::Equal), found));
        }
        self.alu(Alu::Add, Width::W64, word.base, Value::Const((probes * step).into()));
        if uses_vectors {
            self.skip_by_vectors(word, size, stride, marker);
        }
        self.code.leave_gap(Gap::Jump(None, again));
        for &found in found[1..].iter().rev() {
            self.code.bind(found);
            self.alu(Alu::Add, Width::W64, word.base, Value::Const(step.into()));
        }
        self.flags = None;
        self.code.bind(found[0]);
    }

    fn check_limit(&mut self, address: u8, stride: i32, marker: Option<Marker>) {
        if let Some(Marker { limit, exit, .. }) = marker {
            self.alu(Alu::Cmp, Width::W64, address, self.allocation.value(limit));
            let outside = if stride > 0 { Cond::AboveOrEqual } else { Cond::Below };
            self.jump_when(outside, Label::Exit(exit));
        }
    }

    /// Moves the base of `word` on until what is sought lies within one vector's words.
    fn skip_by_vectors(&mut self, word: Memory, size: Size, stride: i32, marker: Option<Marker>) {
        let Memory { base: cursor, offset, .. } = word;
        let (words, bytes): (i32, i32) = (if self.avx2 { 32 } else { 16 }, size.bytes().into());
        let probed = (0..words).step_by(stride.unsigned_abs() as usize);
        let advance = bytes * stride * probed.clone().count() as i32;
        // Going down, the words end at the cursor.
        let start = if stride > 0 { 0 } else { bytes * (1 - words) };
        // Packing works within 128-bit halves, so the words from the upper half of each vector come last.
        let (half, halves) = (16 / bytes, words / 16);
        let bit = |word: i32| word / half % halves * 16 + word / half / halves * half + word % half;
        let mask = probed.fold(0, |mask: i32, word| mask | 1 << bit(if stride > 0 { word } else { words - 1 - word }));
        let again = self.code.anchor();
        self.fill_with_byte(marker.map_or(0, |marker| marker.value as u8));
        self.lea(Width::W64, cursor, cursor, offset - advance);
        self.code.bind(again);
        self.lea(Width::W64, cursor, cursor, advance);
        self.check_limit(cursor, stride, marker);
        self.match_words(cursor, size, [0, 1, 2, 3].map(|vector| (start + vector * words) as i8));
        asm!(self; and edx, mask);
        self.code.leave_gap(Gap::Jump(Some(Cond::Equal), again));
        self.lea(Width::W64, cursor, cursor, -offset);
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

    /// Sets some bit of `edx` for each word that narrows to that byte. The words fill a vector, at one of these offsets,
    /// for each of their bytes.
    fn match_words(&mut self, cursor: u8, size: Size, [first, second, third, fourth]: [i8; 4]) {
        if self.avx2 {
            asm!(self; vmovdqu ymm1, [BYTE Rq(cursor) + first]);
            match size {
                Size::U8 => {}
                Size::U16 => asm!(self; vpacksswb ymm1, ymm1, [BYTE Rq(cursor) + second]),
                _ => asm!(self
                    ; vmovdqu ymm2, [BYTE Rq(cursor) + third]
                    ; vpackssdw ymm1, ymm1, [BYTE Rq(cursor) + second]
                    ; vpackssdw ymm2, ymm2, [BYTE Rq(cursor) + fourth]
                    ; vpacksswb ymm1, ymm1, ymm2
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
