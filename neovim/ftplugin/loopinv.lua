vim.bo.commentstring = "# %s"
vim.bo.comments = "f:#@,:#"
-- The layout that `loopinv fmt` writes.
vim.bo.expandtab = true
vim.bo.shiftwidth = 4
vim.bo.softtabstop = -1

vim.b.match_words = [[\%(^\s*\)\@<=\%(while\>\|if\>\|for\s\+\k\|types\s*$\):\%(^\s*\)\@<=\%(elif\|else\)\>:\<end\>]]
vim.b.undo_ftplugin = "setlocal commentstring< comments< expandtab< shiftwidth< softtabstop< | unlet! b:match_words"
