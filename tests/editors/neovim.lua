-- Uses `esojit lsp` from Neovim, set up by the very lines of docs/editors.md. `.ci/editors` runs it.

local manual = table.concat(vim.fn.readfile("docs/editors.md"), "\n")
assert(load(assert(manual:match("```lua\n(.-)```"))))()

local folder = vim.fn.tempname()
vim.fn.mkdir(folder)

local function await(what, condition)
  assert(vim.wait(20000, condition, 10), "waited in vain for " .. what)
end

local function open(name, lines)
  vim.fn.writefile(lines, folder .. "/" .. name)
  vim.cmd.edit({ folder .. "/" .. name, bang = true })
  await("the server to attach to " .. name, function()
    return #vim.lsp.get_clients({ bufnr = 0, name = "esojit" }) == 1
  end)
end

-- Rows count from 0 and columns in bytes, as in all that follows.
local function await_token(row, column, wanted)
  await(("a %s at %d:%d"):format(wanted, row, column), function()
    local tokens = vim.lsp.semantic_tokens.get_at_pos(0, row, column) or {}
    return vim.iter(tokens):any(function(token)
      return token.start_col <= column and column < token.end_col and token.type == wanted
    end)
  end)
end

local function await_jump(from, to)
  vim.api.nvim_win_set_cursor(0, { from[1] + 1, from[2] })
  vim.cmd.normal(vim.keycode("<C-]>"))
  await("a jump to " .. vim.inspect(to), function()
    return vim.deep_equal(vim.api.nvim_win_get_cursor(0), { to[1] + 1, to[2] })
  end)
end

local function await_hover(row, column, text)
  vim.api.nvim_win_set_cursor(0, { row + 1, column })
  vim.cmd.normal("K")
  await("a hover", function()
    return vim.b.lsp_floating_preview ~= nil
  end)
  local shown = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(vim.b.lsp_floating_preview), 0, -1, false)
  assert(table.concat(shown, "\n"):find(text, 1, true), vim.inspect(shown))
end

open("room.cow", { "MoO MOO 🐄 bedroom", "MOo moo" })
await("a warning of the hidden `oom`", function()
  local problem = vim.diagnostic.get(0)[1]
  return problem ~= nil and problem.severity == vim.diagnostic.severity.WARN and problem.message:find("bedroom") ~= nil
end)
await_token(0, 16, "comment")
await_token(0, 17, "function")
await_jump({ 0, 4 }, { 1, 4 })
await_hover(0, 18, "Reads a line")

open("loop.b", { "+[-" })
await("an error at the bracket", function()
  local problem = vim.diagnostic.get(0)[1]
  return problem ~= nil and problem.severity == vim.diagnostic.severity.ERROR and problem.col == 1
end)
vim.cmd.normal("A]")
await("the error to go once the loop is closed", function()
  return #vim.diagnostic.get(0) == 0
end)
await_token(0, 3, "keyword")

open("count.asm", { "again:", "  SUB R0, R0, 1", "  JNZ again", "  HLT" })
await_jump({ 2, 8 }, { 0, 0 })
await_hover(1, 2, "SUB Rd, a, b")

open("nap.bc", { "LEAP TO bed", "BED:", "TAKE A NAP" })
await_jump({ 0, 9 }, { 1, 0 })

open("word.wog", { "AND GOD SAID", 'BEHOLD "light"', "AND IT CAME TO PASS" })
await_token(1, 8, "string")

print("Neovim has used the language server in every language.\n")
