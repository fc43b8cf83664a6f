local loopinv = require("loopinv")

---@type vim.lsp.Config
return {
  cmd = { loopinv.find_server(), "lsp" },
  filetypes = { "loopinv" },
  -- A program is one file, so no root is looked for, and one server takes all files, in a project or not.
  capabilities = {
    workspace = { codeLens = { refreshSupport = true } },
    experimental = { loopinv = { copy = true, show = true } },
  },
  handlers = {
    ["loopinv/copy"] = loopinv.copy,
    ["loopinv/show"] = loopinv.show,
    ["textDocument/inlayHint"] = loopinv.take_hints,
    ["workspace/inlayHint/refresh"] = loopinv.refresh_hints,
    ["workspace/codeLens/refresh"] = loopinv.refresh_lenses,
  },
  on_init = loopinv.on_init,
}
