vim.filetype.add({ extension = { loop = "loopinv", prob = "loopinv" } })
