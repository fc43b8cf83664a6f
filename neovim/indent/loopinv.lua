vim.bo.indentexpr = "v:lua.require'loopinv.indent'.of_line(v:lnum)"
-- `0=end` also fires on the way to a name such as `ending`, so `=` puts that line right again.
vim.bo.indentkeys = "!^F,o,O,<:>,0=end,="
vim.b.undo_indent = "setlocal indentexpr< indentkeys<"
