-- In a file with `end`, indentation follows from the blocks. In one without, it is the other way round, so there a
-- line that has been moved out of a block stays where it is.
local M = {}

local NAME = "[%w_\128-\255]+"

local function code(line)
  return vim.trim((vim.fn.getline(line):gsub("#.*", "")))
end

local function starts_with(line, words)
  return vim.list_contains(words, code(line):match("^" .. NAME))
end

--- `for` and `types` can also be names.
local function opens_block(line)
  return starts_with(line, { "while", "if", "elif", "else" })
    or code(line):match("^for%s+" .. NAME .. "%s+in%s") ~= nil
    or code(line):match("^types%s*:?$") ~= nil
end

local function has_end_besides(line)
  local function is_this_line()
    return vim.fn.line(".") == line
  end
  return vim.fn.search([[^\s*end\s*\%(#\|$\)]], "cnw", 0, 0, is_this_line) ~= 0
end

--- The nearest line above that has a statement, or 0.
local function statement_above(line)
  repeat
    line = vim.fn.prevnonblank(line - 1)
  until line == 0 or code(line) ~= ""
  return line
end

--- The indent of the innermost header that `line` can belong to, and that is no deeper than it.
local function indent_of_header(line)
  local most, above = vim.fn.indent(line), statement_above(line)
  while above > 0 do
    local indent = vim.fn.indent(above)
    if indent <= most then
      if starts_with(above, { "if", "elif" }) or starts_with(line, { "end" }) and opens_block(above) then
        return indent
      end
      most = indent - 1
    end
    above = statement_above(above)
  end
  return vim.fn.indent(line)
end

local function by_indentation(line, above)
  local own, inherited = vim.fn.indent(line), vim.fn.indent(above)
  -- `end` moves a line out as soon as it is typed. If it grows into a name such as `ending`, the line goes back.
  local moved = vim.b.loopinv_moved
  vim.b.loopinv_moved = code(line) == "end" and { line = line, from = own } or nil
  if moved and moved.line == line and code(line):match("^end" .. NAME) then
    return moved.from
  elseif starts_with(line, { "end", "elif", "else" }) then
    return indent_of_header(line)
  elseif opens_block(above) then
    return own > inherited and own or inherited + vim.fn.shiftwidth()
  elseif vim.fn.getline(line):match("^%s*$") then
    return vim.fn.indent(vim.fn.prevnonblank(line - 1))
  end
  return code(line) == "" and own or math.min(own, inherited)
end

local function by_blocks(line, above)
  local levels = (opens_block(above) and 1 or 0) - (starts_with(line, { "end", "elif", "else" }) and 1 or 0)
  return math.max(0, vim.fn.indent(above) + levels * vim.fn.shiftwidth())
end

function M.of_line(line)
  local above = statement_above(line)
  if above == 0 then
    return 0
  end
  return has_end_besides(line) and by_blocks(line, above) or by_indentation(line, above)
end

return M
