//! Walks a region in order, and translates its control flow and its exits.
//!
//! Steps are paid in arrears. On entry the fuel pays a deposit that covers the longest way without a back edge. At
//! each line, [`Node::distance`] steps of it count as used, so straight code costs nothing; the shorter of two ways to
//! a line gives the difference back, a back edge pays for its loop, and an exit is refunded what is unused.

use esojit_interp::boxcat::{Command, Condition, History, Program, Threaded};

use super::Exported;
use super::facts::Facts;
use super::graph::{Graph, Node, OUTERMOST, Point, is_compiled};
use super::homes::{COMMON, Homes, View, Zone, ZoneId};
use super::lessons::Lessons;
use super::paw::Paw;
use crate::coverage::Rewrite;
use crate::ir::Width::W64;
use crate::ir::{BinaryOp, BlockId, Builder, Environment, ExitId, Operand, Reason, Test, Var};
use crate::tuning::BOXCAT_RARE_LINES;

/// A region, and all that is known about it before it is translated.
#[derive(Clone, Copy)]
pub(super) struct Survey<'a> {
    pub program: &'a Program,
    pub profile: Option<&'a Threaded>,
    pub lessons: &'a Lessons,
    pub graph: &'a Graph,
    pub homes: &'a Homes,
    /// What is known before each node.
    pub facts: &'a [Option<Facts>],
    /// Whether the region runs only with a small call stack. Calls then need no poll, as long as every return has one.
    pub shallow: bool,
}

impl Survey<'_> {
    /// What the interpreter has seen of a line.
    pub fn history(&self, node: &Node) -> History {
        self.profile.map(|profile| profile.history(node.point.pc)).unwrap_or_default()
    }
}

/// The variables that hold the machine, in the order of the region's parameters.
pub(super) struct Registers {
    /// Not zero if the region's constants hold and the stack has room for its inlined calls.
    pub admitted: Var,
    pub first_box: Var,
    /// The end of the stack, less that room.
    pub stack_limit: Var,
    /// The entry after that of the latest call.
    pub stack_top: Var,
    pub catnip: Var,
    /// The paw at a join. Elsewhere it may be stale.
    pub paw: Var,
}

pub(super) struct Translator<'a> {
    pub ir: &'a mut Builder,
    pub survey: Survey<'a>,
    pub registers: Registers,
    pub facts: Facts,
    pub paw: Paw,
    /// For each zone, the variable of each of its slots.
    variables: Vec<Vec<Var>>,
    zone: ZoneId,
    /// The value in each slot of the zone. It is the slot's variable, except within an arm of a select.
    pub boxes: Vec<Operand>,
    /// Within an arm of a select, the exit to the line that chooses between the arms.
    pub before_arms: Option<ExitId>,
    /// The steps of the deposit that are used.
    pub used: u64,
    /// The node whose edges are being translated.
    pub from: usize,
    deposit: u64,
    blocks: Vec<Option<BlockId>>,
    /// The paw on the only way to each node that is no join, once that way is translated.
    arrivals: Vec<Option<Paw>>,
}

impl<'a> Translator<'a> {
    pub fn new(ir: &'a mut Builder, survey: Survey<'a>) -> Self {
        let [admitted, first_box, stack_limit, stack_top, catnip, paw] = std::array::from_fn(|_| ir.param());
        let common: Vec<Var> = survey.homes.common().iter().map(|_| ir.param()).collect();
        let variables = |zone: &Zone| {
            (0..zone.slots.len()).map(|slot| if zone.own.contains(&slot) { ir.var() } else { common[slot] }).collect()
        };
        let variables = survey.homes.zones.iter().map(variables).collect();
        let nodes = &survey.graph.nodes;
        Self {
            ir,
            survey,
            facts: Facts::NONE,
            paw: Paw::new(paw.into()),
            variables,
            zone: COMMON,
            boxes: common.into_iter().map(Operand::Var).collect(),
            registers: Registers { admitted, first_box, stack_limit, stack_top, catnip, paw },
            before_arms: None,
            used: 0,
            from: 0,
            deposit: nodes.iter().map(|node| node.distance + 1).max().unwrap_or(0),
            blocks: vec![None; nodes.len()],
            arrivals: vec![None; nodes.len()],
        }
    }

    pub fn translate(mut self, entry: usize) {
        let graph = self.survey.graph;
        let Node { point, distance, .. } = graph.nodes[entry];
        self.used = self.deposit;
        let refused = self.exit(point, Reason::Assumption);
        self.ir.exit_if(Test::zero(W64, self.registers.admitted), refused);
        self.settle(distance, point);
        self.cross_to(entry);
        let first = self.block(entry);
        self.ir.jump(first);

        for (index, node) in graph.nodes.iter().enumerate() {
            let Some(facts) = self.survey.facts[index] else { continue };
            let at_join = node.is_join.then(|| Paw::new(self.registers.paw.into()));
            let Some(paw) = at_join.or(self.arrivals[index]) else { continue };
            if node.is_join || self.blocks[index].is_some() {
                let block = self.block(index);
                self.ir.start(block);
            }
            (self.from, self.used, self.paw) = (index, node.distance, paw);
            self.zone = self.survey.homes.zone_of[index];
            self.boxes = self.variables().iter().copied().map(Operand::Var).collect();
            self.learn(facts);
            self.ir.mark(node.point.pc);
            self.line(node);
        }
    }

    fn block(&mut self, index: usize) -> BlockId {
        *self.blocks[index].get_or_insert_with(|| self.ir.block())
    }

    pub fn homes(&self) -> View<'a> {
        self.survey.homes.at(self.from)
    }

    /// The variable of each slot of the present zone.
    pub fn variables(&self) -> &[Var] {
        &self.variables[self.zone]
    }

    pub fn learn(&mut self, facts: Facts) {
        self.facts = facts;
        facts.paw.into_iter().for_each(|value| self.paw.set(value));
    }

    /// An exit to `point` with the present state.
    pub fn exit(&mut self, point: Point, reason: Reason) -> ExitId {
        let exported = Exported {
            frame: Operand::Const(point.frame as i64),
            zone: Operand::Const(self.zone as i64),
            stack_top: self.registers.stack_top.into(),
            catnip: self.registers.catnip.into(),
            paw: self.paw.exit_values(),
        };
        let boxes =
            self.boxes.iter().zip(self.facts.variables).map(|(&value, fact)| fact.map_or(value, Operand::Const));
        self.ir.exit(point.pc, reason, self.deposit - self.used, exported.values().chain(boxes))
    }

    pub fn leave(&mut self, point: Point, reason: Reason) {
        let exit = self.exit(point, reason);
        self.ir.leave(exit);
    }

    fn line(&mut self, node: &Node) {
        let (program, homes) = (self.survey.program, self.homes());
        if !is_compiled(program, node.point.pc) {
            return self.leave(node.point, Reason::Instruction);
        }
        let conditions = program.conditions(node.point.pc);
        let held = self.facts.held(homes, conditions);
        let failed = self.facts.failed(homes, conditions).zip(node.skipped);
        if held.zip(failed).is_some_and(|(held, (failed, _))| self.try_select(node, held, failed)) {
            return;
        }
        // Done before the line, these leave a loop's last instruction a plain conditional jump.
        match program.command(node.point.pc) {
            _ if !self.goes_back(node) => {}
            Command::Dart(_) if self.survey.shallow => self.ir.note(Rewrite::SkipCallPoll),
            Command::DartBack if node.point.frame == OUTERMOST => {}
            _ => self.poll(node.point),
        }
        if let (&[to], Some(_)) = (&node.onward[..], held)
            && let Some(header) = self.header(to)
        {
            self.settle(header.distance - 1, node.point);
        }
        match (held, failed) {
            (_, None) => self.run(node, true),
            (held, Some((failed, skipped))) => {
                match held {
                    Some(held) => self.branch(node, held),
                    None => self.ir.note(Rewrite::DecideCondition),
                }
                self.used += 1;
                self.learn(failed);
                self.go(skipped, true);
            }
        }
    }

    /// The node at `point`, if an edge to it from the present one is a back edge.
    fn header(&self, point: Point) -> Option<&'a Node> {
        self.survey.graph.index(point).filter(|&to| to <= self.from).map(|to| &self.survey.graph.nodes[to])
    }

    pub fn goes_back(&self, node: &Node) -> bool {
        node.successors().any(|to| self.header(to).is_some())
    }

    pub fn poll(&mut self, point: Point) {
        let interrupted = self.exit(point, Reason::Interrupt);
        self.ir.poll(interrupted);
    }

    /// Translates the way on which the line's conditions hold, and starts the other.
    fn branch(&mut self, node: &Node, held: Facts) {
        let conditions = self.survey.program.conditions(node.point.pc);
        // Every test comes before the first jump, so that what they compute exists on all ways.
        let tests: Vec<Test> = conditions.iter().map(|&condition| self.test(condition)).collect();
        let (paw, used) = (self.paw, self.used);
        let skip = if self.passes_over_rare_lines(node) { self.ir.cold_block() } else { self.ir.block() };
        let taken = if self.is_rare(node) { self.ir.cold_block() } else { self.ir.block() };
        if let Some((&last, others)) = tests.split_last() {
            others.iter().for_each(|test| self.ir.jump_if(test.negated(), skip));
            self.ir.branch(last, taken, skip);
        }
        self.ir.start(taken);
        self.learn(held);
        self.run(node, false);
        self.ir.start(skip);
        (self.paw, self.used) = (paw, used);
    }

    /// Whether the line's command is better out of line. A back edge never is, since it marks a loop.
    fn is_rare(&self, node: &Node) -> bool {
        let history = self.survey.history(node);
        !self.goes_back(node) && 4 * history.held() < history.failed()
    }

    /// Whether the line nearly always leaps over a few straight lines, which are then better out of line.
    fn passes_over_rare_lines(&mut self, node: &Node) -> bool {
        let (Survey { program, graph, .. }, history) = (self.survey, self.survey.history(node));
        let (&[target], true) = (&node.onward[..], 8 * history.failed() < history.held()) else { return false };
        let lines = graph.index(target).and_then(|target| graph.nodes.get(self.from + 1..target)).unwrap_or_default();
        let is_straight = |line: &Node| {
            !line.is_join && line.skipped.is_none() && program.command(line.point.pc) != Command::DartBack
        };
        let rare = (1..=BOXCAT_RARE_LINES).contains(&lines.len()) && lines.iter().all(is_straight);
        if rare {
            self.ir.note(Rewrite::RareLines);
        }
        rare
    }

    pub fn test(&mut self, condition: Condition) -> Test {
        let zero = match condition.subject {
            Some(id) => Test::zero(W64, self.read(id)),
            None => self.paw.is_zero(self.ir),
        };
        if condition.zero { zero } else { zero.negated() }
    }

    /// Translates the line's command and goes on. With `may_fall`, nothing else comes before the next node's code.
    fn run(&mut self, node: &Node, may_fall: bool) {
        let command = self.survey.program.command(node.point.pc);
        if command == Command::DartBack && node.point.frame == OUTERMOST {
            return self.dart_back(node);
        }
        let Some(&next) = node.onward.first() else { return self.leave(node.point, Reason::Instruction) };
        match command {
            Command::Dart(_) if next.frame == OUTERMOST => self.dart(node.point),
            Command::Dart(_) => self.ir.note(Rewrite::InlineCall),
            _ => self.command(node.point),
        }
        self.used += 1;
        self.go(next, may_fall);
    }

    pub fn add_to(&mut self, var: Var, amount: impl Into<Operand>) {
        let sum = self.ir.binary(BinaryOp::Add, W64, var, amount);
        self.ir.assign(var, sum);
    }

    /// Translates an edge. With `may_fall`, nothing else comes before the next node's code.
    pub fn go(&mut self, point: Point, may_fall: bool) {
        let Survey { graph, facts, .. } = self.survey;
        let Some(to) = graph.index(point).filter(|&to| facts[to].is_some()) else {
            return self.leave(point, Reason::Leave);
        };
        self.settle(graph.nodes[to].distance, point);
        if !graph.nodes[to].is_join {
            self.arrivals[to] = Some(self.paw);
            if may_fall && to == self.from + 1 {
                return;
            }
        } else if self.needs_paw(to) {
            let paw = self.paw.get(self.ir);
            self.ir.assign(self.registers.paw, paw);
        }
        self.cross_to(to);
        let block = self.block(to);
        self.ir.jump(block);
    }

    /// Moves the boxes to where the node at `index` has them, by way of where the common zone does.
    fn cross_to(&mut self, index: usize) {
        let (homes, target) = (self.survey.homes, self.survey.homes.zone_of[index]);
        if target == self.zone {
            return;
        }
        self.ir.note(Rewrite::LoopVariables);
        for &slot in &homes.zones[self.zone].own {
            let value = self.variables[self.zone][slot];
            match self.variables[COMMON].get(slot) {
                Some(&common) => self.ir.assign(common, value),
                None => self.ir.store(self.address(homes.zones[self.zone].slots[slot]), value),
            }
        }
        for &slot in &homes.zones[target].own {
            let value = match self.variables[COMMON].get(slot) {
                Some(&common) => common,
                None => self.ir.load(self.address(homes.zones[target].slots[slot])),
            };
            self.ir.assign(self.variables[target][slot], value);
        }
    }

    /// Makes `distance` steps of the deposit count as used, or leaves for `point` if the fuel cannot pay the rest.
    fn settle(&mut self, distance: u64, point: Point) {
        if !self.ir.counting() {
            return;
        }
        if self.used > distance {
            let starved = self.exit(point, Reason::Budget);
            self.ir.charge((self.used - distance) as i64, starved);
        } else {
            self.add_to(Environment::FUEL, (distance - self.used) as i64);
        }
        self.used = distance;
    }

    /// Whether the code of a join reads the paw's variable. That of a line that only overwrites the paw does not.
    pub fn needs_paw(&self, index: usize) -> bool {
        let (program, pc) = (self.survey.program, self.survey.graph.nodes[index].point.pc);
        let overwrites = matches!(
            program.command(pc),
            Command::Peek(_) | Command::JumpOut(_) | Command::Pounce(_) | Command::Catnip
        );
        let known = self.survey.facts[index].is_some_and(|facts| facts.paw.is_some());
        !(known || overwrites && program.conditions(pc).is_empty())
    }
}
