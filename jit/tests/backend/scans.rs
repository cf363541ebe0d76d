//! Scans for zero and for a marker.

use esojit_jit::ir::{
    Address, BinaryOp, Builder, Inst, MAX_MARKER, MAX_SCAN_STRIDE, Marker, Reason, SCAN_OVERSHOOT, Size, Var, Width,
};

use crate::bench::{MEMORY, PLAYGROUND, leave, restore, shapes, try_all};
use crate::check::Random;

/// The word that scans start near. It leaves room for the longest, either way.
const MIDDLE: i32 = 72 * MAX_SCAN_STRIDE + SCAN_OVERSHOOT as i32 + 8;

fn strides() -> impl Iterator<Item = i32> {
    (-MAX_SCAN_STRIDE..=MAX_SCAN_STRIDE).filter(|&stride| stride != 0)
}

#[test]
fn scans_at_every_stride_and_distance() {
    let mut random = Random(1);
    for stride in strides() {
        let mut ir = Builder::new(false, false);
        let (memory, offset, dst) = (ir.param(), ir.param(), ir.var());
        let from = ir.binary(BinaryOp::Add, Width::W64, memory, offset).var().unwrap();
        ir.push(Inst::Scan { dst, from, stride, marker: None });
        let subject = leave(ir, &[dst, from]);
        for (distance, start) in (0..70).flat_map(|distance| (MIDDLE..MIDDLE + 8).map(move |start| (distance, start))) {
            // Zeros everywhere else tempt a wrong mask, and words with one bit set a comparison of the wrong size.
            let mut words = [0_u32; 2 * MIDDLE as usize];
            (0..distance).for_each(|step| words[(start + step * stride) as usize] = 1 << random.below(32));
            subject.run(&words.map(u32::to_le_bytes).concat(), 0, &[4 * i64::from(start)]);
            for (at, word) in words.iter_mut().enumerate() {
                *word = u32::from(at as i32 != start + distance * stride);
            }
            subject.run(&words.map(u32::to_le_bytes).concat(), 0, &[4 * i64::from(start)]);
        }
    }
}

#[test]
fn scans_from_every_kind_of_operand() {
    let cases: Vec<_> = strides().flat_map(|stride| shapes().into_iter().map(move |shape| (stride, shape))).collect();
    try_all(&cases, 1, |ir, &(stride, [dst, from])| {
        let middle = PLAYGROUND + 256;
        let zero = Address::at(MEMORY, middle + 4 * 11 * stride, Size::U32);
        ir.store(zero, 0);
        let right = i64::from(middle).into();
        ir.push(Inst::Binary { op: BinaryOp::Add, width: Width::W64, dst: from, left: MEMORY.into(), right });
        ir.push(Inst::Scan { dst, from, stride, marker: None });
        ir.store(zero, 1);
        dst
    });
}

#[test]
fn a_marker_is_found_up_to_the_limit_and_else_missed() {
    let mut random = Random(2);
    for (stride, value) in strides().flat_map(|stride| [-MAX_MARKER, -1, 1, 77, MAX_MARKER].map(|it| (stride, it))) {
        let mut ir = Builder::new(false, false);
        let (memory, start, end, dst) = (ir.param(), ir.param(), ir.param(), ir.param());
        let [from, limit] = [start, end].map(|at| ir.binary(BinaryOp::Add, Width::W64, memory, at).var().unwrap());
        let exit = ir.exit(0, Reason::Range, 0, [dst.into()]);
        ir.push(Inst::Scan { dst, from, stride, marker: Some(Marker { value, limit, exit }) });
        let subject = leave(ir, &[dst, from, limit]);
        for (distance, is_there) in (0..70).flat_map(|distance| [(distance, true), (distance, false)]) {
            let (last, slack) = (MIDDLE + distance * stride, random.pick(&[0, 0, 1, 5]));
            let end = if stride > 0 { last + 1 + slack } else { last - slack };
            // Between the probed words the marker tempts a wrong mask. The probed ones differ from it in one bit, or
            // are what narrowing might confuse with it.
            let mut words = [0; 2 * MIDDLE as usize];
            for at in (0..2 * MIDDLE).filter(|&at| (at < end) == (stride > 0)) {
                let near = [value ^ 1 << random.below(32), 0, -value, value & 0xFF | 0x100, i32::MIN, i32::MAX];
                let is_marker = (at - MIDDLE) % stride != 0 || (is_there && at == last);
                words[at as usize] = if is_marker { value } else { random.pick(&near) };
            }
            let arguments = [4 * i64::from(MIDDLE), 4 * i64::from(end), 7];
            assert_eq!(subject.run(&words.map(i32::to_le_bytes).concat(), 0, &arguments) != exit, is_there);
        }
    }
}

#[test]
fn a_search_for_a_marker_takes_every_kind_of_operand() {
    let shapes = shapes().into_iter().filter(|[_, from, limit]| from != limit);
    let cases: Vec<(i32, [Var; 3])> = shapes.flat_map(|shape| strides().map(move |stride| (stride, shape))).collect();
    try_all(&cases, 1, |ir, &(stride, [dst, from, limit])| {
        let middle = PLAYGROUND + 256;
        let marked = Address::at(MEMORY, middle + 4 * 11 * stride, Size::U32);
        ir.store(marked, -3);
        for (dst, offset) in [(from, middle), (limit, middle + 4 * 12 * stride)] {
            let right = i64::from(offset).into();
            ir.push(Inst::Binary { op: BinaryOp::Add, width: Width::W64, dst, left: MEMORY.into(), right });
        }
        let exit = ir.exit(0, Reason::Range, 0, []);
        ir.push(Inst::Scan { dst, from, stride, marker: Some(Marker { value: -3, limit, exit }) });
        ir.store(marked, 1);
        [from, limit].into_iter().filter(|&var| var != dst).for_each(|var| restore(ir, var));
        dst
    });
}
