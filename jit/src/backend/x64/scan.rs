//! [`Inst::Scan`](crate::ir::Inst::Scan) with AVX2, or with the SSE2 that every x86-64 processor has.

use dynasmrt::{DynasmApi, DynasmLabelApi};

use super::X64;

impl X64 {
    /// Moves `cursor` to the first zero among the words `stride` apart, comparing one vector of words at a time.
    pub(super) fn scan(&mut self, cursor: u8, stride: i32) {
        let lanes: i32 = if self.avx2 { 8 } else { 4 };
        let probed = (0..lanes).step_by(stride.unsigned_abs() as usize);
        let advance = (4 * stride * probed.clone().count() as i32) as i8;
        // Going down, a vector ends at the cursor, and the highest lane that matches is the first one reached.
        let start = if stride > 0 { 0 } else { 4 * (1 - lanes) } as i8;
        let mask: i32 = probed.map(|lane| 1 << if stride > 0 { lane } else { lanes - 1 - lane }).sum();
        let again = self.code.new_dynamic_label();
        asm!(self; sub Rq(cursor), BYTE advance);
        if self.avx2 {
            self.dirties_vectors = true;
            asm!(self
                ; vpxor xmm0, xmm0, xmm0
                ; =>again
                ; add Rq(cursor), BYTE advance
                ; vpcmpeqd ymm1, ymm0, [BYTE Rq(cursor) + start]
                // `vmovmskps edx, ymm1`, which dynasm has only for 128 bits.
                ; .bytes [0xC5_u8, 0xFC, 0x50, 0xD1]
            );
        } else {
            asm!(self
                ; pxor xmm0, xmm0
                ; =>again
                ; add Rq(cursor), BYTE advance
                ; movdqu xmm1, [BYTE Rq(cursor) + start]
                ; pcmpeqd xmm1, xmm0
                ; movmskps edx, xmm1
            );
        }
        asm!(self; and edx, mask; jz BYTE =>again);
        match (stride > 0, self.avx2) {
            (true, true) => asm!(self; tzcnt edx, edx),
            (true, false) => asm!(self; bsf edx, edx),
            (false, true) => asm!(self; lzcnt edx, edx; xor edx, BYTE 31),
            (false, false) => asm!(self; bsr edx, edx),
        }
        asm!(self; lea Rq(cursor), [BYTE Rq(cursor) + rdx * 4 + start]);
    }
}
