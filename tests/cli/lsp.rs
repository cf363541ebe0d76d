use std::io::{BufReader, Cursor};

use esojit::tools::token::Kind;
use esojit::tools::{Source, syntax};
use esojit::{Language, Program};
use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::{Folder, wait};

/// An editor that talks to `esojit lsp`, with one document.
struct Editor {
    server: std::process::Child,
    answers: BufReader<std::process::ChildStdout>,
    legend: Value,
    uri: String,
    text: String,
    problems: Vec<Value>,
    _folder: Folder,
}

impl Editor {
    fn open(name: &str, text: &str) -> Self {
        Self::open_with(&[], name, "plaintext", text)
    }

    fn open_with(options: &[&str], name: &str, language_id: &str, text: &str) -> Self {
        let folder = Folder::new();
        let mut server = folder.command(&[&["lsp"], options].concat()).spawn().unwrap();
        let answers = BufReader::new(server.stdout.take().unwrap());
        let (uri, text) = (format!("file:///my%20programs/{name}"), text.to_owned());
        let mut editor = Self { server, answers, legend: Value::Null, uri, text, problems: vec![], _folder: folder };
        let server = editor.request("initialize", json!({ "capabilities": {} })).unwrap();
        editor.legend = server["capabilities"]["semanticTokensProvider"]["legend"]["tokenTypes"].clone();
        editor.notify("initialized", json!({}));
        let document = json!({ "uri": editor.uri, "languageId": language_id, "version": 1, "text": editor.text });
        editor.notify("textDocument/didOpen", json!({ "textDocument": document }));
        editor.await_problems();
        editor
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn receive(&mut self) -> Message {
        Message::read(&mut self.answers).unwrap().expect("the server should not have left")
    }

    fn notify(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.to_owned(), params));
    }

    /// The result, or else the error's code.
    fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.send(Request::new(7.into(), method.to_owned(), params));
        let Message::Response(response) = self.receive() else { panic!("an answer should come next") };
        response.response_result.map_err(|error| error.code)
    }

    fn await_problems(&mut self) {
        let Message::Notification(Notification { method, params }) = self.receive() else { panic!("no problems came") };
        assert_eq!((method.as_str(), &params["uri"]), ("textDocument/publishDiagnostics", &json!(self.uri)));
        self.problems = params["diagnostics"].as_array().unwrap().clone();
    }

    fn change(&mut self, text: &str) {
        self.text = text.to_owned();
        let params = json!({ "textDocument": { "uri": self.uri, "version": 2 }, "contentChanges": [{ "text": text }] });
        self.notify("textDocument/didChange", params);
        self.await_problems();
    }

    fn ask(&mut self, method: &str, line: u32, character: u32) -> Value {
        let position = json!({ "line": line, "character": character });
        let params = json!({ "textDocument": { "uri": self.uri }, "position": position });
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }

    fn hover(&mut self, line: u32, character: u32) -> String {
        self.ask("hover", line, character)["contents"]["value"].as_str().unwrap_or_default().to_owned()
    }

    /// Each token as `type:text`, decoded as an editor would.
    fn tokens(&mut self, range: Option<Value>) -> Vec<String> {
        let method = format!("textDocument/semanticTokens/{}", if range.is_some() { "range" } else { "full" });
        let answer = self.request(&method, json!({ "textDocument": { "uri": self.uri }, "range": range })).unwrap();
        let numbers: Vec<usize> = serde_json::from_value(answer["data"].clone()).unwrap();
        let lines: Vec<Vec<u16>> = self.text.lines().map(|line| line.encode_utf16().collect()).collect();
        let (mut line, mut column) = (0, 0);
        let decode = |&[down, right, length, index, _]: &[usize; 5]| {
            line += down;
            column = if down == 0 { column + right } else { right };
            let text = String::from_utf16(&lines[line][column..column + length]).unwrap();
            format!("{}:{text}", self.legend[index].as_str().unwrap())
        };
        numbers.as_chunks().0.iter().map(decode).collect()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.server.stdin.take();
        wait(&mut self.server);
    }
}

/// The range of an answer, as `line:start-end`.
fn place(answer: &Value) -> String {
    let (start, end) = (&answer["range"]["start"], &answer["range"]["end"]);
    format!("{}:{}-{}", start["line"], start["character"], end["character"])
}

fn places(answers: &Value) -> Vec<String> {
    answers.as_array().unwrap().iter().map(place).collect()
}

#[test]
fn problems_follow_the_text_as_it_is_typed_and_go_when_it_is_closed() {
    let mut editor = Editor::open("a.asm", "start:\n  PSUH 1\n");
    assert_eq!((place(&editor.problems[0]), &editor.problems[0]["severity"]), ("1:2-6".into(), &json!(1)));
    assert_eq!(editor.problems[0]["message"], "`PSUH` is not an instruction\nhelp: did you mean `PUSH`?");
    editor.change("start:\n  PUSH 1\n  HLT");
    assert_eq!((place(&editor.problems[0]), &editor.problems[0]["severity"]), ("0:0-5".into(), &json!(2)));
    editor.notify("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri } }));
    editor.await_problems();
    assert!(editor.problems.is_empty());
    assert_eq!(editor.ask("hover", 1, 2), Value::Null);
}

#[test]
fn the_problems_are_those_of_check() {
    let sources =
        [("a.cow", "MoO a bedroom Mo0"), ("a.b", "+]\n[[-]"), ("a.bc", "MEW\nLEAP TO x"), ("a.wog", "BEHOLD 1")];
    for (name, text) in sources {
        let checked = Folder::new().with(name, text).esojit(&["check", "--format", "json", name]);
        let checked: Value = serde_json::from_str(&checked.stdout).unwrap();
        let expected = checked["files"][0]["diagnostics"].as_array().unwrap();
        let problems = Editor::open(name, text).problems.clone();
        assert!(!expected.is_empty() && expected.len() == problems.len(), "{name}: {problems:?}");
        for (expected, problem) in expected.iter().zip(problems) {
            assert!(problem["message"].as_str().unwrap().starts_with(expected["message"].as_str().unwrap()));
            assert_eq!(problem["range"]["start"]["character"].as_u64().unwrap() + 1, expected["column"]);
        }
    }
}

#[test]
fn an_instruction_that_hides_in_a_comment_is_shown_as_one() {
    let tokens = Editor::open("a.b", "#!/bin/a-b\n++> well, then\n\nmore [.]").tokens(None).join(" | ");
    let expected = "comment:#!/bin/a-b | operator:++ | property:> | comment:well | function:, | comment:then | \
                    comment:more | keyword:[ | function:. | keyword:]";
    assert_eq!(tokens, expected);
    assert_eq!(
        Editor::open("a.cow", "smooth MoO").tokens(None),
        ["comment:s", "keyword:moo", "comment:th", "operator:MoO"]
    );
}

#[test]
fn the_languages_with_lines_have_tokens_even_while_they_do_not_load() {
    let tokens = |name, text| Editor::open(name, text).tokens(None).join(" | ");
    assert_eq!(
        tokens("a.asm", "top: ; x\nload r1, [R2]\nWHAT R1\nJZ top # y\nPUSH -5"),
        "namespace:top | comment:; x | operator:load | variable:r1 | variable:[R2] | keyword:JZ | namespace:top | \
         comment:# y | operator:PUSH | number:-5"
    );
    assert_eq!(
        tokens("a.bc", "top:\nif box empty a, POUNCE ON '#' # x\nWHAT\nLEAP TO Top"),
        "namespace:top | keyword:if box empty | variable:a | operator:POUNCE ON | string:'#' | comment:# x | \
         keyword:LEAP TO | namespace:Top"
    );
    assert_eq!(
        tokens("a.wog", "BEHOLD 1\nAND GOD SAID\nIF behold > 0 THEN BEHOLD \"//\" // x\nAND IT CAME TO PASS\nend"),
        "comment:BEHOLD 1 | keyword:AND GOD SAID | keyword:IF | variable:behold | number:0 | keyword:THEN | \
         function:BEHOLD | string:\"//\" | comment:// x | keyword:AND IT CAME TO PASS | comment:end"
    );
}

#[test]
fn columns_count_utf16_units_whatever_the_line_ends_and_spaces() {
    let mut editor = Editor::open("a.b", "x\r\n🐄\u{A0}é[\r\n🐄]]");
    assert_eq!(place(&editor.problems[0]), "2:3-4");
    assert_eq!(editor.tokens(None), ["comment:x", "comment:🐄\u{A0}é", "keyword:[", "comment:🐄", "keyword:]]"]);
    editor.change("x\r\n🐄\u{A0}é[\r\n🐄]");
    assert_eq!(place(&editor.ask("definition", 1, 4)), "2:2-3");
    assert_eq!(place(&editor.ask("definition", 2, 999)), "1:4-5");
    assert_eq!((editor.ask("hover", 1, 1), editor.ask("references", 1, 0)), (Value::Null, json!([])));
}

#[test]
fn a_huge_file_gets_its_first_tokens_and_those_of_any_range() {
    let mut editor = Editor::open("a.b", &("+>".repeat(110_000) + "\n[-]\n."));
    assert_eq!(editor.tokens(None).len(), 200_000);
    let range = json!({ "start": { "line": 1, "character": 0 }, "end": { "line": 2, "character": 0 } });
    assert_eq!(editor.tokens(Some(range)), ["keyword:[", "operator:-", "keyword:]"]);
}

#[test]
fn a_loop_has_the_partner_that_its_dialect_gives_it() {
    let text = "MOO MoO MOO moo MoO moo OOO moo";
    let mut editor = Editor::open_with(&["--dialect", "spec"], "a.cow", "", &text[..23]);
    assert_eq!(places(&editor.ask("documentHighlight", 0, 13)), ["0:8-11", "0:12-15"]);
    assert!(editor.hover(0, 0).ends_with("Its partner is at line 1, column 21."));
    let mut editor = Editor::open_with(&["--dialect", "original"], "a.cow", "", text);
    assert_eq!(place(&editor.ask("definition", 0, 13)), "0:0-3");
    assert_eq!(editor.ask("definition", 0, 4), Value::Null);
}

#[test]
fn a_label_leads_to_its_definition_and_its_uses_by_the_rule_of_its_language() {
    let mut editor = Editor::open("a.asm", "Top:\ntop:\n  JZ top\n  JMP Top\n  CALL top\n  JMP none");
    assert_eq!(place(&editor.ask("definition", 2, 6)), "1:0-3");
    assert_eq!(editor.ask("definition", 2, 6)["uri"], editor.uri);
    assert_eq!(places(&editor.ask("references", 1, 0)), ["1:0-3", "2:5-8", "4:7-10"]);
    assert_eq!((editor.hover(3, 7), editor.ask("definition", 5, 7)), ("The label on line 1.".into(), Value::Null));
    assert_eq!(place(&Editor::open("a.bc", "DART TO purr\nPURR:").ask("definition", 0, 9)), "1:0-4");
}

#[test]
fn a_hover_says_how_an_instruction_is_written_and_what_it_does() {
    assert_eq!(
        Editor::open("a.bc", "sit in a").hover(0, 5),
        "`SIT IN box`\n\nMoves the paw to the box, and empties the paw."
    );
    assert!(Editor::open("a.cow", "a bedroom").hover(0, 7).starts_with("`oom`\n\nReads a line"));
}

#[test]
fn every_instruction_of_the_examples_starts_with_a_word_that_has_a_hover() {
    let mut languages = Vec::new();
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap() {
        let path = entry.unwrap().path();
        let Some(language) = Language::from_path(&path) else { continue };
        let program = Program::load(language, std::fs::read(&path).unwrap()).unwrap();
        let tokens = syntax(language).tokens(program.inner().source());
        let starts: Vec<_> =
            tokens.filter(|it| matches!(it.kind, Kind::Instruction(_))).map(|it| it.span.start).collect();
        assert!(program.inner().spans().all(|span| starts.contains(&span.start)), "{path:?}");
        languages.push(language);
    }
    assert!(Language::ALL.iter().all(|language| languages.contains(language)));
}

#[test]
fn the_tokens_of_any_text_are_in_order_and_apart() {
    let words = "\n|\n| |,|:|;|#|#!|//|'|\"|[|]|-|7|é|🐄|!|R1|JMP|MOO|moo|IF|THEN|AND GOD SAID|LEAP TO|IF CAT BORED";
    let (words, mut dice): (Vec<_>, _) = (words.split('|').collect(), fastrand::Rng::with_seed(1));
    for _ in 0..3000 {
        let text: String = (0..dice.usize(..16)).map(|_| words[dice.usize(..words.len())]).collect();
        let source = Source::decode(text.into());
        for &language in Language::ALL {
            syntax(language).tokens(&source).fold(0, |done, token| {
                assert!(done <= token.span.start && source.text().get(token.span.clone()).is_some(), "{source:?}");
                token.span.end
            });
        }
    }
}

#[test]
fn the_language_comes_from_the_first_line_the_extension_or_the_editor() {
    assert_eq!(Editor::open_with(&[], "Untitled-1", "brainfuck", "+").tokens(None), ["operator:+"]);
    assert_eq!(Editor::open_with(&[], "a.cow", "brainfuck", "+").tokens(None), ["comment:+"]);
    let text = "#!/usr/bin/env -S esojit run --lang bf --bang-input\n,!a.b";
    assert_eq!(Editor::open("script", text).tokens(None)[1..], ["function:,", "keyword:!", "string:a.b"]);
    let unknown = Editor::open("a.txt", "+");
    assert!(unknown.problems[0]["message"].as_str().unwrap().starts_with("cannot tell the language of this file"));
}

#[test]
fn a_request_that_cannot_be_answered_gets_an_error_and_the_server_goes_on() {
    let mut editor = Editor::open("a.b", "+");
    assert_eq!(editor.request("textDocument/rename", json!({})), Err(-32601));
    assert_eq!(editor.request("textDocument/hover", json!({ "textDocument": 5 })), Err(-32602));
    editor.notify("textDocument/didChange", json!([]));
    assert!(editor.hover(0, 0).contains("Adds 1"));
    assert_eq!(editor.request("shutdown", Value::Null), Ok(Value::Null));
    assert_eq!(editor.request("textDocument/hover", json!({})), Err(-32600));
    editor.notify("exit", Value::Null);
    assert_eq!(wait(&mut editor.server).code(), Some(0));
}

#[test]
fn an_editor_that_leaves_early_or_talks_nonsense_ends_the_server() {
    let mut early = Vec::new();
    Message::from(Request::new(1.into(), "shutdown".into(), ())).write(&mut early).unwrap();
    let ran = Folder::new().esojit_with_input(&["lsp", "--stdio"], early);
    let answer = Message::read(&mut Cursor::new(&ran.exits(1).stdout_bytes)).unwrap();
    assert!(matches!(answer, Some(Message::Response(it)) if it.response_result.as_ref().unwrap_err().code == -32002));
    Folder::new().esojit_with_input(&["lsp"], "hello\n").exits(2).prints("").says("cannot talk to the editor");
}
