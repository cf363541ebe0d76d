use crate::support::Folder;

#[test]
fn each_shell_gets_the_commands_and_their_options() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        Folder::new().esojit(&["completions", shell]).exits(0).silently().shows("convert").shows("jit-threshold");
    }
}

#[test]
fn an_unknown_shell_gets_the_list() {
    Folder::new().esojit(&["completions", "cmd"]).exits(2).prints("").says("bash, elvish, fish");
}
