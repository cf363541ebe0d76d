//! Direct threading, shared by all languages.
//!
//! A language writes each operation as a plain function from a [`Cpu`] to a [`Flow`]. [`handler`] wraps it so that it
//! ends by jumping to the next operation's handler, with the whole [`Cpu`] in argument registers. `build.rs` decides
//! whether that jump is a tail call or a return to a loop. WebAssembly has a [`switch`](crate::switch) instead.
//!
//! For the tail call to happen, an operation must be `#[inline(always)]` and must not pass the address of a local to
//! a function that is not inlined. What needs that is better left to `step`. Handlers must also be compiled in this crate,
//! whose optimisation `build.rs` has seen, so they are chosen in a function that is neither generic nor inlined.

mod code;

use std::cell::Cell;
use std::hint::black_box;
use std::mem;
use std::sync::atomic::{Ordering, compiler_fence};

pub use self::code::{Code, covering};
use crate::interrupt::Interrupt;
use crate::machine::{Pause, Pc};
use crate::switch::{self, Arm};
use crate::timer::{SELF_TIMED, WORK_PER_LOOK};

/// Whether threaded code runs in bounded stack. It does, unless flags that `build.rs` cannot see have kept the compiler
/// from making the tail calls that were counted on.
pub fn is_usable() -> bool {
    type Probe = fn() -> usize;
    let height: Probe = || {
        let local = 0_u8;
        black_box(&raw const local).addr()
    };
    let hop: fn(Probe) -> usize = |next| next();
    !cfg!(tail_calls) || black_box(hop)(black_box(height)) == black_box(height)()
}

/// Tells the compiler to move the code for `true` out of the way. A handler that has to jump over it is slower by a
/// cycle or more.
#[inline(always)]
fn unlikely(condition: bool) -> bool {
    if condition {
        std::hint::cold_path();
    }
    condition
}

/// The types with which a language's operations work.
pub trait Core: Sized {
    /// The operands of one operation.
    type Args: Default;
    /// What operations reach through memory.
    type Vm<'a>;
    /// Up to two words that are kept in registers, usually where the machine's memory is.
    type Memory: Copy;
    /// One word that is kept in a register and changes all the time.
    type Acc: Copy;
}

/// The code of one operation, made by [`handler`] or [`fused`].
pub struct Handler<C: Core>(RawHandler<C>, Arm);

impl<C: Core> Handler<C> {
    fn new(raw: RawHandler<C>) -> Self {
        Self(raw, [0; _])
    }

    /// The same for an operation in this arm of a switch.
    pub(crate) fn in_arm(self, arm: u8) -> Self {
        Self(self.0, [arm; _])
    }
}

type RawHandler<C> =
    for<'a> unsafe fn(*const Op<C>, &mut Frame<'a, C>, <C as Core>::Memory, <C as Core>::Acc, u64) -> Option<Pause>;

/// A pre-decoded operation.
pub struct Op<C: Core> {
    handler: RawHandler<C>,
    /// The first source instruction that it covers.
    pub pc: Pc,
    /// An index while the code is built, then the distance in bytes from this operation.
    target: i32,
    heat: Cell<u32>,
    arm: Arm,
    /// Its operands.
    pub args: C::Args,
}

impl<C: Core> Op<C> {
    /// An operation whose jump target is the first operation.
    pub fn new(handler: Handler<C>, pc: Pc, args: C::Args) -> Self {
        Self { handler: handler.0, arm: handler.1, pc, target: 0, heat: Cell::new(0), args }
    }

    /// Replaces the handler.
    fn set_handler(&mut self, handler: Handler<C>) {
        Handler(self.handler, self.arm) = handler;
    }

    /// Its arm of a switch.
    #[inline(always)]
    pub(crate) fn arm(&self) -> u8 {
        if let [arm] = self.arm[..] { arm } else { 0 }
    }

    /// Makes the operation at `index` the jump target. One past the last operation is the program's end.
    pub fn set_target(&mut self, index: usize) {
        self.target = i32::try_from(index).unwrap_or(i32::MAX);
    }

    /// How often it can still be passed before it is hot.
    pub fn passes_left(&self) -> u32 {
        self.heat.get()
    }

    /// Raises the counter to `amount`. An operation that is never hot can keep a record in it.
    #[inline(always)]
    pub fn record(&self, amount: u32) {
        // A store on every pass would make the caches write back the whole of a long loop on each trip.
        if unlikely(amount > self.heat.get()) {
            self.heat.set(amount);
        }
    }

    /// Counts one pass, and says whether the counter had already run out.
    #[inline(always)]
    pub fn is_hot(&self) -> bool {
        // Storing in any case makes this one instruction on x86-64, and halves what counting costs. The fence keeps
        // the compiler from merging the two stores again.
        let (left, has_run_out) = self.heat.get().overflowing_sub(1);
        self.heat.set(left);
        if unlikely(has_run_out) {
            compiler_fence(Ordering::SeqCst);
            self.heat.set(0);
        }
        has_run_out
    }

    /// Counts several passes at once.
    #[inline(always)]
    pub fn warm(&self, passes: u32) {
        self.heat.set(self.heat.get().saturating_sub(passes));
    }

    /// Raises the counter by one. An operation that is never hot can keep a tally in it.
    #[inline(always)]
    pub fn tally(&self) {
        self.heat.set(self.heat.get().wrapping_add(1));
    }
}

/// Where an operation sends execution.
#[derive(Clone, Copy, Debug)]
pub enum Go {
    /// To the next operation.
    Next,
    /// To this operation's target.
    Target,
    /// To the operation after this one's target.
    AfterTarget,
    /// To the operation with this index, or to the program's end if there is none.
    Index(usize),
}

/// A return from threaded code.
#[derive(Clone, Copy, Debug)]
pub struct Stop {
    /// Why it returns.
    pub pause: Pause,
    /// The instruction that runs next.
    pub pc: Pc,
}

impl Stop {
    /// Leaves the instruction at `pc` to `step`.
    #[inline(always)]
    pub fn step(pc: Pc) -> Self {
        Self { pause: Pause::Step, pc }
    }

    /// Reports the header at `pc` as hot.
    #[inline(always)]
    pub fn hot(pc: Pc) -> Self {
        Self { pause: Pause::Hot, pc }
    }
}

/// The result of an operation.
pub type Flow = Result<Go, Stop>;

/// The part of a [`Cpu`] that lives in registers.
pub struct Registers<C: Core> {
    /// See [`Core::Memory`].
    pub memory: C::Memory,
    /// See [`Core::Acc`].
    pub acc: C::Acc,
    /// The steps left, if they are counted.
    pub fuel: u64,
}

/// The part of a [`Cpu`] that lives in memory, and where the registers go when a handler returns.
struct Frame<'a, C: Core> {
    vm: C::Vm<'a>,
    ops: &'a [Op<C>],
    interrupt: &'a Interrupt,
    ip: *const Op<C>,
    pc: Pc,
    /// The bytes of operations that jumps have passed over, less those that they have gone back. They are counted only
    /// where threaded code [keeps its own time](SELF_TIMED).
    skipped: isize,
    saved: Registers<C>,
}

/// What an operation sees.
pub struct Cpu<'f, 'a, C: Core> {
    /// Points into `frame.ops`, and not at either of the two operations that end them.
    ip: *const Op<C>,
    /// Its [`Op::target`], read before any store. After a store to a counter the compiler would read it again, and the
    /// next operation's address would wait for that.
    distance: isize,
    frame: &'f mut Frame<'a, C>,
    /// See [`Core::Memory`].
    pub memory: C::Memory,
    /// See [`Core::Acc`].
    pub acc: C::Acc,
    /// The steps left, if they are counted.
    pub fuel: u64,
}

impl<'f, 'a, C: Core> Cpu<'f, 'a, C> {
    /// # Safety
    /// `ip` must point into `frame.ops`.
    #[inline(always)]
    unsafe fn at(ip: *const Op<C>, frame: &'f mut Frame<'a, C>, memory: C::Memory, acc: C::Acc, fuel: u64) -> Self {
        // SAFETY: the caller vouches for `ip`.
        Self { ip, distance: unsafe { (*ip).target } as isize, frame, memory, acc, fuel }
    }

    /// The bytes from the running operation to its target. A switch has no counters, and would carry this around its loop.
    #[inline(always)]
    fn distance(&self) -> isize {
        if switch::IS_USED { self.op().target as isize } else { self.distance }
    }

    /// The running operation.
    #[inline(always)]
    pub fn op(&self) -> &'a Op<C> {
        // SAFETY: `ip` points into `frame.ops`.
        unsafe { &*self.ip }
    }

    /// The operation after the running one.
    #[inline(always)]
    pub fn next(&self) -> &'a Op<C> {
        // SAFETY: `ip` is not the last of `frame.ops`.
        unsafe { &*self.ip.add(1) }
    }

    /// The running operation's target.
    #[inline(always)]
    pub fn target(&self) -> &'a Op<C> {
        // SAFETY: `Code::new` checked that the target is one of `frame.ops`.
        unsafe { &*self.ip.byte_offset(self.distance()) }
    }

    /// The operation with this index.
    #[inline(always)]
    pub fn op_at(&self, index: usize) -> Option<&'a Op<C>> {
        self.frame.ops.get(index)
    }

    /// The language's own state.
    #[inline(always)]
    pub fn vm(&mut self) -> &mut C::Vm<'a> {
        &mut self.frame.vm
    }

    /// Whether the run is asked to stop, or, where it keeps its own time, should look at the clock. Every cycle of
    /// operations must ask.
    #[inline(always)]
    pub fn is_interrupted(&self) -> bool {
        if SELF_TIMED {
            self.frame.skipped < -((WORK_PER_LOOK * size_of::<Op<C>>()) as isize)
        } else {
            unlikely(self.frame.interrupt.is_raised())
        }
    }

    /// Takes `steps` from the fuel, or leaves the instruction at `pc` to `step` if they do not fit.
    #[inline(always)]
    pub fn charge<const COUNT: bool>(&mut self, steps: u64, pc: Pc) -> Result<(), Stop> {
        if COUNT {
            if unlikely(self.fuel < steps) {
                return Err(Stop::step(pc));
            }
            self.fuel -= steps;
        }
        Ok(())
    }

    /// Goes elsewhere than to the next operation. Between two jumps every operation runs once, so the distances of the
    /// jumps give the work by which threaded code [keeps its own time](SELF_TIMED).
    #[inline(always)]
    pub fn jump(&mut self, go: Go) -> Flow {
        if SELF_TIMED {
            let size = size_of::<Op<C>>() as isize;
            let skipped = match go {
                Go::Next => 0,
                Go::Target => self.distance() - size,
                Go::AfterTarget => self.distance(),
                Go::Index(index) => {
                    let ops = self.frame.ops;
                    let destination = ops.as_ptr().wrapping_add(index.min(ops.len() - 1));
                    destination.addr() as isize - self.ip.addr() as isize - size
                }
            };
            self.frame.skipped = self.frame.skipped.wrapping_add(skipped);
        }
        Ok(go)
    }

    /// Counts the work of this many more operations, where threaded code [keeps its own time](SELF_TIMED).
    #[inline(always)]
    pub fn add_work(&mut self, operations: usize) {
        if SELF_TIMED {
            // More than that brings a look at the clock no sooner, and could wrap a count of 32 bits.
            let bytes = operations.min(WORK_PER_LOOK) * size_of::<Op<C>>();
            self.frame.skipped = self.frame.skipped.wrapping_sub_unsigned(bytes);
        }
    }

    /// Makes the operation that `go` leads to the running one, with no dispatch.
    ///
    /// # Safety
    /// If that is one of the two that end the code, it may only be stopped at.
    #[inline(always)]
    pub(crate) unsafe fn follow(&mut self, go: Go) {
        let (ops, target) = (self.frame.ops, self.ip.wrapping_byte_offset(self.distance()));
        self.ip = match go {
            Go::Next => self.ip.wrapping_add(1),
            Go::Target => target,
            Go::AfterTarget => target.wrapping_add(1),
            Go::Index(index) => ops.as_ptr().wrapping_add(index.min(ops.len() - 1)),
        };
    }

    #[inline(always)]
    fn finish(self, flow: Flow) -> Option<Pause> {
        let distance = self.distance();
        // Each arm has its own jump, so that the processor predicts them apart.
        match flow {
            // SAFETY: `ip` is not the last of `frame.ops`.
            Ok(Go::Next) => unsafe { self.dispatch(|ip| ip.add(1)) },
            // SAFETY: `Code::new` checked that the target is one of `frame.ops`.
            Ok(Go::Target) => unsafe { self.dispatch(|ip| ip.byte_offset(distance)) },
            // SAFETY: `Code::new` checked that the target is one of `frame.ops`, and not the last.
            Ok(Go::AfterTarget) => unsafe { self.dispatch(|ip| ip.byte_offset(distance).add(1)) },
            Ok(Go::Index(index)) => {
                let ops = self.frame.ops;
                // SAFETY: the index is within `frame.ops`.
                unsafe { self.dispatch(|_| ops.as_ptr().add(index.min(ops.len() - 1))) }
            }
            Err(stop) => {
                std::hint::cold_path();
                (self.frame.pc, self.frame.ip) = (stop.pc, self.ip);
                self.frame.saved = Registers { memory: self.memory, acc: self.acc, fuel: self.fuel };
                Some(stop.pause)
            }
        }
    }

    /// # Safety
    /// `destination` must map `ip` to one of `frame.ops`, keeping its provenance over all of them.
    #[inline(always)]
    unsafe fn dispatch(self, destination: impl FnOnce(*const Op<C>) -> *const Op<C>) -> Option<Pause> {
        let Self { ip, frame, memory, acc, fuel, .. } = self;
        let ip = destination(ip);
        if cfg!(tail_calls) {
            // SAFETY: `ip` is one of `frame.ops`, and the handler is its own.
            unsafe { ((*ip).handler)(ip, frame, memory, acc, fuel) }
        } else {
            frame.ip = ip;
            frame.saved = Registers { memory, acc, fuel };
            None
        }
    }
}

/// An operation: a function, or a closure that captures nothing.
pub trait Action<C: Core>: Fn(&mut Cpu<'_, '_, C>) -> Flow + Copy {}

impl<C: Core, F: Fn(&mut Cpu<'_, '_, C>) -> Flow + Copy> Action<C> for F {}

/// # Safety
/// A value of type `F` must have existed.
#[inline(always)]
unsafe fn conjure<F: Copy>() -> F {
    const { assert!(size_of::<F>() == 0, "an operation cannot capture anything") };
    // SAFETY: `F` has no bytes and is `Copy`, so this is a copy of the value that existed.
    unsafe { mem::zeroed() }
}

/// The handler that runs `action`.
pub fn handler<C: Core, F: Action<C>>(_action: F) -> Handler<C> {
    Handler::new(|ip, frame, memory, acc, fuel| {
        // SAFETY: a handler is called with its own operation.
        let mut cpu = unsafe { Cpu::at(ip, frame, memory, acc, fuel) };
        // SAFETY: `handler` was given an `F`.
        let flow = unsafe { conjure::<F>() }(&mut cpu);
        cpu.finish(flow)
    })
}

/// The handler that does nothing, and leaves its operation to `step`.
pub fn by_step<C: Core>() -> Handler<C> {
    handler(|cpu: &mut Cpu<'_, '_, C>| Err(Stop::step(cpu.op().pc)))
}

/// A superinstruction: runs `first`, and where that goes on to the next operation, runs it as `second` without a
/// dispatch. The next operation keeps its own handler, so jumps to it still work.
///
/// # Safety
/// The operation that gets this handler must not be the last one given to [`Code::new`].
pub unsafe fn fused<C: Core, F: Action<C>, G: Action<C>>(_first: F, _second: G) -> Handler<C> {
    Handler::new(|ip, frame, memory, acc, fuel| {
        // SAFETY: a handler is called with its own operation.
        let mut cpu = unsafe { Cpu::at(ip, frame, memory, acc, fuel) };
        // SAFETY: `fused` was given an `F`.
        let flow = unsafe { conjure::<F>() }(&mut cpu);
        if !matches!(flow, Ok(Go::Next)) {
            return cpu.finish(flow);
        }
        // A second `Cpu` here would cost some builds their tail call.
        // SAFETY: the caller of `fused` promised that an operation of the language's own follows.
        cpu.ip = unsafe { ip.add(1) };
        cpu.distance = cpu.op().target as isize;
        // SAFETY: `fused` was given a `G`.
        let flow = unsafe { conjure::<G>() }(&mut cpu);
        cpu.finish(flow)
    })
}

/// The instance of a generic function that suits a [`Mode`](crate::machine::Mode). Its first two parameters say whether
/// steps are counted and whether headers get hot, which on WebAssembly they never do; any others are given after its name.
macro_rules! for_mode {
    ($mode:expr, $function:ident $(, $others:ty)*) => {
        match ($mode.counting, $mode.threshold.is_some() && !$crate::timer::SELF_TIMED) {
            (false, false) => $function::<false, false $(, $others)*>,
            (false, true) => $function::<false, true $(, $others)*>,
            (true, false) => $function::<true, false $(, $others)*>,
            (true, true) => $function::<true, true $(, $others)*>,
        }
    };
}
pub(crate) use for_mode;
