-- One session in a headless Neovim with the plugin, step by step. Start it through tests/editors/run.

local LIMIT = 120000 -- Only a test that fails waits this long.
local passed = 0
vim.o.showmode = false
vim.g.loopinv = { lenses = true }

local function test(name, steps)
  steps()
  passed = passed + 1
  io.stderr:write("\nok ", name)
end

local function contains(text, part)
  return text:find(part, 1, true) ~= nil
end

--- Waits until `read()` gives a text that contains `part`.
local function see(read, part)
  local seen = vim.wait(LIMIT, function()
    return contains(read(), part)
  end, 20)
  assert(seen, ("expected %q in %q"):format(part, read()))
end

local function text(buffer)
  return table.concat(vim.api.nvim_buf_get_lines(buffer or 0, 0, -1, true), "\n")
end

local function hints()
  return vim.iter(vim.lsp.inlay_hint.get({ bufnr = 0 })):map(function(it)
    return it.inlay_hint.label
  end):join("\n")
end

local function codes()
  return "[" .. vim.iter(vim.diagnostic.get(0)):map(function(it)
    return it.code
  end):join(" ") .. "]"
end

local function hover(line, column, part)
  vim.api.nvim_win_set_cursor(0, { line, column })
  vim.lsp.buf.hover()
  see(function()
    local window = vim.b.lsp_floating_preview
    return window and vim.api.nvim_win_is_valid(window) and text(vim.api.nvim_win_get_buf(window)) or ""
  end, part)
  vim.api.nvim_win_close(vim.b.lsp_floating_preview, true)
end

local function code_action(line, title)
  vim.api.nvim_win_set_cursor(0, { line, 0 })
  vim.lsp.buf.code_action({
    apply = true,
    filter = function(action)
      return contains(action.title, title)
    end,
  })
end

local function type_keys(keys)
  vim.api.nvim_feedkeys(vim.keycode(keys), "tx", false)
end

-- The folder is no project, and its name needs escaping in a URI.
local folder = vim.fn.tempname() .. "/my é loops"
vim.fn.mkdir(folder, "p")
vim.fn.writefile({
  "x, y = 0, 0",
  "#@ invariant y == x",
  "while true:",
  "    y = y + 2*x + 1",
  "    x = x + 1",
  "end",
}, folder .. "/squares.loop")
vim.cmd.edit(vim.fn.fnameescape(folder .. "/squares.loop"))

test("the file type brings highlighting and comments", function()
  assert(vim.bo.filetype == "loopinv" and vim.bo.commentstring == "# %s")
  assert(vim.filetype.match({ filename = "a.prob" }) == "loopinv")
  local function group(line, column)
    return vim.fn.synIDattr(vim.fn.synID(line, column, true), "name")
  end
  assert(group(2, 4) == "loopinvAnnotationKeyword" and group(3, 1) == "loopinvRepeat" and group(4, 13) == "loopinvNumber")
end)

test("diagnostics and hints appear before any edit", function()
  see(codes, "[refuted]")
  see(hints, "✗")
  see(hints, "y = n²")
end)

test("hover shows the strongest invariant, and a sparkline", function()
  hover(3, 0, "y = x²")
  hover(4, 4, "▁")
end)

test("a lens sums up the loop", function()
  see(function()
    local lens = vim.lsp.codelens.get(0)[1]
    return lens and lens.command.title or ""
  end, "1 refuted")
end)

test("an edit changes the hints and the diagnostics", function()
  type_keys("2GA**2 && x ≥ 0<Esc>")
  see(hints, "✓")
  see(codes, "[]")
end)

test("a code action inserts the invariants, which then prove", function()
  type_keys("2Gdd")
  assert(vim.wait(LIMIT, function()
    return not contains(hints(), "✓") and contains(hints(), "y = x²")
  end, 20))
  code_action(2, "invariants as annotations")
  see(text, "#@ invariant y == x**2\n#@ invariant x >= 0\nwhile")
  see(hints, "✓")
end)

test("SymPy text goes to the register, and the report to a window", function()
  code_action(4, "Copy as SymPy")
  see(function()
    return vim.fn.getreg('"')
  end, "n**2")
  vim.cmd("Loopinv report")
  see(text, "y = x²")
  type_keys("q")
  assert(vim.bo.filetype == "loopinv")
end)

local function scratch(lines)
  vim.cmd("new | setlocal buftype=nofile | setfiletype loopinv")
  vim.api.nvim_buf_set_lines(0, 0, -1, true, lines)
end

test("indenting a whole file follows its blocks, and changes nothing where it has no `end`", function()
  local with_end, without_end = vim.fn.readfile("tests/editors/with-end.loop"), vim.fn.readfile("tests/editors/without-end.loop")
  for _, case in ipairs({ { vim.tbl_map(vim.trim, with_end), with_end }, { without_end, without_end } }) do
    scratch(case[1])
    vim.cmd("silent normal! gg=G")
    assert(text() == table.concat(case[2], "\n"), text())
    vim.cmd.close()
  end
end)

test("a contextual word is highlighted only where it is no name", function()
  for _, case in ipairs({
    { "for i in range(m):", { ["for"] = "Repeat", ["in "] = "Repeat", range = "Function" } },
    { "for, in = min, 1", { ["for"] = "", ["in "] = "", min = "" } },
    { "    break # out", { ["break"] = "Keyword" } },
    { "observe x == Poisson(2)", { observe = "Keyword", Poisson = "Draw" } },
    { "assume += pass", { assume = "", pass = "" } },
    { "m : Nat", { Nat = "Type" } },
    { "x = Nat", { Nat = "" } },
    { "#@ terminates", { terminates = "AnnotationKeyword" } },
    { "#@ show d(P(x > 0), p), harmonic(n)", { ["d("] = "Moment", P = "Moment", harmonic = "Function" } },
  }) do
    scratch({ case[1] })
    for word, wanted in pairs(case[2]) do
      local group = vim.fn.synIDattr(vim.fn.synID(1, case[1]:find(word, 1, true), true), "name")
      assert(group:gsub("^loopinv", "") == wanted, ("%q in %q is %q"):format(word, case[1], group))
    end
    vim.cmd.close()
  end
end)

--- A language's own server, which hovers everywhere and formats.
local function other_server()
  local results = {
    initialize = { capabilities = { hoverProvider = true, documentFormattingProvider = true } },
    ["textDocument/hover"] = { contents = "from the other server" },
  }
  return {
    request = function(method, _, reply)
      vim.schedule(function()
        reply(nil, results[method])
      end)
      return true, 1
    end,
    notify = function() end,
    is_closing = function() end,
    terminate = function() end,
  }
end

test("in C and Python the server adds to another one, and takes nothing from it", function()
  vim.lsp.config("other", { cmd = other_server, filetypes = { "c", "python" } })
  vim.lsp.enable("other")
  for name, lines in pairs({
    ["a.c"] = { "void f(int m) {", "  int s = 0;", "  for (int i = 0; i < m; i++) s += 2;", "  //@ assert s == 1;", "}" },
    ["a.py"] = { "def f(m: int):", "  s, i = 0, 0", "  while i < m: s += 2; i += 1", "  #@ assert s == 1" },
  }) do
    vim.fn.writefile(lines, folder .. "/" .. name)
    vim.cmd.split(vim.fn.fnameescape(folder .. "/" .. name))
    see(codes, "[refuted]")
    hover(3, 2, "s = 2i")
    hover(3, 2, "from the other server")
    local formatters = vim.lsp.get_clients({ bufnr = 0, method = "textDocument/formatting" })
    assert(#formatters == 1 and formatters[1].name == "other")
    assert(not vim.lsp.inlay_hint.is_enabled({ bufnr = 0 }))
    vim.lsp.inlay_hint.enable(true, { bufnr = 0 })
    see(hints, "s = 2i")
    vim.cmd.close()
  end
end)

test("checkhealth finds the server", function()
  vim.cmd("checkhealth loopinv")
  see(text, "The server is attached")
  assert(not contains(text(), "ERROR") and not contains(text(), "WARNING"), text())
end)

io.stdout:write(("\nneovim: %d passed, 0 failed\n"):format(passed))
