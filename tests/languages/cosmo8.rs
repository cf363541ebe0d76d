use esojit::Language::Cosmo8;

use crate::{assert_problems, errors, warnings};

#[test]
fn habits_from_other_assemblers_get_this_machines_way() {
    for (source, expected) in [
        ("JNE 0", "1:1: `JNE` is not an instruction*write `JNZ 0`"),
        ("a:\nje a", "2:1: `je` is not an instruction*write `JZ a`"),
        ("JGE", "1:1: *`JMP label`"),
        ("HALT", "1:1: *write `HLT`"),
        ("INC R3", "1:1: *write `ADD R3, R3, 1`"),
        ("DIV R0, R1, 2", "1:1: *there is no division"),
        ("ADD R1, 2", "1:1: `ADD` takes three operands*write `ADD R1, R1, 2`"),
        ("MOV R0, #5", "1:9: `#` starts a comment, so `#5` is no operand*write `5`"),
        ("ADD R0, R0, #-12 ; less", "1:13: *write `-12`"),
        ("MOV R0 # 5 is wanted", "1:1: `MOV` takes two operands"),
        ("MOV R0, $5", "1:9: *write `5`"),
        ("MOV R0, 'a'", "1:9: *its code, 97"),
        ("// comment", "1:1: `//` does not start a comment*`;` or `#`"),
        ("//todo: more", "1:1: `//` does not start a comment"),
        ("a: /* here */\nJMP a", "1:4: `/*` does not start a comment"),
        ("ADD R0, R0, 1// one", "1:14: `//` does not start a comment"),
        ("HLT -- done", "1:5: `--` does not start a comment"),
        ("STORE R0, 5", "1:7: the operands of `STORE` are swapped*write `STORE 5, R0`"),
        ("STORE R0, [R1]", "1:7: *write `STORE [R1], R0`"),
        ("LOAD [R1], R0", "1:6: *write `LOAD R0, [R1]`"),
        ("WRITE R0, 1", "1:7: *write `WRITE 1, R0`"),
        ("READ 0, R2", "1:6: *write `READ R2, 0`"),
        ("MOV 5, R0", "1:5: *write `MOV R0, 5`"),
        ("my loop:", "1:1: a label has no blanks*`my_loop`"),
        ("JMP my loop", "1:8: `JMP` takes one operand*a label has no blanks"),
        ("MOV R0, \u{2212}5", "1:9: `\u{2212}` is a typographic dash"),
    ] {
        assert_problems(&errors(Cosmo8, source), &[expected]);
    }
    assert_problems(&warnings(Cosmo8, "MOV R0, 5 #5 // is fine here\nHLT"), &[]);
}

#[test]
fn each_way_off_the_end_is_warned_of() {
    let check =
        |lines: &str, expected: &[&str]| assert_problems(&warnings(Cosmo8, &lines.replace('|', "\n")), expected);
    check("READ R0, 0|WRITE 1, R0", &["2:1: the program can run off its end*`HLT`"]);
    check("a:|READ R0, 0|JNZ a", &["3:1: the program can run off its end"]);
    check("JZ end|JN 200|HLT|end:", &["1:1: this leads past the last instruction", "2:1: this leads past"]);
    check("JMP 2|RET|CALL 1", &["3:1: the program can run off its end"]);
    check("PUSH 9|RET", &["2:1: this leads past"]);
    check("JN 2|JZ 0|JNZ 0", &["3:1: the program can run off its end"]);
    for fine in ["HLT", "JMP 0", "JMP 2|HLT|CALL 1", "JZ 0|JNZ 0", "CALL 2|HLT|RET"] {
        check(fine, &[]);
    }
    check("HLT|NOP", &["2:1: this instruction is unreachable"]);
}
