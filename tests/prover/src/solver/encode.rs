//! Writes conditions in SMT-LIB, in either of two theories.

use crate::term::{Node, Op, Sum, Term, bits_of, extent, in_order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Theory {
    /// Sums of steps, addresses and division by a constant are easy here at any width. Bitwise operations stand for
    /// any value in their range, so a model that is found may be none.
    Integers,
    /// Exact, and good at whatever has few bits. Each term is as wide as its greatest value.
    BitVectors,
}

impl Theory {
    /// How much of z3's `rlimit` is used up in about the time of a symbolic instruction.
    pub fn effort_per_work(self) -> u64 {
        if self == Self::Integers { 15 } else { 150 }
    }
}

/// The commands that assert all `conditions`. Each unknown gets its [`name`].
pub fn assertion(theory: Theory, conditions: &[Term]) -> String {
    let (mut declarations, mut bindings, mut depth) = (String::new(), String::new(), 0);
    for term in in_order(conditions) {
        let (name, max, width) = (name(term), term.most(), width(term));
        let definition = if theory == Theory::Integers { integer(term) } else { bit_vector(term) };
        match (definition, theory) {
            (Some(definition), _) => {
                (bindings, depth) = (bindings + &format!("(let (({name} {definition}))"), depth + 1)
            }
            (None, Theory::Integers) => {
                declarations += &format!("(declare-const {name} Int)(assert (<= 0 {name} {max}))")
            }
            (None, Theory::BitVectors) => {
                declarations += &format!("(declare-const {name} (_ BitVec {width}))");
                declarations += &format!("(assert (bvule {name} (_ bv{max} {width})))");
            }
        }
    }
    let holds = |&term: &Term| match theory {
        Theory::Integers => format!("(distinct {} 0)", name(term)),
        Theory::BitVectors => non_zero(term),
    };
    format!(
        "{declarations}(assert {bindings}(and {}){})",
        String::from_iter(conditions.iter().map(holds)),
        ")".repeat(depth)
    )
}

pub fn name(term: Term) -> String {
    format!("t{}", term.index())
}

fn integer(term: Term) -> Option<String> {
    const WORD: u128 = 1 << 64;
    Some(match term.entry().node {
        Node::Unknown { .. } => return None,
        Node::Sum(ref sum) => integer_sum(sum, 64),
        Node::Wrap(bits, inner) => integer_sum(&inner.sum(), bits),
        Node::Choice(condition, then, otherwise) => {
            format!("(ite (= {} 0) {} {})", name(condition), name(otherwise), name(then))
        }
        Node::Binary(op, left, right) => {
            let [left, right] = [left, right].map(name);
            match op {
                Op::Equal => format!("(ite (= {left} {right}) 1 0)"),
                Op::Below => format!("(ite (< {left} {right}) 1 0)"),
                Op::Div => format!("(ite (= {right} 0) 0 (div {left} {right}))"),
                Op::Mul => format!("(mod (* {left} {right}) {WORD})"),
                Op::MulHigh => format!("(div (* {left} {right}) {WORD})"),
                Op::And | Op::Or | Op::Xor | Op::Shl | Op::Shr => return None,
            }
        }
    })
}

/// A sum modulo 2^`bits`. Where it can wrap only once or twice, that takes no division.
fn integer_sum(sum: &Sum, bits: u32) -> String {
    let number = |value: i128| if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() };
    let product = |(product, factor): &(Vec<Term>, u64)| {
        product.iter().fold(number((*factor as i64).into()), |value, &term| format!("(* {value} {})", name(term)))
    };
    let exact = sum.iter().map(product).fold("0".to_owned(), |total, product| format!("(+ {total} {product})"));
    match extent(sum).map(|(low, high)| [low, high].map(|end| end >> bits << bits)) {
        Some([low, high]) if (high >> bits) - (low >> bits) <= 2 => {
            let less = |multiple: i128| format!("(- {exact} {})", number(multiple));
            let multiples = (1..=(high - low) >> bits).map(|wraps| low + (wraps << bits));
            multiples.fold(less(low), |lower, it| format!("(ite (< {exact} {}) {lower} {})", number(it), less(it)))
        }
        _ => format!("(mod {exact} {})", 1_u128 << bits),
    }
}

fn width(term: Term) -> u32 {
    bits_of(term.most()).max(1)
}

fn resize(value: &str, from: u32, to: u32) -> String {
    if to < from {
        format!("((_ extract {} 0) {value})", to - 1)
    } else {
        format!("((_ zero_extend {}) {value})", to - from)
    }
}

/// The value of `term` in so many `bits`.
fn sized(term: Term, bits: u32) -> String {
    resize(&name(term), width(term), bits)
}

fn non_zero(term: Term) -> String {
    format!("(distinct {} (_ bv0 {}))", name(term), width(term))
}

fn bit_vector(term: Term) -> Option<String> {
    let bits = width(term);
    Some(match term.entry().node {
        Node::Unknown { .. } => return None,
        Node::Sum(ref sum) => bit_vector_sum(sum, bits),
        Node::Wrap(_, inner) => bit_vector_sum(&inner.sum(), bits),
        Node::Choice(condition, then, otherwise) => {
            format!("(ite {} {} {})", non_zero(condition), sized(then, bits), sized(otherwise, bits))
        }
        Node::Binary(op, left, right) => {
            let wide = if op == Op::MulHigh { 128 } else { bits.max(width(left)).max(width(right)) };
            let (divides, [left, right]) = (non_zero(right), [left, right].map(|operand| sized(operand, wide)));
            let result = match op {
                Op::Equal => return Some(format!("(ite (= {left} {right}) #b1 #b0)")),
                Op::Below => return Some(format!("(ite (bvult {left} {right}) #b1 #b0)")),
                Op::And => format!("(bvand {left} {right})"),
                Op::Or => format!("(bvor {left} {right})"),
                Op::Xor => format!("(bvxor {left} {right})"),
                Op::Shl => format!("(bvshl {left} {right})"),
                Op::Shr => format!("(bvlshr {left} {right})"),
                Op::Div => format!("(ite {divides} (bvudiv {left} {right}) (_ bv0 {wide}))"),
                Op::Mul => format!("(bvmul {left} {right})"),
                Op::MulHigh => format!("(bvlshr (bvmul {left} {right}) (_ bv64 128))"),
            };
            resize(&result, wide, bits)
        }
    })
}

fn bit_vector_sum(sum: &Sum, bits: u32) -> String {
    sum.iter().fold(format!("(_ bv0 {bits})"), |total, (product, factor)| {
        let factor = *factor as i64;
        let magnitude = resize(&format!("(_ bv{} 64)", factor.unsigned_abs()), 64, bits);
        let product = product.iter().fold(magnitude, |value, &term| format!("(bvmul {value} {})", sized(term, bits)));
        format!("({} {total} {product})", if factor < 0 { "bvsub" } else { "bvadd" })
    })
}
