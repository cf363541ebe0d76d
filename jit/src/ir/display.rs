//! The IR as text.

use std::fmt::{self, Display, Formatter};

use esojit_interp::machine::HALTED;

use super::{Address, Block, Cond, Environment, Exit, Function, Inst, Marker, Operand, Terminator, Test, Var};

impl Display for Var {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Environment::FUEL => f.write_str("fuel"),
            Environment::FLAG => f.write_str("flag"),
            Environment::IO => f.write_str("io"),
            Environment::WINDOW => f.write_str("window"),
            Self(number) => write!(f, "v{number}"),
        }
    }
}

impl Display for Address {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "u{}[{}", self.size.bytes() * 8, self.base)?;
        if let Some(index) = self.index {
            write!(f, "+{index}*{}", self.size.bytes())?;
        }
        if self.offset != 0 {
            write!(f, "{:+}", self.offset)?;
        }
        f.write_str("]")
    }
}

impl Display for Test {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let relation = match self.cond {
            Cond::Equal => "eq",
            Cond::NotEqual => "ne",
            Cond::Less => "lt",
            Cond::GreaterOrEqual => "ge",
            Cond::Greater => "gt",
            Cond::LessOrEqual => "le",
            Cond::Below => "ult",
            Cond::AboveOrEqual => "uge",
            Cond::Above => "ugt",
            Cond::BelowOrEqual => "ule",
            Cond::Disjoint => "disjoint",
            Cond::Overlap => "overlap",
        };
        write!(f, "{relation}{}({}, {})", self.width.bits(), self.left, self.right)
    }
}

impl Display for Inst {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Copy { dst, src } => write!(f, "{dst} = {src}"),
            Self::Binary { op, width, dst, left, right } => {
                write!(f, "{dst} = {}{} {left}, {right}", format!("{op:?}").to_lowercase(), width.bits())
            }
            Self::MulAdd { width, dst, left, right, addend } => {
                write!(f, "{dst} = muladd{} {left}, {right}, {addend}", width.bits())
            }
            Self::Select { test, dst, then, otherwise } => write!(f, "{dst} = {test} ? {then} : {otherwise}"),
            Self::AddTest { test, dst, addend } => write!(f, "{dst} = {addend} + {test}"),
            Self::Load { dst, address } => write!(f, "{dst} = {address}"),
            Self::Store { address, src } => write!(f, "{address} = {src}"),
            Self::Accumulate { address, src } => write!(f, "{address} += {src}"),
            Self::Lookup { dst, index, entries } => write!(f, "{dst} = {entries:?}[{index}]"),
            Self::Scan { dst, from, offset, size, stride, marker, .. } => {
                write!(f, "{dst} = scan {}, {stride}", Address::at(from, offset, size))?;
                let Some(Marker { value, limit, exit }) = marker else { return Ok(()) };
                write!(f, " for {value} within {limit} else {exit}")
            }
            Self::Call { helper, dst, args: [first, second], exit } => {
                write!(f, "{dst} = {}({first}, {second}) else {exit}", helper.name)
            }
            Self::ExitIf { test, exit } => write!(f, "if {test} {exit}"),
            Self::Charge { cost, exit, .. } => write!(f, "charge {cost} else {exit}"),
            Self::Poll { clock: Operand::Var(clock), exit, .. } => write!(f, "tick {clock} else {exit}"),
            Self::Poll { exit, .. } => write!(f, "poll {exit}"),
            Self::Mark(pc) => write!(f, "; instruction {pc}"),
        }
    }
}

fn list<T: Display>(items: &[T]) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(", ")
}

impl Display for Terminator {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Jump(target) => write!(f, "goto {target}"),
            Self::Branch { test, then, otherwise } => write!(f, "if {test} goto {then} else {otherwise}"),
            Self::Switch { index, targets } => write!(f, "switch {index} [{}]", list(targets)),
            Self::Exit(exit) => exit.fmt(f),
        }
    }
}

impl Display for Exit {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.pc {
            HALTED => write!(f, "{:?} at the end", self.reason)?,
            pc => write!(f, "{:?} at instruction {pc}", self.reason)?,
        }
        write!(f, " with [{}]", list(&self.values))?;
        if self.refund != 0 { write!(f, ", refund {}", self.refund) } else { Ok(()) }
    }
}

impl Block {
    /// What a listing says after its name.
    pub fn remarks(&self) -> String {
        let bound = self.bound.map(|bound| format!(", bounded by {bound:?}").to_lowercase()).unwrap_or_default();
        if self.is_cold() { format!(" ; cold{bound}") } else { format!(" ; frequency {:.1}{bound}", self.frequency) }
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "region({})", list(&self.params))?;
        for &id in &self.order {
            let block = &self.blocks[id.index()];
            writeln!(f, "{id}:{}", block.remarks())?;
            block.insts.iter().try_for_each(|inst| writeln!(f, "    {inst}"))?;
            writeln!(f, "    {}", block.end)?;
        }
        self.used_exits().into_iter().try_for_each(|id| writeln!(f, "{id}: {}", self.exits[id.index()]))
    }
}
