-- What lsp/loopinv.lua adds to Neovim's own client.
local M = {}

--- The server on PATH, else the one in Cargo's folder, which PATH lacks where the shell's profile was not read.
function M.find_server()
  local cargo = vim.env.CARGO_HOME or vim.fs.normalize("~/.cargo")
  local installed = vim.fs.joinpath(cargo, "bin", "loopinv")
  if vim.fn.executable("loopinv") == 0 and vim.fn.executable(installed) == 1 then
    return installed
  end
  return "loopinv"
end

--- An entry of `vim.g.loopinv`.
local function option(name, default)
  local value = (vim.g.loopinv or {})[name]
  if value == nil then
    return default
  end
  return value
end

local server_commands = { report = "loopinv.report", full = "loopinv.full", stop = "loopinv.stop" }

local function attach(client, buffer)
  -- In C and Python that would switch the other server's hints on too.
  if option("hints", true) and vim.bo[buffer].filetype == "loopinv" then
    vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
  end
  if option("lenses", false) and client.server_capabilities.codeLensProvider then
    vim.lsp.codelens.refresh({ bufnr = buffer })
  end
  vim.api.nvim_buf_create_user_command(buffer, "Loopinv", function(call)
    local command = server_commands[call.args]
    if not command then
      return vim.notify(":Loopinv takes `report`, `full` or `stop`", vim.log.levels.ERROR)
    end
    client:exec_cmd({ title = call.args, command = command, arguments = { vim.uri_from_bufnr(buffer) } })
  end, {
    nargs = 1,
    complete = function()
      return vim.tbl_keys(server_commands)
    end,
    desc = "Show the full report, work out all invariants, or stop the analysis",
  })
end

--- Uses `LspAttach` rather than `on_attach`, which a user's own configuration would replace.
function M.on_init(client)
  vim.api.nvim_create_autocmd("LspAttach", {
    callback = function(event)
      if event.data.client_id == client.id then
        attach(client, event.buf)
      end
      return client:is_stopped()
    end,
  })
  if option("inline_diagnostics", true) and not vim.diagnostic.config().virtual_lines then
    local style = vim.diagnostic.config().virtual_text or { severity = { min = vim.diagnostic.severity.WARN } }
    vim.diagnostic.config({ virtual_text = style }, vim.lsp.diagnostic.get_namespace(client.id))
  end
end

--- Keeps only what does not compete with the language's own server.
function M.on_init_beside_others(client)
  local kept = { "textDocumentSync", "hoverProvider", "inlayHintProvider", "codeActionProvider", "executeCommandProvider" }
  for capability in pairs(client.server_capabilities) do
    if not vim.list_contains(kept, capability) then
      client.server_capabilities[capability] = nil
    end
  end
  M.on_init(client)
end

--- Neovim 0.11 draws a line's hints once for each text. Its own refresh skips hidden buffers, and forgets what is
--- drawn when it asks, so a redraw before the reply keeps the old hints. Enabling them again forgets the old ones too.
function M.refresh_hints(_, _, context)
  for _, buffer in ipairs(vim.lsp.get_buffers_by_client_id(context.client_id)) do
    if vim.lsp.inlay_hint.is_enabled({ bufnr = buffer }) then
      vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
    end
  end
  return vim.NIL
end

--- Takes only the last of the replies that are under way, since an earlier one would be drawn and then stay.
function M.take_hints(failure, hints, context)
  local client = vim.lsp.get_client_by_id(context.client_id)
  for _, request in pairs(client and client.requests or {}) do
    if request.type == "pending" and request.method == context.method and request.bufnr == context.bufnr then
      return
    end
  end
  return vim.lsp.handlers[context.method](failure, hints, context)
end

function M.refresh_lenses(_, _, context)
  if option("lenses", false) then
    for _, buffer in ipairs(vim.lsp.get_buffers_by_client_id(context.client_id)) do
      vim.lsp.codelens.refresh({ bufnr = buffer })
    end
  end
  return vim.NIL
end

--- Puts text where `p` finds it, and on the system's clipboard if there is one.
function M.copy(_, result)
  vim.fn.setreg('"', result.text)
  if vim.fn.has("clipboard") == 1 then
    vim.fn.setreg("+", result.text)
  end
  vim.notify("Copied: " .. result.title)
end

--- Shows text in a scratch window, which `q` closes.
function M.show(_, result)
  local name = "loopinv://" .. result.title
  for _, buffer in ipairs(vim.api.nvim_list_bufs()) do
    if vim.api.nvim_buf_get_name(buffer) == name then
      vim.api.nvim_buf_delete(buffer, { force = true })
    end
  end
  local buffer = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_name(buffer, name)
  vim.api.nvim_buf_set_lines(buffer, 0, -1, true, vim.split(vim.trim(result.text), "\n"))
  vim.bo[buffer].modifiable = false
  vim.bo[buffer].bufhidden = "wipe"
  vim.keymap.set("n", "q", "<Cmd>close<CR>", { buffer = buffer })
  vim.api.nvim_open_win(buffer, true, { split = "below" })
end

return M
