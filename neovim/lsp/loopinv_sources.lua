-- The server for C and Python. It is a client of its own so that Neovim never takes it for one that can format,
-- complete or rename there. All else is as for `loopinv`, the user's settings included.
local config = vim.deepcopy(vim.lsp.config.loopinv)
local languages = vim.tbl_get(config, "settings", "loopinv", "languages") or {}

---@type vim.lsp.Config
return vim.tbl_extend("force", config, {
  name = "loopinv_sources",
  filetypes = vim.tbl_filter(function(language)
    return languages[language] ~= false
  end, { "c", "python" }),
  on_init = require("loopinv").on_init_beside_others,
})
