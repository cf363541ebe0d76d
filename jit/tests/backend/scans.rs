//! Scans for zero and for a marker.

use esojit_jit::ir::{
    Address, BinaryOp, Builder, Inst, MAX_MARKER, Marker, Operand, Reason, SCAN_OVERSHOOT, Size, Var, Width,
};

use crate::bench::{MEMORY, PLAYGROUND, leave, restore, shapes, try_all};
use crate::check::Random;

/// In bytes. Scans by more than 16 use no vectors.
const MAX_STRIDE: i32 = 18;

/// The word that scans start near. It leaves room for the longest, either way.
const MIDDLE: i32 = 72 * MAX_STRIDE + SCAN_OVERSHOOT as i32 + 8;

/// Every size and stride. Those in the middle of a size's range take no path of their own, so few of them are tried.
fn kinds() -> impl Iterator<Item = (Size, i32)> {
    let strides = [1_i32, 2, 3, 4, 7, 8, 9, 15, 16, 17].into_iter().flat_map(|stride| [stride, -stride]);
    let all = strides.flat_map(|stride| [Size::U8, Size::U16, Size::U32].map(|size| (size, stride)));
    all.filter(|&(size, stride)| bytes(size, stride.abs()) <= MAX_STRIDE || stride.abs() == 7)
}

/// Each size in each direction.
fn few_kinds() -> impl Iterator<Item = (Size, i32)> {
    kinds().filter(|&(_, stride)| matches!(stride, 1 | -3)).chain([(Size::U32, 5)])
}

fn bytes(size: Size, words: i32) -> i32 {
    i32::from(size.bytes()) * words
}

fn memory_of(size: Size, words: &[i32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes().into_iter().take(size.bytes().into())).collect()
}

#[test]
fn scans_at_every_stride_and_distance() {
    let mut random = Random(1);
    for (size, stride) in kinds() {
        let mut ir = Builder::new(false, false);
        let (memory, offset, dst) = (ir.param(), ir.param(), ir.var());
        let from = Operand::from(ir.binary(BinaryOp::Add, Width::W64, memory, offset)).var().unwrap();
        ir.push(Inst::Scan { dst, from, offset: 0, size, stride, marker: None });
        let subject = leave(ir, &[dst, from]);
        for (distance, start) in (0..70).flat_map(|distance| (MIDDLE..MIDDLE + 3).map(move |start| (distance, start))) {
            // Zeros everywhere else tempt a wrong mask, and words with one bit set a comparison of the wrong size.
            let mut words = [0; 2 * MIDDLE as usize];
            (0..distance).for_each(|step| {
                words[(start + step * stride) as usize] = 1 << random.below(8 * usize::from(size.bytes()))
            });
            subject.run(&memory_of(size, &words), 0, &[bytes(size, start).into()]);
            for (at, word) in words.iter_mut().enumerate() {
                *word = i32::from(at as i32 != start + distance * stride);
            }
            subject.run(&memory_of(size, &words), 0, &[bytes(size, start).into()]);
        }
    }
}

#[test]
fn scans_from_every_kind_of_operand() {
    let cases: Vec<_> = few_kinds().flat_map(|kind| shapes().into_iter().map(move |shape| (kind, shape))).collect();
    try_all(&cases, 1, |ir, &((size, stride), [dst, from])| {
        let middle = PLAYGROUND + 256;
        let zero = Address::at(MEMORY, middle + bytes(size, 11 * stride), size);
        ir.store(zero, 0);
        let right = i64::from(middle).into();
        ir.push(Inst::Binary { op: BinaryOp::Add, width: Width::W64, dst: from, left: MEMORY.into(), right });
        ir.push(Inst::Scan { dst, from, offset: 0, size, stride, marker: None });
        ir.store(zero, 1);
        dst
    });
}

#[test]
fn a_marker_is_found_up_to_the_limit_and_else_missed() {
    let mut random = Random(2);
    for ((size, stride), value) in kinds().flat_map(|kind| [-MAX_MARKER, -1, 77, MAX_MARKER].map(|it| (kind, it))) {
        let mut ir = Builder::new(false, false);
        let (memory, start, end, dst) = (ir.param(), ir.param(), ir.param(), ir.param());
        let [from, limit] =
            [start, end].map(|at| Operand::from(ir.binary(BinaryOp::Add, Width::W64, memory, at)).var().unwrap());
        let exit = ir.exit(0, Reason::Range, 0, [dst.into()]);
        let marker = Some(Marker { value, limit, exit });
        ir.push(Inst::Scan { dst, from, offset: 0, size, stride, marker });
        let subject = leave(ir, &[dst, from, limit]);
        for (distance, is_there) in (0..70).flat_map(|distance| [(distance, true), (distance, false)]) {
            let (last, slack) = (MIDDLE + distance * stride, random.pick(&[0, 0, 1, 5]));
            let end = if stride > 0 { last + 1 + slack } else { last - slack };
            // Between the probed words the marker tempts a wrong mask. The probed ones differ from it in one bit, or
            // are what narrowing might confuse with it.
            let (mut words, lowest) = ([0; 2 * MIDDLE as usize], -1 << (bytes(size, 8) - 1));
            for at in (0..2 * MIDDLE).filter(|&at| (at < end) == (stride > 0)) {
                let near = [
                    value ^ 1 << random.below(8 * usize::from(size.bytes())),
                    0,
                    -value,
                    lowest,
                    !lowest,
                    if size == Size::U8 { 0 } else { value & 0xFF | 0x100 },
                ];
                let is_marker = (at - MIDDLE) % stride != 0 || (is_there && at == last);
                words[at as usize] = if is_marker { value } else { random.pick(&near) };
            }
            let arguments = [bytes(size, MIDDLE), bytes(size, end), 7].map(i64::from);
            assert_eq!(subject.run(&memory_of(size, &words), 0, &arguments) != exit, is_there);
        }
    }
}

#[test]
fn a_search_for_a_marker_takes_every_kind_of_operand() {
    let shapes = shapes().into_iter().filter(|[_, from, limit]| from != limit);
    let cases: Vec<(_, [Var; 3])> = shapes.flat_map(|shape| few_kinds().map(move |kind| (kind, shape))).collect();
    try_all(&cases, 1, |ir, &((size, stride), [dst, from, limit])| {
        let middle = PLAYGROUND + 256;
        let marked = Address::at(MEMORY, middle + bytes(size, 11 * stride), size);
        ir.store(marked, -3);
        for (dst, offset) in [(from, middle), (limit, middle + bytes(size, 12 * stride))] {
            let right = i64::from(offset).into();
            ir.push(Inst::Binary { op: BinaryOp::Add, width: Width::W64, dst, left: MEMORY.into(), right });
        }
        let exit = ir.exit(0, Reason::Range, 0, []);
        let marker = Some(Marker { value: -3, limit, exit });
        ir.push(Inst::Scan { dst, from, offset: 0, size, stride, marker });
        ir.store(marked, 1);
        [from, limit].into_iter().filter(|&var| var != dst).for_each(|var| restore(ir, var));
        dst
    });
}
