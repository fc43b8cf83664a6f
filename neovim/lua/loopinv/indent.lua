local M = {}

local function code(line)
  return vim.trim((vim.fn.getline(line):gsub("#.*", "")))
end

local function starts_with(text, words)
  return vim.list_contains(words, text:match("^[%w_\128-\255]+"))
end

--- The indent of a line: that of the line above, one level deeper inside a block, one less where a block ends.
function M.of_line(line)
  local above = vim.fn.prevnonblank(line - 1)
  if above == 0 then
    return 0
  end
  local levels = 0
  if code(above) == "types" or starts_with(code(above), { "while", "if", "elif", "else" }) then
    levels = levels + 1
  end
  if starts_with(code(line), { "end", "elif", "else" }) then
    levels = levels - 1
  end
  return math.max(0, vim.fn.indent(above) + levels * vim.fn.shiftwidth())
end

return M
