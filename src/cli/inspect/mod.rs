//! Looks into a running machine of any language, for the debugger and the tracer. Nothing here copies a tape.

mod picture;
mod positions;

use std::any::Any;
use std::fmt;

use esojit::State;
use esojit::internal::interp::boxcat::{self, BoxId};
use esojit::internal::interp::cosmo8::{self, MEMORY_WORDS, Reg};
use esojit::internal::interp::machine::Machine as _;
use esojit::internal::interp::{cow, wog};
pub use picture::{Detail, picture};
pub use positions::Positions;
use rustc_hash::FxHashMap;

/// How many COW cells on each side of the pointer a [`Snapshot`] keeps.
const REMEMBERED_CELLS: usize = 1024;

/// A machine between two steps.
#[derive(Clone, Copy, Debug)]
pub enum Machine<'a> {
    Cow(&'a cow::Machine),
    Cosmo8(&'a cosmo8::Machine),
    BoxCat(&'a boxcat::Machine),
    Wog(&'a wog::Machine),
}

/// A part of a machine that holds one number.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Place {
    Pointer,
    /// The register of COW's `MMM`.
    Held,
    Cell(usize),
    Register(usize),
    Zero,
    Carry,
    Negative,
    StackDepth,
    StackEntry(usize),
    Memory(usize),
    Paw,
    Box(BoxId),
    CallDepth,
    Variable(String),
}

const FLAGS: [Place; 3] = [Place::Zero, Place::Carry, Place::Negative];

/// What a place holds. COW's register, an entry above the stack and an unassigned WOG variable hold nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value(pub Option<i64>);

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(number) => number.fmt(f),
            None => f.pad("empty"),
        }
    }
}

fn variables(machine: &wog::Machine) -> impl Iterator<Item = (String, i32)> + use<> {
    let State::Wog(state) = machine.state() else { unreachable!("a WOG machine has a WOG state") };
    state.variables.into_iter()
}

fn registers() -> impl Iterator<Item = Place> {
    (0..Reg::COUNT).map(Place::Register)
}

fn boxes(machine: &boxcat::Machine) -> impl Iterator<Item = BoxId> + use<> {
    (0..machine.program().box_count() as u32).map(BoxId)
}

impl<'a> Machine<'a> {
    /// The machine of a run.
    #[inline]
    pub fn of(machine: &'a dyn Any) -> Self {
        (machine.downcast_ref().map(Self::Cow))
            .or_else(|| machine.downcast_ref().map(Self::Cosmo8))
            .or_else(|| machine.downcast_ref().map(Self::BoxCat))
            .or_else(|| machine.downcast_ref().map(Self::Wog))
            .expect("every language's machine is listed here")
    }

    #[inline]
    pub fn read(self, place: &Place) -> Value {
        let signed = |word: u16| i64::from(word as i16);
        Value(match (self, place) {
            (Self::Cow(cow), Place::Pointer) => Some(cow.pointer as i64),
            (Self::Cow(cow), Place::Held) => cow.register.map(i64::from),
            (Self::Cow(cow), &Place::Cell(index)) => Some(cow.tape.cells().get(index).map_or(0, |&cell| cell.into())),
            (Self::Cosmo8(cpu), &Place::Register(number)) => Some(signed(cpu.registers[number])),
            (Self::Cosmo8(cpu), Place::Zero) => Some(cpu.flags.z.into()),
            (Self::Cosmo8(cpu), Place::Carry) => Some(cpu.flags.c.into()),
            (Self::Cosmo8(cpu), Place::Negative) => Some(cpu.flags.n.into()),
            (Self::Cosmo8(cpu), Place::StackDepth) => Some(cpu.depth as i64),
            (Self::Cosmo8(cpu), &Place::StackEntry(at)) => cpu.storage.stack[..cpu.depth].get(at).copied().map(signed),
            (Self::Cosmo8(cpu), &Place::Memory(address)) => cpu.storage.memory.get(address).copied().map(signed),
            (Self::BoxCat(cat), Place::Paw) => Some(cat.paw),
            (Self::BoxCat(cat), &Place::Box(id)) => Some(cat.boxes[id]),
            (Self::BoxCat(cat), Place::CallDepth) => Some(cat.calls.depth as i64),
            (Self::Wog(wog), Place::Variable(name)) => {
                variables(wog).find(|(known, _)| known == name).map(|(_, value)| value.into())
            }
            _ => None,
        })
    }

    /// What the user calls `place`. [`Self::parse`] reads it back.
    pub fn name(self, place: &Place) -> String {
        match (self, place) {
            (_, Place::Pointer) => "pointer".into(),
            (_, Place::Held) => "register".into(),
            (_, Place::Cell(index) | Place::Memory(index)) => format!("[{index}]"),
            (_, Place::Register(number)) => format!("R{number}"),
            (_, Place::Zero) => "Z".into(),
            (_, Place::Carry) => "C".into(),
            (_, Place::Negative) => "N".into(),
            (_, Place::StackDepth) => "stack".into(),
            (_, Place::StackEntry(at)) => format!("stack[{at}]"),
            (_, Place::Paw) => "paw".into(),
            (_, Place::CallDepth) => "call_depth".into(),
            (Self::BoxCat(cat), &Place::Box(id)) => cat.program().box_name(id).into(),
            (_, Place::Box(id)) => format!("box {}", id.0),
            (_, Place::Variable(name)) => name.clone(),
        }
    }

    /// The place that the user calls `text`.
    pub fn parse(self, text: &str) -> Option<Place> {
        let named = |places: &[Place]| places.iter().find(|&it| self.name(it).eq_ignore_ascii_case(text)).cloned();
        // `5`, `[5]`, `cell 5` or `tape[5]`.
        let number = |prefixes: &[&str]| {
            let text = text.to_ascii_lowercase();
            let rest = prefixes.iter().find_map(|prefix| text.strip_prefix(prefix))?.trim_start();
            rest.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(rest).trim().parse::<usize>().ok()
        };
        match self {
            Self::Cow(_) => named(&[Place::Pointer, Place::Held]).or(number(&["cell", "tape", ""]).map(Place::Cell)),
            Self::Cosmo8(_) => named(&registers().chain(FLAGS).chain([Place::StackDepth]).collect::<Vec<_>>())
                .or(number(&["stack"]).filter(|&at| at < cosmo8::STACK_DEPTH).map(Place::StackEntry))
                .or(number(&["memory", "mem", ""]).filter(|&address| address < MEMORY_WORDS).map(Place::Memory)),
            Self::BoxCat(cat) => named(&[Place::Paw, Place::CallDepth]).or_else(|| {
                let prefixed = text.split_once(' ').filter(|(word, _)| word.eq_ignore_ascii_case("box"));
                let name = prefixed.map_or(text, |(_, name)| name.trim()).to_uppercase();
                boxes(cat).find(|&id| cat.program().box_name(id) == name).map(Place::Box)
            }),
            Self::Wog(wog) => {
                let source = esojit::internal::interp::machine::Program::source(wog.program()).text();
                let mut words = source.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
                let is_name = text.starts_with(|letter: char| !letter.is_ascii_digit());
                (is_name && words.any(|word| word == text)).then(|| Place::Variable(text.to_owned()))
            }
        }
    }

    /// The places that [`Self::parse`] knows, in words.
    pub fn places_in_words(self) -> &'static str {
        match self {
            Self::Cow(_) => "a cell such as `[5]`, `pointer` or `register`",
            Self::Cosmo8(_) => "`R0` to `R7`, `Z`, `C`, `N`, `[0]` to `[255]`, `stack` (its depth) or `stack[0]`",
            Self::BoxCat(_) => "`paw`, `call_depth`, or a box that the program names, such as `COUNT` or `box PAW`",
            Self::Wog(_) => "a variable that the program names, in its letter case",
        }
    }

    /// Adds the existing places that the next instruction may change.
    pub fn targets(self, places: &mut Vec<Place>) {
        match self {
            Self::Cow(cow) => places.extend([Place::Pointer, Place::Held, Place::Cell(cow.pointer)]),
            Self::Cosmo8(cpu) => {
                places.extend(registers().chain(FLAGS));
                places.extend([cpu.depth.saturating_sub(1), cpu.depth.max(1)].map(Place::StackEntry));
                if let Some(&cosmo8::Instruction::Store { address, .. }) =
                    cpu.program().instructions().get(cpu.pc as usize)
                {
                    places.push(Place::Memory(usize::from(match address {
                        cosmo8::Value::Reg(register) => cpu.registers[register.index()],
                        cosmo8::Value::Const(address) => address,
                    })));
                }
            }
            Self::BoxCat(cat) => {
                places.extend([Place::Paw, Place::CallDepth]);
                let next = cat.program().instructions().get(cat.pc as usize);
                places.extend(next.and_then(|instruction| instruction.command.writes()).map(Place::Box));
            }
            Self::Wog(_) => places.extend(self.created()),
        }
    }

    /// The places that come into being while a program runs.
    pub fn created(self) -> Vec<Place> {
        let Self::Wog(wog) = self else { return Vec::new() };
        variables(wog).map(|(name, _)| Place::Variable(name)).collect()
    }
}

/// A machine's values at an earlier stop. Of a tape it has only the part near the pointer.
#[derive(Debug)]
pub struct Snapshot(FxHashMap<Place, Value>);

impl Snapshot {
    pub fn of(machine: Machine<'_>) -> Self {
        let mut places = Vec::new();
        machine.targets(&mut places);
        match machine {
            Machine::Cow(cow) => {
                places.extend(
                    (cow.pointer.saturating_sub(REMEMBERED_CELLS)..cow.pointer + REMEMBERED_CELLS).map(Place::Cell),
                );
            }
            Machine::Cosmo8(_) => {
                places.extend(
                    (0..cosmo8::STACK_DEPTH).map(Place::StackEntry).chain((0..MEMORY_WORDS).map(Place::Memory)),
                );
            }
            Machine::BoxCat(cat) => places.extend(boxes(cat).map(Place::Box)),
            Machine::Wog(_) => {}
        }
        Self(places.into_iter().map(|place| (place.clone(), machine.read(&place))).collect())
    }

    /// Whether `place` is known to have held something else.
    fn differs(&self, machine: Machine<'_>, place: &Place) -> bool {
        self.0.get(place).map_or(matches!(place, Place::Variable(_)), |&was| was != machine.read(place))
    }
}
