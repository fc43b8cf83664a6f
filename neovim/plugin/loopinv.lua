if vim.g.loaded_loopinv then
  return
end
vim.g.loaded_loopinv = true

-- Older versions still get highlighting and indentation; `:checkhealth loopinv` tells them what they miss.
if vim.fn.has("nvim-0.11") == 1 then
  vim.lsp.enable({ "loopinv", "loopinv_sources" })
  -- Neovim itself only logs that a server is missing.
  vim.api.nvim_create_autocmd("FileType", {
    pattern = "loopinv",
    once = true,
    callback = function()
      local command = vim.lsp.config.loopinv.cmd
      if type(command) == "table" and vim.fn.executable(command[1]) == 0 then
        vim.notify("The loopinv server was not found; see :checkhealth loopinv", vim.log.levels.WARN)
      end
    end,
  })
end
