local M = {}

local function check_server()
  local command = vim.lsp.config.loopinv.cmd
  if type(command) ~= "table" then
    return vim.health.info("The server is started by a function of your own")
  end
  if vim.fn.executable(command[1]) == 0 then
    return vim.health.error(("The server `%s` was not found"):format(command[1]), {
      "Install it: `cargo install --path server` in loopinv's folder",
      "Or name it: `vim.lsp.config('loopinv', { cmd = { '/path/to/loopinv', 'lsp' } })`",
    })
  end
  local path = vim.fn.exepath(command[1])
  local result = vim.system({ path, "--version" }, { text = true }):wait(10000)
  if result.code == 0 and vim.startswith(result.stdout, "loopinv") then
    vim.health.ok(("%s at %s"):format(vim.trim(result.stdout), path))
  else
    vim.health.error(("%s does not answer as loopinv does: %s"):format(path, result.stderr))
  end
end

function M.check()
  vim.health.start("loopinv")
  if vim.fn.has("nvim-0.11") == 0 then
    return vim.health.error("The language server needs Neovim 0.11 or later")
  end
  check_server()
  if vim.filetype.match({ filename = "example.loop" }) == "loopinv" then
    vim.health.ok("`.loop` files have the file type `loopinv`")
  else
    vim.health.warn("`.loop` files do not get the file type `loopinv`", "Add the plugin to 'runtimepath' in init.lua")
  end
  local client = vim.lsp.get_clients({ name = "loopinv" })[1]
  if client then
    vim.health.ok(("The server is attached to %d buffer(s)"):format(vim.tbl_count(client.attached_buffers)))
  else
    vim.health.info("The server is not running. It starts when a `.loop` or `.prob` file is opened")
  end
end

return M
