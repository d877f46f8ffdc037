"""The command as a process: interrupted while it starts, or with nowhere to print."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from samples import random_image

from impulse_nbdev import read_image, write_image

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses a POSIX shell")


@pytest.mark.parametrize("module", ["numpy", "impulse_nbdev.bayes"])
def test_ctrl_c_while_the_libraries_load(module):
    code = f"""
import signal, sys
class Impatient:
    def find_spec(self, name, *_):
        if name == {module!r}:
            signal.raise_signal(signal.SIGINT)
sys.meta_path.insert(0, Impatient())
from impulse_nbdev.cli.main import main
sys.exit(main(["denoise", "--help"]))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "impulse: interrupted.\n")


@pytest.mark.parametrize("redirection", [">&-", ">&- 2>&-", "| true"])
def test_a_closed_output_costs_neither_the_file_nor_a_traceback(impulse, redirection):
    write_image("a.png", random_image())
    program = Path(sys.executable).with_name("impulse")
    for words in ("denoise a.png -o b.png --method dm1", "--help"):
        line = ["sh", "-c", f'"$0" {words} {redirection}', program]
        done = subprocess.run(line, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
    assert read_image("b.png").shape == (9, 13, 3)
