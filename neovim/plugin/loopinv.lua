if vim.g.loaded_loopinv then
  return
end
vim.g.loaded_loopinv = true

-- Older versions still get highlighting and indentation; `:checkhealth loopinv` tells them what they miss.
if vim.fn.has("nvim-0.11") == 1 then
  vim.lsp.enable("loopinv")
end
