//! Lowers input and output. Where one fails, the exit is to its instruction, and `step` fails in the same way.

use esojit_interp::cow;

use super::Lowering;
use crate::helpers::{Helper, io_helper};
use crate::ir::{Operand, Reason, Test, Width};
use crate::tape::value::Slot;

const READ_CELL: Helper = io_helper!("read_cell", |io, original| cow::read_cell(io, original != 0).map(zero_extend));
const READ_NUMBER: Helper = io_helper!("read_number", |io, _| cow::read_number(io).map(zero_extend));
const PRINT_NUMBER: Helper =
    io_helper!("print_number", |io, cell| io.write_number((cell as i32).into(), b'\n').map(|()| 0));

fn zero_extend(cell: i32) -> u64 {
    (cell as u32).into()
}

impl Lowering<'_> {
    pub(super) fn character(&mut self, at: usize) {
        let (cell, exit) = (self.current(), self.exit(at, Reason::Io));
        if matches!(cell, Operand::Const(byte) if byte != 0) {
            return self.ir.put_byte(cell, exit);
        }
        let (read, done) = (self.ir.cold_block(), self.ir.block());
        self.ir.jump_if(Test::zero(Width::W32, cell), read);
        self.ir.put_byte(cell, exit);
        self.ir.jump(done);
        self.ir.start(read);
        let value = self.ir.call_io(READ_CELL, i64::from(self.program.is_original()), exit);
        self.write(Slot::Cell(0), value.into());
        self.ir.start(done);
        self.known.forget(self.known.offset);
    }

    pub(super) fn print_number(&mut self, at: usize) {
        let (cell, exit) = (self.current(), self.exit(at, Reason::Io));
        self.ir.call_io(PRINT_NUMBER, cell, exit);
    }

    pub(super) fn read_number(&mut self, at: usize) {
        let exit = self.exit(at, Reason::Io);
        let value = self.ir.call_io(READ_NUMBER, 0, exit);
        self.write(Slot::Cell(0), value.into());
    }
}
