//! Finds the conditions in a file, and rewrites each so that its mutants can be switched on at run time.
//!
//! ```text
//! if a <= b && c { .. }      =>      if choose(0, true, bound::<1>(is_le, a, b)) && choose(3, true, c) { .. }
//! ```

use std::collections::BTreeSet;
use std::ops::Range;

use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr};

/// A condition with one of these only asks whether an optimisation is switched on.
const SWITCHES: [&str; 4] = ["allows(", "applies(", "asserts_facts(", "disabled.contains("];

/// The methods whose closure is a condition.
const FILTERS: [&str; 3] = ["filter", "retain", "take_while"];

/// One small bug.
pub struct Mutant {
    /// The number that switches it on.
    pub number: usize,
    /// Its file and line, and what it does.
    pub description: String,
}

/// The mutants of all files so far.
#[derive(Default)]
pub struct Mutants {
    pub all: Vec<Mutant>,
    /// The first numbers of the comparisons whose operands are not integers. They keep their numbers, and are left alone.
    pub rejected: BTreeSet<usize>,
    next: usize,
}

impl Mutants {
    pub fn without(rejected: BTreeSet<usize>) -> Self {
        Self { rejected, ..Self::default() }
    }

    /// Adds the mutants of the file at `path`, and returns its `source` with all of them behind their switches.
    pub fn plant(&mut self, path: &str, source: &str) -> syn::Result<String> {
        let mut planter = Planter { mutants: self, path, source, edits: Vec::new() };
        planter.visit_file(&syn::parse_file(source)?);
        // The edits at one place are already in order, since an outer call opens first and closes last.
        planter.edits.sort_by_key(|(range, _)| range.start);
        let mut planted = String::new();
        let mut copied = 0;
        for (range, text) in planter.edits {
            planted += &source[copied..range.start];
            planted += &text;
            copied = range.end;
        }
        Ok(planted + &source[copied..])
    }
}

struct Planter<'a> {
    mutants: &'a mut Mutants,
    path: &'a str,
    source: &'a str,
    /// Parts of the source, each with the text that replaces it.
    edits: Vec<(Range<usize>, String)>,
}

impl Planter<'_> {
    fn text(&self, expr: &Expr) -> String {
        self.source[expr.span().byte_range()].split_whitespace().collect::<Vec<_>>().join(" ")
    }

    fn insert(&mut self, at: usize, text: String) {
        self.edits.push((at..at, text));
    }

    /// Lists a mutant of `expr`, and returns its number.
    fn add(&mut self, expr: &Expr, change: &str) -> usize {
        let number = self.mutants.next;
        let description = format!("{}:{}: `{:.100}` {change}", self.path, expr.span().start().line, self.text(expr));
        self.mutants.all.push(Mutant { number, description });
        self.mutants.next += 1;
        number
    }

    /// Visits `expr`, which gets a mutant that makes it always each of the `outcomes`. In a chain of `&&` or `||`, each
    /// operand gets its own.
    fn condition(&mut self, expr: &Expr, outcomes: &[bool]) {
        let is_switch = SWITCHES.iter().any(|switch| self.text(expr).contains(switch));
        if is_switch || chain_operator(expr).is_some() || matches!(expr, Expr::Let(_)) {
            return self.visit_expr(expr);
        }
        let Range { start, end } = expr.span().byte_range();
        for outcome in outcomes {
            let number = self.add(expr, &format!("is always {outcome}"));
            self.insert(start, format!("crate::switch::choose({number}, {outcome}, "));
        }
        self.visit_expr(expr);
        self.insert(end, ")".repeat(outcomes.len()));
    }

    /// Visits `expr` as a comparison, if it is one of integers.
    fn comparison(&mut self, expr: &Expr) -> Option<()> {
        let Expr::Binary(binary) = expr else { return None };
        let (function, first_argument) = match binary.op {
            BinOp::Lt(_) => ("bound", "std::cmp::Ordering::is_lt"),
            BinOp::Le(_) => ("bound", "std::cmp::Ordering::is_le"),
            BinOp::Gt(_) => ("bound", "std::cmp::Ordering::is_gt"),
            BinOp::Ge(_) => ("bound", "std::cmp::Ordering::is_ge"),
            BinOp::Eq(_) => ("equal", "true"),
            BinOp::Ne(_) => ("equal", "false"),
            _ => return None,
        };
        let number = self.mutants.next;
        if self.mutants.rejected.contains(&number) {
            self.mutants.next += 2;
            return None;
        }
        let changes = match function {
            "bound" => ["has 1 more on the right", "has 1 less on the right"],
            _ => ["takes 1 more on the left for equal", "takes 1 less on the left for equal"],
        };
        for change in changes {
            self.add(expr, change);
        }
        let Range { start, end } = expr.span().byte_range();
        self.insert(start, format!("crate::switch::{function}::<{number}, _, _>({first_argument}, "));
        self.visit_expr(&binary.left);
        self.edits.push((binary.op.span().byte_range(), ",".to_owned()));
        self.visit_expr(&binary.right);
        self.insert(end, ")".to_owned());
        Some(())
    }
}

/// If `expr` is a chain of `&&` or `||`, the value with which an operand has no say in it.
fn chain_operator(expr: &Expr) -> Option<bool> {
    match expr {
        Expr::Binary(syn::ExprBinary { op: BinOp::And(_), .. }) => Some(true),
        Expr::Binary(syn::ExprBinary { op: BinOp::Or(_), .. }) => Some(false),
        _ => None,
    }
}

impl<'ast> Visit<'ast> for Planter<'_> {
    fn visit_expr(&mut self, expr: &'ast Expr) {
        match expr {
            Expr::Binary(chain) if let Some(neutral) = chain_operator(expr) => {
                self.condition(&chain.left, &[neutral]);
                self.condition(&chain.right, &[neutral]);
            }
            Expr::If(branch) => {
                self.condition(&branch.cond, &[true, false]);
                self.visit_block(&branch.then_branch);
                if let Some((_, otherwise)) = &branch.else_branch {
                    self.visit_expr(otherwise);
                }
            }
            Expr::MethodCall(call) => {
                if call.method == "then" || call.method == "then_some" {
                    // `then` is also a method of other types, and only that of `bool` takes a closure.
                    let is_bool = call.method == "then_some" || matches!(call.args.first(), Some(Expr::Closure(_)));
                    self.condition(&call.receiver, if is_bool { &[true] } else { &[] });
                } else {
                    self.visit_expr(&call.receiver);
                }
                for argument in &call.args {
                    match argument {
                        Expr::Closure(closure) if FILTERS.iter().any(|name| call.method == name) => {
                            self.condition(&closure.body, &[true]);
                        }
                        _ => self.visit_expr(argument),
                    }
                }
            }
            // A constant cannot read the switch.
            Expr::Const(_) => {}
            _ => {
                if self.comparison(expr).is_none() {
                    visit::visit_expr(self, expr);
                }
            }
        }
    }

    fn visit_arm(&mut self, arm: &'ast syn::Arm) {
        if let Some((_, guard)) = &arm.guard {
            self.condition(guard, &[true]);
        }
        self.visit_expr(&arm.body);
    }

    fn visit_item(&mut self, item: &'ast syn::Item) {
        match item {
            syn::Item::Const(_) => {}
            syn::Item::Mod(module) if module.ident == "tests" => {}
            _ => visit::visit_item(self, item),
        }
    }
}
