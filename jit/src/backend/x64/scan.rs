//! [`Inst::Scan`](crate::ir::Inst::Scan) with AVX2, or with the SSE2 that every x86-64 processor has.
//!
//! Two or four vectors of wide words are narrowed to one of bytes, with saturation, which keeps small values apart
//! from all others. One comparison then gives a bit for each word.

use dynasmrt::DynasmApi;

use super::X64;
use super::encode::{Alu, Condition, RDX};
use crate::backend::{Allocation, Label, Value};
use crate::ir::{Marker, Size, Width};

impl X64 {
    /// Moves `cursor` to the first zero or `marker` among the words `stride` apart.
    pub(super) fn scan(
        &mut self,
        cursor: u8,
        size: Size,
        stride: i32,
        marker: Option<Marker>,
        allocation: &Allocation,
    ) {
        let (words, bytes): (i32, i32) = (if self.avx2 { 32 } else { 16 }, size.bytes().into());
        let probed = (0..words).step_by(stride.unsigned_abs() as usize);
        let advance = Value::Const(i64::from(bytes * stride) * probed.clone().count() as i64);
        // Going down, the words end at the cursor, and the highest that matches is the first one reached.
        let start = if stride > 0 { 0 } else { bytes * (1 - words) };
        let mask = probed.fold(0, |mask: i32, word| mask | 1 << if stride > 0 { word } else { words - 1 - word });
        let again = self.code.anchor();
        self.fill_with_byte(marker.map_or(0, |marker| marker.value as u8));
        self.alu(Alu::Sub, Width::W64, cursor, advance);
        self.code.bind(again);
        self.alu(Alu::Add, Width::W64, cursor, advance);
        if let Some(Marker { limit, exit, .. }) = marker {
            self.alu(Alu::Cmp, Width::W64, cursor, allocation.value(limit));
            let outside = if stride > 0 { Condition::NoCarry } else { Condition::Carry };
            self.jump_when(outside, self.label(Label::Exit(exit)));
        }
        self.match_words(cursor, size, [0, 1, 2, 3].map(|vector| (start + vector * words) as i8));
        asm!(self; and edx, mask);
        self.jump_when(Condition::Zero, again);
        match (stride > 0, self.avx2) {
            (true, true) => asm!(self; tzcnt edx, edx),
            (true, false) => asm!(self; bsf edx, edx),
            (false, true) => asm!(self; lzcnt edx, edx; xor edx, BYTE 31),
            (false, false) => asm!(self; bsr edx, edx),
        }
        self.lea_scaled(Width::W64, cursor, cursor, RDX, bytes, start);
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
