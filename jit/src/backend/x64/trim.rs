//! Takes out the bytes that dynasm adds because it does not know an operand until run time.
//!
//! ```text
//! 40 80 BC 26 00 00 00 00 00   =>   80 3E 00        cmp byte [rsi], 0
//! ```
//!
//! Besides saving space, an address without a displacement lets `lea` take its fast path and a comparison fuse with
//! its jump.

const OPERAND_SIZE_PREFIX: u8 = 0x66;
const EMPTY_REX: u8 = 0x40;

/// The opcodes that `add`, `sub`, `and`, `or`, `xor` and `cmp` share.
const ARITHMETIC_WITH_IMMEDIATE: u8 = 0x81;
const ARITHMETIC_WITH_BYTE: u8 = 0x83;

/// The `mod` field of a ModRM byte, by the size of the displacement.
const NO_DISPLACEMENT: u8 = 0b00 << 6;
const BYTE_DISPLACEMENT: u8 = 0b01 << 6;
const FULL_DISPLACEMENT: u8 = 0b10 << 6;
const MOD_FIELD: u8 = 0b11 << 6;
const REGISTER_FIELD: u8 = 0b111 << 3;
const BASE_FIELD: u8 = 0b111;

/// As a base in the ModRM byte, this means that a SIB byte follows. So `rsp` and `r12` always need one.
const HAS_SIB: u8 = 0b100;
/// As a base without a displacement, this means something else. So `rbp` and `r13` always need one.
const NEEDS_DISPLACEMENT: u8 = 0b101;

/// Drops a REX prefix that says nothing from the last instruction, which starts at `start` and names no byte register.
pub(super) fn prefix(code: &mut Vec<u8>, start: usize) {
    let place = start + usize::from(code[start] == OPERAND_SIZE_PREFIX);
    if code[place] == EMPTY_REX {
        code.remove(place);
    }
}

/// Cuts the 32-bit immediate of the last instruction, which starts at `start` and is arithmetic, to a byte if it fits.
pub(super) fn immediate(code: &mut Vec<u8>, start: usize) {
    let constant = i32::from_le_bytes(*code.last_chunk().expect("the instruction has an immediate"));
    let opcode = start + usize::from(code[start] & 0xF0 == EMPTY_REX);
    debug_assert_eq!(code[opcode], ARITHMETIC_WITH_IMMEDIATE);
    if i8::try_from(constant).is_ok() {
        code[opcode] = ARITHMETIC_WITH_BYTE;
        code.truncate(code.len() - 3);
    }
}

/// Shortens the address of the last instruction. That ends in ModRM, SIB, 32 bits of displacement, and `immediate` bytes.
pub(super) fn address(code: &mut Vec<u8>, immediate: usize, has_index: bool) {
    let (start, end) = (code.len() - immediate - 6, code.len() - immediate);
    let [modrm, sib, displacement @ ..]: [u8; 6] = code[start..end].try_into().expect("that is six bytes");
    debug_assert_eq!(modrm & (MOD_FIELD | BASE_FIELD), FULL_DISPLACEMENT | HAS_SIB);
    let base = sib & BASE_FIELD;
    let (size, bytes) = match i32::from_le_bytes(displacement) {
        0 if base != NEEDS_DISPLACEMENT => (NO_DISPLACEMENT, 0),
        -128..=127 => (BYTE_DISPLACEMENT, 1),
        _ => (FULL_DISPLACEMENT, 4),
    };
    let has_sib = has_index || base == HAS_SIB;
    code[start] = size | modrm & REGISTER_FIELD | if has_sib { HAS_SIB } else { base };
    let rest = start + 1 + usize::from(has_sib);
    code[rest..rest + 4].copy_from_slice(&displacement);
    code.drain(rest + bytes..end);
}
