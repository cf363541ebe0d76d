//! Each instruction, on every kind of operand and on constants around every encoding limit.

use std::sync::LazyLock;

use esojit_jit::coverage::Set;
use esojit_jit::ir::BinaryOp::{self, *};
use esojit_jit::ir::Cond::{self, *};
use esojit_jit::ir::{Address, Builder, Inst, Operand, Size, Test, Var, Width};

use crate::bench::{MEMORY, PLAYGROUND, REGISTERS, SLOTS, constants, pool, restore, shapes, skip_if, try_all};

pub static OPS: LazyLock<Vec<BinaryOp>> = LazyLock::new(|| Set::all().iter().collect());
pub const CONDS: [Cond; 12] = [
    Equal,
    NotEqual,
    Less,
    GreaterOrEqual,
    Greater,
    LessOrEqual,
    Below,
    AboveOrEqual,
    Above,
    BelowOrEqual,
    Disjoint,
    Overlap,
];
pub const WIDTHS: [Width; 2] = [Width::W32, Width::W64];
pub const SIZES: [Size; 4] = [Size::U8, Size::U16, Size::U32, Size::U64];

fn with_widths<T: Copy>(items: &[T]) -> impl Iterator<Item = (T, Width)> {
    items.iter().flat_map(|&item| WIDTHS.map(|width| (item, width)))
}

/// Emits `inst`, unless it is a division that the IR rules out for the values at hand. A half is first cut to size.
pub fn push_guarded(ir: &mut Builder, mut inst: Inst) {
    if let Inst::Binary { op: AddHalves, width, dst, ref mut left, .. } = inst {
        if *left == dst.into() {
            ir.push(Inst::Binary { op: And, width, dst, left: *left, right: 0xFFFF.into() });
        } else {
            *left = ir.binary(And, width, *left, 0xFFFF).into();
        }
    }
    let Inst::Binary { op: op @ (SignedDiv | SignedRem | UnsignedDiv | UnsignedRem), width, left, right, .. } = inst
    else {
        return ir.push(inst);
    };
    let (divide, done) = (ir.cold_block(), ir.cold_block());
    skip_if(ir, Test::zero(width, right), done);
    if matches!(op, SignedDiv | SignedRem) {
        skip_if(ir, Test::new(NotEqual, width, right, -1), divide);
        skip_if(ir, Test::new(Equal, width, left, -1 << (width.bits() - 1)), done);
    }
    ir.start(divide);
    ir.push(inst);
    ir.start(done);
}

fn try_instructions(insts: &[Inst], runs: usize) {
    try_all(insts, runs, |ir, &inst| {
        push_guarded(ir, inst);
        inst.writes().unwrap()
    });
}

#[test]
fn binary_operations_on_variables() {
    let mut insts = Vec::new();
    for (op, width) in with_widths(&OPS) {
        for [dst, left, right] in shapes() {
            insts.push(Inst::Binary { op, width, dst, left: left.into(), right: right.into() });
        }
    }
    try_instructions(&insts, 200);
}

#[test]
fn binary_operations_on_constants() {
    let mut insts = Vec::new();
    for (op, width) in with_widths(&OPS) {
        for constant in constants().into_iter().map(Operand::Const) {
            for [dst, var] in shapes() {
                insts.push(Inst::Binary { op, width, dst, left: var.into(), right: constant });
            }
            for dst in [REGISTERS[0], SLOTS[0]] {
                insts.push(Inst::Binary { op, width, dst, left: constant, right: dst.into() });
            }
            insts.push(Inst::Binary { op, width, dst: REGISTERS[0], left: constant, right: constant });
        }
    }
    try_instructions(&insts, 6);
}

#[test]
fn every_pair_of_registers() {
    let mut insts = Vec::new();
    for (first, second) in pool().flat_map(|first| pool().map(move |second| (first, second))) {
        let (dst, left, right) = (first, second.into(), first.into());
        for (op, width) in [(Add, Width::W64), (Sub, Width::W32), (Shl, Width::W64), (UnsignedRem, Width::W32)] {
            insts.push(Inst::Binary { op, width, dst, left, right });
        }
        insts.push(Inst::Binary { op: Sar, width: Width::W32, dst, left: right, right: left });
        insts.push(Inst::MulAdd { width: Width::W64, dst, left, right: 2.into(), addend: right });
        insts.push(Inst::MulAdd { width: Width::W64, dst, left, right: 3.into(), addend: (-200).into() });
    }
    try_instructions(&insts, 4);
}

#[test]
fn copies_and_multiply_adds() {
    let mut insts: Vec<Inst> = shapes().into_iter().map(|[dst, src]| Inst::Copy { dst, src: src.into() }).collect();
    for constant in constants().into_iter().map(Operand::Const) {
        insts.extend([REGISTERS[0], SLOTS[0]].map(|dst| Inst::Copy { dst, src: constant }));
        for ([dst, first, second], width) in with_widths(&shapes()) {
            let (first, second) = (first.into(), second.into());
            insts.push(Inst::MulAdd { width, dst, left: first, right: constant, addend: second });
            insts.push(Inst::MulAdd { width, dst, left: first, right: second, addend: constant });
        }
        for width in WIDTHS {
            for (dst, factor) in [(REGISTERS[0], 2), (REGISTERS[1], 3), (SLOTS[0], 5), (REGISTERS[0], 8), (SLOTS[0], 9)]
            {
                insts.push(Inst::MulAdd {
                    width,
                    dst,
                    left: REGISTERS[0].into(),
                    right: factor.into(),
                    addend: constant,
                });
            }
            insts.push(Inst::MulAdd { width, dst: SLOTS[0], left: constant, right: constant, addend: constant });
        }
    }
    for ([dst, left, right, addend], width) in with_widths(&shapes()) {
        insts.push(Inst::MulAdd { width, dst, left: left.into(), right: right.into(), addend: addend.into() });
    }
    try_instructions(&insts, 6);
}

#[test]
fn selects_and_added_tests() {
    let mut insts = Vec::new();
    for (cond, width) in with_widths(&CONDS) {
        for [dst, left, first, second] in shapes() {
            let (left, first, second) = (left.into(), first.into(), second.into());
            let test = Test { cond, width, left, right: first };
            insts.push(Inst::Select { test, dst, then: first, otherwise: second });
            insts.push(Inst::AddTest { test, dst, addend: second });
        }
        for ([dst, var], constant) in shapes().into_iter().flat_map(|shape| [0, 1, -1, 1 << 40].map(|c| (shape, c))) {
            let (var, constant) = (var.into(), constant.into());
            let test = Test { cond, width, left: var, right: 0.into() };
            insts.push(Inst::Select { test, dst, then: constant, otherwise: var });
            insts.push(Inst::Select { test, dst, then: var, otherwise: constant });
            insts.push(Inst::Select { test, dst, then: constant, otherwise: 7.into() });
            insts.push(Inst::AddTest { test, dst, addend: constant });
        }
    }
    try_instructions(&insts, 30);
}

/// Leaves the outcome of `test` in the result twice: from a branch, and from the flags.
fn observe(ir: &mut Builder, test: Test) -> Var {
    let (result, done) = (REGISTERS[3], ir.cold_block());
    ir.assign(result, 2);
    skip_if(ir, test, done);
    ir.assign(result, 0);
    ir.start(done);
    ir.push(Inst::AddTest { test, dst: result, addend: result.into() });
    result
}

#[test]
fn comparisons_with_values_next_to_each_constant() {
    let mut cases = Vec::new();
    for (cond, width) in with_widths(&CONDS) {
        for (number, constant) in constants().into_iter().enumerate() {
            for value in [constant.wrapping_sub(1), constant, constant.wrapping_add(1), !constant, constant ^ 1 << 32] {
                let var = if number % 4 == 0 { SLOTS[0] } else { REGISTERS[0] };
                cases.push((var, value, Test { cond, width, left: var.into(), right: constant.into() }));
            }
            let var = REGISTERS[0];
            cases.push((var, 0, Test { cond, width, left: constant.into(), right: var.into() }));
            cases.push((var, 0, Test { cond, width, left: 0.into(), right: constant.into() }));
        }
    }
    try_all(&cases, 1, |ir, &(var, value, test)| {
        ir.assign(var, value);
        observe(ir, test)
    });
}

#[test]
fn branches_on_variables_and_on_each_bit() {
    let mut tests = Vec::new();
    for (cond, width) in with_widths(&CONDS) {
        tests.extend(shapes().iter().map(|&[left, right]| Test {
            cond,
            width,
            left: left.into(),
            right: right.into(),
        }));
        tests.extend([REGISTERS[0], SLOTS[0]].map(|var| Test::new(cond, width, var, 0)));
    }
    for (cond, width) in with_widths(&[Disjoint, Overlap]) {
        tests.extend((0..64).map(|bit| Test::new(cond, width, REGISTERS[0], 1 << bit)));
    }
    try_all(&tests, 200, |ir, &test| observe(ir, test));
}

#[test]
fn each_result_compared_with_zero_straight_away() {
    let mut cases = Vec::new();
    for (op, width) in with_widths(&[Add, Sub, And, Or, Xor, Mul, Shl]) {
        for right in [REGISTERS[1].into(), 0.into(), 1.into()] {
            let inst = Inst::Binary { op, width, dst: REGISTERS[0], left: REGISTERS[0].into(), right };
            cases.extend(with_widths(&CONDS).map(|(cond, width)| (inst, Test::new(cond, width, REGISTERS[0], 0))));
        }
    }
    try_all(&cases, 100, |ir, &(inst, test)| {
        ir.push(inst);
        ir.push(Inst::Select { test, dst: REGISTERS[0], then: 1.into(), otherwise: 2.into() });
        REGISTERS[0]
    });
}

/// An access to the playground, whatever the address's offset and index.
#[derive(Debug)]
struct Access {
    address: Address,
    index: i64,
    inst: Inst,
}

fn accesses(address: Address, index: i64, src: Operand) -> impl Iterator<Item = Access> {
    let load = src.var().map(|dst| Inst::Load { dst, address });
    let accumulate = (address.size != Size::U64).then_some(Inst::Accumulate { address, src });
    let insts = [load, Some(Inst::Store { address, src }), accumulate];
    insts.into_iter().flatten().map(move |inst| Access { address, index, inst })
}

fn try_accesses(cases: &[Access]) {
    try_all(cases, 2, |ir, &Access { address, index, inst }| {
        let Address { base, offset, size, .. } = address;
        let scaled = address.index.map_or(0, |_| index * i64::from(size.bytes()));
        let distance = i64::from(PLAYGROUND) - i64::from(offset) - scaled;
        ir.push(Inst::Binary { op: Add, width: Width::W64, dst: base, left: MEMORY.into(), right: distance.into() });
        address.index.into_iter().for_each(|var| ir.assign(var, index));
        ir.push(inst);
        inst.writes().unwrap_or_else(|| {
            ir.push(Inst::Load { dst: base, address: Address::at(MEMORY, PLAYGROUND, Size::U64) });
            restore(ir, REGISTERS[2]);
            base
        })
    });
}

#[test]
fn memory_at_offsets_around_each_limit() {
    let mut cases = Vec::new();
    for size in SIZES {
        let bytes = i64::from(size.bytes());
        let offsets = constants().into_iter().chain([4095 * bytes, 4095 * bytes + 1, 4096 * bytes]);
        for offset in offsets.filter_map(|offset| i32::try_from(offset).ok()) {
            for [base, index, other] in [[REGISTERS[0], REGISTERS[1], REGISTERS[2]], [SLOTS[0], SLOTS[1], SLOTS[2]]] {
                let address = Address::at(base, offset, size);
                cases.extend(accesses(address, 0, other.into()));
                cases.extend(accesses(address.indexed(index), -3 << 33, other.into()));
            }
        }
    }
    try_accesses(&cases);
}

#[test]
fn memory_through_every_kind_of_operand() {
    let mut cases = Vec::new();
    for size in SIZES {
        for [base, index, other] in shapes().into_iter().filter(|[base, index, _]| base != index) {
            for offset in [0, 8, 70_001] {
                cases.extend(accesses(Address::at(base, offset, size).indexed(index), 5, other.into()));
            }
        }
        for constant in constants() {
            cases.extend(accesses(Address::at(SLOTS[0], 70_001, size).indexed(SLOTS[1]), 5, constant.into()));
        }
        for (base, other) in pool().flat_map(|base| pool().map(move |other| (base, other))) {
            let address = Address::at(base, 0, size);
            cases.extend(accesses(if base == other { address } else { address.indexed(other) }, 9, other.into()));
        }
    }
    try_accesses(&cases);
}

#[test]
fn lookups_take_every_kind_of_operand() {
    let cases: Vec<_> = shapes().into_iter().flat_map(|shape| [0, 1, 15].map(|at| (shape, at))).collect();
    try_all(&cases, 1, |ir, &([dst, index], at)| {
        ir.assign(index, at);
        ir.push(Inst::Lookup { dst, index, entries: std::array::from_fn(|at| u32::MAX - dst.0 - 77 * at as u32) });
        [index].into_iter().filter(|&var| var != dst).for_each(|var| restore(ir, var));
        dst
    });
}
