-- A Neovim in a terminal, with the plugin: keys go in as a person types them, and only the screen is read.
-- The Neovim that runs this script is that terminal. Start it through tests/editors/run.

local LIMIT = 120000 -- Only a test that fails waits this long.
local BETWEEN_KEYS = 40
local ESCAPE, BACKSPACE = "\27", "\127"
--- In a hint, for as long as a solver runs.
local WORKING = "still working"
local ENDLESS = { "x, y = 1, 2", "#@ degree 10000", "while true:", "    x, y = x*y + 1, x + y*y", "end" }

-- The status line shows the server's state. A redraw follows each request, which is the worst time for one.
local INIT = [[
vim.opt.runtimepath:prepend(%q)
vim.o.statusline = "%%t: %%{get(g:, 'state', '')}."
vim.lsp.config("loopinv", {
  init_options = { budget = { typing = 600, save = 600 } },
  capabilities = { experimental = { loopinv = { status = true } } },
  handlers = {
    ["loopinv/status"] = function(_, status)
      vim.g.state = status.state
      vim.cmd.redrawstatus()
    end,
  },
})
vim.api.nvim_create_autocmd("LspRequest", { command = "redraw!" })
vim.api.nvim_create_user_command("StopHidden", function()
  local command = { title = "", command = "loopinv.stop", arguments = { vim.uri_from_bufnr(vim.fn.bufnr("#")) } }
  vim.lsp.get_clients()[1]:exec_cmd(command)
end, {})
]]

local folder = vim.fn.tempname()
vim.fn.mkdir(folder, "p")
vim.fn.writefile(vim.split(INIT:format(vim.fs.abspath("neovim")), "\n"), folder .. "/init.lua")

local passed, terminal = 0, nil

local function screen()
  return table.concat(vim.api.nvim_buf_get_lines(0, 0, -1, true), "\n")
end

local function await(part, is_wanted)
  local is_right = vim.wait(LIMIT, function()
    return (screen():find(part, 1, true) ~= nil) == is_wanted
  end, 20)
  assert(is_right, ("%q is %s the screen:\n%s"):format(part, is_wanted and "not on" or "still on", screen()))
end

local function see(part)
  await(part, true)
end

local function see_no(part)
  await(part, false)
end

local function see_hint_after_header()
  local is_drawn = vim.wait(LIMIT, function()
    return (screen():find("while [^\n]*: %S") or screen():find("for [^\n]*%): %S")) ~= nil
  end, 20)
  assert(is_drawn, "the loop has no hint:\n" .. screen())
end

local function type_keys(keys)
  for _, key in ipairs(vim.fn.split(keys, "\\zs")) do
    vim.api.nvim_chan_send(terminal, key)
    vim.wait(BETWEEN_KEYS)
  end
end

--- Runs the steps in a new Neovim, on a file with these lines.
local function test(name, file, lines, steps)
  vim.fn.writefile(lines, folder .. "/" .. file)
  vim.cmd.enew({ bang = true })
  local command = { vim.v.progpath, "-u", "init.lua", "-i", "NONE", "-n", file }
  terminal = vim.fn.jobstart(command, { term = true, cwd = folder })
  steps()
  vim.fn.jobstop(terminal)
  passed = passed + 1
  io.stderr:write("\nok ", name)
end

-- Wide enough that no hint is wrapped.
vim.o.columns = 200
vim.api.nvim_open_win(0, true, { relative = "editor", row = 0, col = 0, width = 200, height = 20 })

test("a hint follows the work as it stops and starts", "slow.loop", ENDLESS, function()
  for _ = 1, 3 do
    see(WORKING)
    type_keys(":Loopinv stop\r")
    see("slow.loop: stopped.")
    see_no(WORKING)
    type_keys(":w\r")
  end
end)

test("so does the hint of a hidden buffer", "slow.loop", ENDLESS, function()
  see(WORKING)
  type_keys(":edit other\r:StopHidden\r")
  see("other: stopped.")
  type_keys(":buffer slow.loop\r")
  see("slow.loop: stopped.")
  see_no(WORKING)
  see_hint_after_header()
end)

test("hints that the user has switched off stay off", "slow.loop", ENDLESS, function()
  see(WORKING)
  type_keys(":lua vim.lsp.inlay_hint.enable(false)\r:Loopinv stop\r")
  see("slow.loop: stopped.")
  type_keys(":w\r")
  see("slow.loop: working.")
  type_keys(":echo 6 * 7\r")
  see("\n42")
  see_no(WORKING)
end)

--- Indenting is the editor's job. Only where no word closes a block, Backspace leaves it.
local function keys_for(program)
  local has_end, depth, keys = program:find("\n *end%f[%W]"), 0, {}
  for line in vim.gsplit(program, "\n") do
    local wanted = line == "" and depth or #line:match("^ *") / 4
    local is_left_to_editor = has_end or depth - wanted == 1 and (line:find("^ *else") or line:find("^ *elif"))
    table.insert(keys, BACKSPACE:rep(is_left_to_editor and 0 or depth - wanted) .. vim.trim(line))
    depth = wanted + (line:gsub("%s*#.*", ""):find(":$") and 1 or 0)
  end
  return table.concat(keys, "\r")
end

local function type_and_compare(program)
  see("typed.loop: done.")
  type_keys("i" .. keys_for(program) .. ESCAPE)
  see_no("-- INSERT --")
  type_keys(":w\r")
  see("written")
  local written = table.concat(vim.fn.readfile(folder .. "/typed.loop"), "\n")
  assert(written == program, written)
end

local function read(file)
  return table.concat(vim.fn.readfile(file), "\n")
end

local typed = 0
for program in read("docs/tutorial.md"):gmatch("```loop\n(.-)\n```") do
  typed = typed + 1
  test(("the tutorial's loop %d can be typed"):format(typed), "typed.loop", {}, function()
    type_and_compare(program)
    see_no(WORKING)
    see_hint_after_header()
  end)
end
assert(typed > 0, "the tutorial has no loops")

for _, name in ipairs({ "with-end.loop", "without-end.loop" }) do
  test(name .. " is indented as it is typed", "typed.loop", {}, function()
    type_and_compare(read("tests/editors/" .. name))
  end)
end

io.stdout:write(("\nneovim's screen: %d passed, 0 failed\n"):format(passed))
