//! Programs of every language and files of cases, as people really save them.

use crate::support::Folder;

/// `text` in other encodings, with other line ends, and with blank lines.
fn as_saved(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{FEFF}{}", text.replace('\n', "\r\n"));
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    vec![
        utf16(&windows, u16::to_le_bytes),
        utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes),
        windows.into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        format!("\n \n{}\n\n", text.replace(' ', "\u{A0}").replace('\n', "\t\n\n")).into_bytes(),
    ]
}

const PROGRAMS: [(&str, &str, &str); 4] = [
    ("Mes thèses/a b.Cow", "café MoO\nMoO OOM\n", "2\n"),
    ("Mes thèses/a b.ASM", "; café\nmov r0, 2\nWrite 0, R0\n", "2\n"),
    ("Mes thèses/a b.BoxCat", "# café\npounce on 'é'\nYowl\n", "é"),
    ("Mes thèses/a b.WOG", "and god said\nBehold \"café\"\nAND IT CAME TO PASS\n", "café\n"),
];

#[test]
fn a_program_gives_the_clean_files_result() {
    for (file, text, output) in PROGRAMS {
        for saved in as_saved(text) {
            Folder::new().with(file, saved).esojit(&["run", file]).exits(0).prints(output);
        }
    }
}

#[test]
fn a_byte_that_does_not_decode_is_harmless_in_a_comment_and_an_error_elsewhere() {
    let run = |file, saved: &[u8]| Folder::new().with(file, saved).esojit(&["run", file, "--bang-input"]);
    run("a.b", b"caf\xE9 +.").exits(0).prints("\x01");
    run("a.cow", b"caf\xE9 OOM").exits(0).prints("0\n");
    run("a.asm", b"WRITE 0, R0 ; caf\xE9").exits(0).prints("0\n");
    run("a.bc", b"MEOW # caf\xE9").exits(0).prints("0 ");
    run("a.wog", b"\xE9\nAND GOD SAID\nBEHOLD 0 // caf\xE9\nAND IT CAME TO PASS").exits(0).prints("0\n");

    let programs: [(_, &[u8], _); 5] = [
        ("a.b", b",.!caf\xE9", "a.b:1:7"),
        ("a.asm", b"caf\xE9:\nHLT", "a.asm:1:4"),
        ("a.bc", b"POUNCE ON '\xE9'\nYOWL", "a.bc:1:12"),
        ("a.wog", b"AND GOD SAID\nBEHOLD \"// \xEC\xE8\xF0\"\nAND IT CAME TO PASS", "a.wog:2:12"),
        ("a.wog", b"AND\xA0GOD SAID\nAND IT CAME TO PASS", "a.wog:1:4"),
    ];
    for (file, saved, place) in programs {
        run(file, saved).exits(3).prints("").says(place).says("save it as UTF-8");
    }
}

#[test]
fn utf16_without_a_mark_and_utf32_are_not_guessed() {
    for (file, text, _) in PROGRAMS {
        let utf16: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let utf32 = format!("\u{FEFF}{text}").chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        for saved in [utf16, utf32] {
            Folder::new().with(file, saved).esojit(&["run", file]).exits(3).says("save it as UTF-8");
        }
    }
}

#[test]
fn a_file_of_cases_gives_the_clean_files_result() {
    let (file, text, _) = PROGRAMS[2];
    for saved in as_saved("Program = 'a b.BoxCat'\n[[Case]]\nOUTPUT = 'é'\n") {
        let folder = Folder::new().with(file, text).with("Mes thèses/a.toml", saved);
        folder.esojit(&["test", "Mes thèses/a.toml"]).exits(0).shows("1 passed");
    }
}

#[test]
fn the_strings_of_a_case_keep_no_break_spaces_but_not_the_files_line_ends() {
    let cases =
        "lang = 'boxcat'\ne = '''\nPOUNCE ON 160\nYOWL\nPOUNCE ON 10\nYOWL'''\n[[case]]\noutput = '''\n\u{A0}\n'''";
    Folder::new().with("a.toml", cases.replace('\n', "\r\n")).esojit(&["test", "a.toml"]).exits(0);
}
