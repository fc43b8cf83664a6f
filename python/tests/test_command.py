"""The `loopinv` command that the package installs."""

import json
import subprocess
import sysconfig
from pathlib import Path

import loopinv

COMMAND = Path(sysconfig.get_path("scripts")) / "loopinv"


def run(*arguments: str, given: str = "") -> tuple[int, str]:
    result = subprocess.run([COMMAND, *arguments], input=given.encode(), capture_output=True)
    return result.returncode, result.stdout.decode()


def test_it_has_the_commands_exit_statuses() -> None:
    assert run("--version") == (0, f"loopinv {loopinv.__version__}\n")
    assert run("check", "-", given="x = 1\n#@ assert x == 1\n")[0] == 0
    assert run("check", "-", given="x = 1\n#@ assert x == 2\n")[0] == 1
    assert run("no-such-command")[0] == 2


def test_it_is_the_language_server_too() -> None:
    body = json.dumps({"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}})
    _, reply = run("lsp", given=f"Content-Length: {len(body)}\r\n\r\n{body}")
    assert json.loads(reply.split("\r\n\r\n")[1])["result"]["serverInfo"]["name"] == "loopinv"
