"""The real program and a real server. SUREBOUND_BINARY names the program to test."""

import os
import re
import signal
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BINARY = str(Path(os.environ.get("SUREBOUND_BINARY", ROOT / "target/debug/surebound")).resolve())
os.environ |= {"SUREBOUND_BINARY": BINARY, "NO_PROXY": "127.0.0.1", "MPLBACKEND": "agg"}
# A shell starts its background jobs with Ctrl-C ignored.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Server:
    def __init__(self, folder):
        (folder / "keys").write_text("tests:secret\n")
        self.folder = folder
        self.start("127.0.0.1:0")

    def start(self, address):
        command = [BINARY, "--listen", address, "--api-keys-file", "keys", "--log", "error"]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, text=True)
        self.url = re.search(r"http://\S+", self.process.stdout.readline())[0]

    def stop(self):
        self.process.kill()
        self.process.communicate()

    def restart(self):
        self.stop()
        self.start(self.url.removeprefix("http://"))


@pytest.fixture
def server(tmp_path):
    server = Server(tmp_path)
    yield server
    server.stop()


@pytest.fixture(params=["here", "server"])
def place(request):
    """The arguments that say where to solve."""
    if request.param == "here":
        return {}
    return {"server": request.getfixturevalue("server").url, "api_key": "secret"}
