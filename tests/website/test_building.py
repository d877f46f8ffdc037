"""The command that serves the site, and what it does when third-party files cannot be had."""

import os
import shutil
import socket
import subprocess
import sys
from urllib.request import ProxyHandler, build_opener

import pytest
from sites import NBS, lesson_of, needs_runtime


@pytest.fixture
def clone(tmp_path):
    """A copy of the site's sources with nothing fetched, and one lesson that is not run."""
    for name in ("_browser", "_sphinx", "_static"):
        shutil.copytree(NBS / name, tmp_path / "nbs" / name)
    for name in ("serve.py", f"{lesson_of('1.1')}.ipynb"):
        shutil.copy(NBS / name, tmp_path / "nbs")
    settings = 'nb_execution_mode = "off"\nsuppress_warnings += ["myst.xref_missing"]\n'
    (tmp_path / "nbs/conf.py").write_text((NBS / "conf.py").read_text() + settings)
    (tmp_path / "nbs/index.md").write_text("# Front\n\n```{toctree}\n:glob:\n\n01_*\n```\n")
    return tmp_path


def test_without_npm_the_site_is_built_and_served_and_says_what_it_lacks(clone):
    command = [sys.executable, clone / "nbs/serve.py", "--port", "0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, env=os.environ | {"PATH": ""}, **pipes) as server:
        try:
            said = ""
            while "Open http" not in said:
                line = server.stdout.readline()
                assert line, said
                said += line
            address = f"{line.split()[1]}{lesson_of('1.1')}.html"
            page = build_opener(ProxyHandler({})).open(address).read().decode()
        finally:
            server.terminate()
    assert "Install Node.js" in said
    assert "uv run nbs/serve.py" in page and "NotImplementedError" in page
    assert "browser.js" not in page and not (clone / "_site/html/_browser").exists()


def test_a_port_that_is_taken_is_reported_before_the_build(clone):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        command = [sys.executable, clone / "nbs/serve.py", f"--port={taken.getsockname()[1]}"]
        result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1 and "--port" in result.stderr
    assert not (clone / "_site").exists()


@needs_runtime
def test_a_file_with_another_checksum_is_refused_and_nothing_is_kept(clone):
    pins = clone / "nbs/_browser/requirements.txt"
    pins.write_text(pins.read_text().rstrip()[:-8] + "00000000\n")
    command = [sys.executable, clone / "nbs/_sphinx/runtime.py"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 1 and "DO NOT MATCH THE HASHES" in result.stderr
    assert not list((clone / ".browser_cache").iterdir())
