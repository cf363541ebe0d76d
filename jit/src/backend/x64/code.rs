//! x86-64 code whose jumps and padding get their lengths at the end.
//!
//! Each of them is one byte of placeholder until then. A jump is short if it would reach even with all padding at its
//! longest, so choosing the padding afterwards cannot put it out of reach.

use dynasmrt::{DynasmApi, SimpleAssembler};

use super::encode::by_condition;
use crate::ir::Cond;
use crate::tuning::X64_CACHE_LINE;

/// A place in the code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Anchor(u32);

/// What a placeholder stands for.
#[derive(Clone, Copy)]
pub(super) enum Gap {
    Jump(Option<Cond>, Anchor),
    Call(Anchor),
    /// `lea rax` of the place that is so many bytes after the code.
    Table(usize),
    /// At most so much padding before the loop that ends at the anchor.
    Padding(u8, Anchor),
}

const SHORT_JUMP: usize = 2;

impl Gap {
    fn longest(self) -> usize {
        match self {
            Self::Jump(None, _) | Self::Call(_) => 5,
            Self::Jump(Some(_), _) => 6,
            Self::Table(_) => 7,
            Self::Padding(most, _) => most.into(),
        }
    }
}

struct Placeholder {
    offset: usize,
    gap: Gap,
    length: usize,
}

pub(super) struct Code {
    pub draft: SimpleAssembler,
    placeholders: Vec<Placeholder>,
    /// The offset of each anchor in the draft, and the number of placeholders before it.
    anchors: Vec<Option<(usize, usize)>>,
    /// For each number of placeholders, how many bytes they add to the draft.
    growth: Vec<isize>,
}

impl Code {
    pub fn new() -> Self {
        Self { draft: SimpleAssembler::new(), placeholders: Vec::new(), anchors: Vec::new(), growth: Vec::new() }
    }

    pub fn anchor(&mut self) -> Anchor {
        self.anchors.push(None);
        Anchor(self.anchors.len() as u32 - 1)
    }

    pub fn bind(&mut self, anchor: Anchor) {
        self.anchors[anchor.0 as usize] = Some((self.draft.ops.len(), self.placeholders.len()));
    }

    pub fn leave_gap(&mut self, gap: Gap) {
        self.placeholders.push(Placeholder { offset: self.draft.ops.len(), gap, length: gap.longest() });
        self.draft.push(0);
    }

    /// Where an offset of the draft is in the finished code.
    pub fn moved(&self, offset: usize) -> usize {
        offset.strict_add_signed(self.growth[self.placeholders.partition_point(|before| before.offset < offset)])
    }

    fn position(&self, anchor: Anchor) -> isize {
        let (offset, placeholders) = self.anchors[anchor.0 as usize].expect("every anchor in use is bound");
        offset as isize + self.growth[placeholders]
    }

    /// How far `anchor` is from the end of the placeholder at `index`.
    fn distance(&self, index: usize, anchor: Anchor) -> isize {
        self.position(anchor) - (self.placeholders[index].offset as isize + 1 + self.growth[index + 1])
    }

    fn measure(&mut self) {
        self.growth.clear();
        self.growth.push(0);
        let mut total = 0;
        self.growth.extend(self.placeholders.iter().map(|placeholder| {
            total += placeholder.length as isize - 1;
            total
        }));
    }

    fn shorten_jumps(&mut self) {
        for index in 0..self.placeholders.len() {
            if let Gap::Jump(_, target) = self.placeholders[index].gap
                && i8::try_from(self.distance(index, target)).is_ok()
            {
                self.placeholders[index].length = SHORT_JUMP;
            }
        }
    }

    /// Moves each loop to the start of a cache line, if that is near and it then spans fewer.
    fn choose_padding(&mut self) {
        let mut growth = 0;
        for index in 0..self.placeholders.len() {
            if let Placeholder { offset, gap: Gap::Padding(most, end), .. } = self.placeholders[index] {
                let (start, length) = (offset.strict_add_signed(growth), self.distance(index, end) as usize);
                let padding = start.next_multiple_of(X64_CACHE_LINE) - start;
                let lines = |start: usize| (start % X64_CACHE_LINE + length).div_ceil(X64_CACHE_LINE);
                let helps = padding <= most.into() && lines(0) < lines(start);
                self.placeholders[index].length = if helps { padding } else { 0 };
            }
            growth += self.placeholders[index].length as isize - 1;
        }
    }

    /// The finished code. It is only right if it takes less than 2 GiB with its tables.
    pub fn finish(&mut self) -> Vec<u8> {
        // The second round finds the jumps that the first has brought within reach.
        for _ in 0..2 {
            self.measure();
            self.shorten_jumps();
        }
        self.measure();
        self.choose_padding();
        self.measure();

        let draft = &self.draft.ops;
        let size = self.moved(draft.len());
        let (mut code, mut copied) = (SimpleAssembler { ops: Vec::with_capacity(size) }, 0);
        for (index, &Placeholder { offset, gap, length }) in self.placeholders.iter().enumerate() {
            code.ops.extend_from_slice(&draft[copied..offset]);
            copied = offset + 1;
            let distance = match gap {
                Gap::Jump(_, anchor) | Gap::Call(anchor) | Gap::Padding(_, anchor) => self.distance(index, anchor),
                Gap::Table(bytes) => (size + bytes - code.ops.len() - length) as isize,
            };
            fill(&mut code, gap, length, distance as i32);
        }
        code.ops.extend_from_slice(&draft[copied..]);
        assert_eq!(code.ops.len(), size);
        code.ops
    }
}

fn fill(code: &mut SimpleAssembler, gap: Gap, length: usize, distance: i32) {
    macro_rules! jump {
        ($jump:ident $(, $cmov:ident)?) => {
            if length == SHORT_JUMP {
                dynasm::dynasm!(code; .arch x64; $jump BYTE distance as i8)
            } else {
                dynasm::dynasm!(code; .arch x64; $jump DWORD distance)
            }
        };
    }
    match gap {
        Gap::Jump(None, _) => jump!(jmp),
        Gap::Jump(Some(condition), _) => by_condition!(condition, jump),
        Gap::Call(_) => dynasm::dynasm!(code; .arch x64; call DWORD distance),
        Gap::Table(_) => dynasm::dynasm!(code; .arch x64; lea rax, [rip + distance]),
        Gap::Padding(..) => pad(code, length),
    }
}

/// Appends as few no-ops as fill `length` bytes.
fn pad(code: &mut SimpleAssembler, length: usize) {
    // The forms that both vendors' manuals recommend. dynasm's own padding is one instruction for each byte.
    const NO_OPS: [&[u8]; 10] = [
        &[0x90],
        &[0x66, 0x90],
        &[0x0F, 0x1F, 0x00],
        &[0x0F, 0x1F, 0x40, 0x00],
        &[0x0F, 0x1F, 0x44, 0x00, 0x00],
        &[0x66, 0x0F, 0x1F, 0x44, 0x00, 0x00],
        &[0x0F, 0x1F, 0x80, 0x00, 0x00, 0x00, 0x00],
        &[0x0F, 0x1F, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
        &[0x66, 0x0F, 0x1F, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
        &[0x66, 0x2E, 0x0F, 0x1F, 0x84, 0x00, 0x00, 0x00, 0x00, 0x00],
    ];
    for left in (1..=length).rev().step_by(NO_OPS.len()) {
        code.ops.extend_from_slice(NO_OPS[left.min(NO_OPS.len()) - 1]);
    }
}
