//! Holds each symbolic `step` against the real one, on generated programs.

use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;

use esojit::{Engine, Options, State as Real};
use esojit_differential::Dice;

use super::*;
use crate::io::{Event, NO_BYTE, NO_CHARACTER, Operation};
use crate::programs;
use crate::term::Model;

const STEPS: usize = 80;
const MEMORY: u64 = 64;

/// A machine's registers in its language's order, and the words of its memories that are in use and not zero.
type Picture = (Vec<u64>, BTreeMap<String, u64>);

fn numbered(name: &str, words: impl IntoIterator<Item = u64>) -> impl Iterator<Item = (String, u64)> {
    words.into_iter().enumerate().filter(|&(_, word)| word != 0).map(move |(at, word)| (format!("{name}{at}"), word))
}

fn real_picture(state: Real, case: &Case) -> Picture {
    let words = |words: &[i16]| Vec::from_iter(words.iter().map(|&word| u64::from(word as u16)));
    match state {
        Real::Brainfuck(it) => (
            vec![(it.pointer * case.cell_bits.bytes()) as u64, 0, 0],
            numbered("tape", it.tape.into_iter().map(u64::from)).collect(),
        ),
        Real::Cow(it) => (
            vec![4 * it.pointer as u64, u64::from(it.register.unwrap_or(0) as u32), it.register.is_some().into()],
            numbered("tape", it.tape.into_iter().map(|cell| u64::from(cell as u32))).collect(),
        ),
        Real::Cosmo8(it) => {
            let rest = [it.stack.len() as u64, it.flags.z.into(), it.flags.n.into(), it.flags.c.into()];
            let memories = numbered("stack", words(&it.stack)).chain(numbered("memory", words(&it.memory)));
            ([words(&it.registers), rest.into()].concat(), memories.collect())
        }
        Real::BoxCat(it) => (
            vec![it.paw as u64, it.call_depth as u64 * boxcat::CALL],
            it.boxes.into_iter().map(|(name, value)| (name, value as u64)).collect(),
        ),
        _ => unreachable!("no other language is compiled"),
    }
}

fn picture(state: &State, model: &Model, case: &Case) -> Picture {
    let registers = Vec::from_iter(state.registers.iter().map(|&register| model.value(register)));
    let words = |memory: &crate::state::Memory| {
        let (area, length) = (&memory.area, model.value(memory.area.length));
        let used = area.top.map_or(length, |(register, unit)| registers[register] * unit);
        let mut words = vec![0; (length / area.cell) as usize];
        memory.writes.iter().for_each(|&(at, it)| words[(model.value(at) / area.cell) as usize] = model.value(it));
        words.truncate((used / area.cell) as usize);
        words
    };
    if case.language != esojit::Language::BoxCat {
        let memories = state.memories.iter().flat_map(|memory| numbered(memory.area.name, words(memory))).collect();
        return (registers, memories);
    }
    let program = loaded(esojit::internal::interp::boxcat::Program::load(Source::decode(case.source.clone().into())));
    let name = |at| program.box_name(esojit::internal::interp::boxcat::BoxId(at)).to_owned();
    let boxes = (0..).zip(words(&state.memories[boxcat::BOXES])).map(|(at, value)| (name(at), value));
    (vec![registers[boxcat::PAW], registers[boxcat::TOP]], boxes.filter(|&(_, value)| value != 0).collect())
}

fn written(event: &Event, model: &Model) -> Vec<u8> {
    let value = model.value(event.argument);
    match event.operation {
        Operation::WriteByte => vec![value as u8],
        Operation::PrintNumber => format!("{}\n", value as i32).into(),
        Operation::WriteWord => format!("{}\n", value as i16).into(),
        Operation::Meow => format!("{} ", value as i64).into(),
        Operation::Yowl => value.try_into().ok().and_then(char::from_u32).unwrap_or('\u{FFFD}').to_string().into(),
        _ => vec![],
    }
}

/// The states that the symbolic `step` goes through from the start, its inputs, and whether it ended.
fn walk(language: &dyn Language, case: &Case, dice: &mut Dice<'_>) -> (Vec<State>, Model, bool) {
    let start = language.entries().pop().unwrap().state;
    let given = |name, value| (Term::unknown(name, 0, 1 << 32), value);
    let mut model = Model([given("pointer", case.start_cell), given("cells", MEMORY)].into_iter().collect());
    model.0.insert(Term::unknown("capacity", 0, u32::MAX.into()), MEMORY);
    model.0.insert(Term::unknown("catnip", 0, u64::MAX), case.seed);
    let (mut states, mut path, mut has_input) = (vec![start], Path::following(model), true);
    while states.len() <= STEPS && has_input {
        let last = &states[states.len() - 1];
        let Ok(next) = language.step(last, &mut path) else { return (states, Model::clone(&path.witness), true) };
        for &Event { reply, .. } in &next.streams.0[last.streams.0.len()..] {
            let is_text = [NO_BYTE, NO_CHARACTER].contains(&reply.most());
            has_input = !(is_text && dice.chance(20));
            let value = if is_text { dice.range(11..=255) } else { dice.edge() as u64 & reply.most() };
            Rc::make_mut(&mut path.witness).0.insert(reply, if has_input { value } else { reply.most() });
        }
        states.push(next);
    }
    (states, Model::clone(&path.witness), false)
}

/// Compares the program of `seed` after each step, and returns how many there were.
fn compare(seed: u64) -> Option<usize> {
    let case = programs::generated(seed);
    let program = case.load().filter(|_| case.start_cell < MEMORY)?;
    let case = Case { start_cell: program.inner().start_cell(), ..case };
    let options = Options::new().seed(case.seed).max_memory(MEMORY).max_steps(0);
    let region = Region::next_in(&mut program.start(&options.clone().jit_threshold(0), io::empty(), io::sink()))?;
    let (states, model, has_stopped) = walk(&*of(&case, &region), &case, &mut Dice::new(&Dice::bytes(seed, 512), &[]));

    let (streams, mut output) = (&states[states.len() - 1].streams, Vec::new());
    let input = streams.input(&model);
    let mut run = program.start(&options.engine(Engine::Step), &input[..], &mut output);
    run.skip_sleeps(true);
    for (steps, state) in (0..).zip(&states) {
        run.run();
        let pc = Some(model.value(state.pc) as Pc).filter(|&pc| (pc as usize) < program.instruction_count());
        let expected = (Some(steps), pc, picture(state, &model, &case));
        assert_eq!((run.steps(), run.pc(), real_picture(run.state(), &case)), expected, "seed {seed}");
        run.add_steps(1);
    }
    if has_stopped {
        run.run();
        assert_eq!(run.steps(), Some(states.len() as u64 - 1), "seed {seed} goes on");
    }
    drop(run);
    assert_eq!(output, Vec::from_iter(streams.0.iter().flat_map(|event| written(event, &model))), "seed {seed}");
    Some(states.len())
}

#[test]
fn each_step_agrees_with_the_real_one() {
    // The languages take turns.
    for language in 0..4 {
        let steps: usize = (0..120).filter_map(|turn| compare(4 * turn + language)).sum();
        assert!(steps > 3000, "only {steps} steps of language {language} were compared");
    }
}
