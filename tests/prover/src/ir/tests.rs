//! Holds each instruction's meaning on terms against the evaluator that the back ends are tested with.

#[path = "../../../../jit/tests/backend/oracle.rs"]
mod oracle;

/// What the evaluator takes a helper to return. A call has no meaning to compare: it is an entry in a list.
mod convention {
    pub fn reply(_: [u64; 2]) -> esojit_jit::helpers::Reply {
        unreachable!("no call is generated")
    }
}

use esojit_differential::Dice;
use esojit_jit::ir::{Builder, Marker, Reason, Width};

use self::oracle::Oracle;
use super::*;
use crate::term::{Model, mask};

/// The memory: its address, its length, and the zeros on each side.
const FIRST: u64 = 1 << 16;
const BYTES: u64 = 64;
const PADDING: u64 = 1024;

/// The parameters: three of any value, a small one, and the addresses of the memory's middle and its ends.
const ANY: [Var; 3] = [Var(4), Var(5), Var(6)];
const INDEX: Var = Var(7);
const MIDDLE: Var = Var(8);
const ENDS: [Var; 2] = [Var(9), Var(10)];

/// An instruction on memory with such `cell`s, which may take `exit`.
fn instruction(dice: &mut Dice<'_>, cell: Size, exit: esojit_jit::ir::ExitId) -> Inst {
    use {BinaryOp::*, Cond::*};
    let [left, right, third] = [20, 40, 40]
        .map(|percent| dice.maybe(percent, |dice| dice.edge()).map_or_else(|| dice.pick(&ANY).into(), Operand::Const));
    let (dst, width) = (dice.pick(&ANY), dice.pick(&[Width::W32, Width::W64]));
    let cond = dice.pick(&[Equal, Less, Greater, Below, Above, Disjoint]);
    let test = Test { cond: if dice.chance(50) { cond } else { cond.negated() }, width, left, right };
    let size = dice.pick(&[Size::U8, Size::U16, Size::U32, Size::U64][cell as usize..]);
    let (index, offset) = (dice.maybe(50, |_| INDEX), dice.range(-4..=1) * i32::from(cell.bytes()));
    let (address, stride) = (Address { base: MIDDLE, index, offset, size }, dice.pick(&[-5, -3, -2, -1, 1, 2, 4]));
    let marker = Marker { value: dice.pick(&[-1, 1]), limit: ENDS[usize::from(stride > 0)], exit };
    let ops = [Add, Sub, Mul, And, Or, Xor, Shl, Shr, Sar, SignedMulHigh, UnsignedMulHigh];
    match dice.range(0..=19) {
        0 => Inst::Copy { dst, src: left },
        1 => Inst::MulAdd { width, dst, left, right, addend: third },
        2 => Inst::Select { test, dst, then: third, otherwise: left },
        3 => Inst::AddTest { test, dst, addend: third },
        4 => Inst::Load { dst, address },
        5 => Inst::Store { address, src: left },
        6 => Inst::Accumulate { address: Address { size: cell, ..address }, src: left },
        7 => Inst::Scan { dst, from: MIDDLE, offset, size: cell, stride, marker: dice.maybe(50, |_| marker) },
        8 => Inst::ExitIf { test, exit },
        9 => Inst::Charge { fuel: dst, cost: right, exit },
        13 => Inst::Lookup { dst, index: INDEX, entries: [(); _].map(|()| dice.edge() as u32) },
        10..13 => {
            Inst::Binary { op: dice.pick(&[SignedDiv, SignedRem, UnsignedDiv, UnsignedRem]), width, dst, left, right }
        }
        _ => Inst::Binary { op: dice.pick(&ops), width, dst, left, right },
    }
}

fn compare(seed: u64) {
    let bytes = Dice::bytes(seed, 256);
    let (dice, mut ir) = (&mut Dice::new(&bytes, &[]), Builder::new(false, false));
    let params: Vec<Var> = (ANY[0].0..=ENDS[1].0).map(|_| ir.param()).collect();
    let (cell, [taken, end]) =
        (dice.pick(&[Size::U8, Size::U16, Size::U32]), [0, 1].map(|pc| ir.exit(pc, Reason::Leave, 0, [])));
    let inst = instruction(dice, cell, taken);
    ir.push(inst);
    ir.leave(end);
    let (function, cell) = (ir.finish(), u64::from(cell.bytes()));

    let mut model = Model::default();
    model.0.extend((0..3).map(|at| (Term::unknown("any", at, u64::MAX), dice.edge() as u64)));
    let mut arguments = Vec::from_iter((0..3).map(|at| Term::unknown("any", at, u64::MAX)));
    arguments.extend([dice.range(0..=2), FIRST + BYTES / 2, FIRST, FIRST + BYTES].map(Term::from));
    let memory = Memory::new(Area { padding: [PADDING; 2], ..Area::new("memory", FIRST, BYTES, cell) });
    let offsets = (0..BYTES).step_by(cell as usize);
    model.0.extend(offsets.clone().map(|at| (memory.read(at.into()), dice.special(32) as u64 & mask(8 * cell as u32))));
    let contents = |memory: &Memory| {
        let bytes = |at: u64| model.value(memory.read(at.into())).to_le_bytes().into_iter().take(cell as usize);
        [vec![0; PADDING as usize], offsets.clone().flat_map(bytes).collect(), vec![0; PADDING as usize]].concat()
    };

    let mut oracle = Oracle {
        vars: [None; 4].into_iter().chain(arguments.iter().map(|&it| Some(model.value(it) as i64))).collect(),
        memory: oracle::Memory { start: FIRST - PADDING, bytes: contents(&memory) },
        calls: vec![],
    };
    let mut frame = Frame::new(&function, State::new(0, vec![], vec![memory]), 0.into(), &arguments);
    let result = frame.execute(inst, BYTES as u32, &mut Path::following(model.clone()));
    if let Inst::Binary { op, width, left, right, .. } = inst
        && op.evaluate(width, oracle.value(left), oracle.value(right)).is_none()
    {
        return assert!(matches!(result, Err(Stop::Refuted(..))), "{inst} of seed {seed} is let through");
    }
    let Ok(Some(leaves)) = result else { panic!("{inst} of seed {seed} does not run") };
    assert_eq!(model.value(leaves) != 0, oracle.run(&function) == taken, "{inst} of seed {seed}");
    for var in params {
        assert_eq!(model.value(frame.value(var)) as i64, oracle.value(var), "{inst} of seed {seed}");
    }
    assert_eq!(contents(&frame.machine.memories[0]), oracle.memory.bytes, "{inst} of seed {seed}");
}

#[test]
fn instructions_agree_with_the_evaluator() {
    (0..4000).for_each(compare);
}
