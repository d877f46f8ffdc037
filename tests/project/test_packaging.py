"""The package works once installed: in a clean environment, with no extra, outside the checkout.

These tests download the dependencies. They install a wheel, or whichever of "wheel", "sdist" and
"git" IMPULSE_INSTALL_FROM lists. The last installs what is committed.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numpy.testing import assert_array_equal
from samples import ROOT, names_in, random_image

from impulse_nbdev import denoise, read_image, write_image

SOURCES = os.getenv("IMPULSE_INSTALL_FROM", "wheel").split()
LESSONS = sorted(path.name for path in ROOT.glob("nbs/[0-9][0-9]_*.ipynb"))

pytestmark = pytest.mark.slow


def run(*words, cwd=ROOT):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)


def succeed(*words, cwd=ROOT):
    result = run(*words, cwd=cwd)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


@pytest.fixture(scope="module", params=SOURCES)
def environment(request, tmp_path_factory):
    folder, uv = tmp_path_factory.mktemp(request.param), os.getenv("UV", "uv")
    if request.param == "git":
        commit = succeed("git", "rev-parse", "HEAD").stdout.strip()
        source = f"git+{ROOT.as_uri()}@{commit}"
    else:
        succeed(uv, "build", "--out-dir", folder)  # the sdist, and from that the wheel
        (source,) = folder.glob({"wheel": "*.whl", "sdist": "*.tar.gz"}[request.param])
    succeed(uv, "venv", "--python", sys.executable, "env", cwd=folder)
    succeed(uv, "pip", "install", "--python", "env", source, cwd=folder)
    yield folder / "env"
    shutil.rmtree(folder)


@pytest.fixture
def command(environment):
    return environment / Path(sys.executable).parent.name / "impulse"


def test_it_ships_modules_types_lessons_and_data(environment):
    (package,) = environment.rglob("site-packages/impulse_nbdev")
    ours = {name for name in names_in(ROOT / "impulse_nbdev") if "__pycache__" not in name}
    ours.discard("_modidx.py")  # an index that nbdev writes and git ignores
    assert "py.typed" in ours and any(name.endswith(".npy") for name in ours)  # the IFS matrix
    assert ours | {f"course/{name}" for name in LESSONS} <= set(names_in(package))
    assert not list(package.parent.glob("nbdev*"))


def test_demo_says_that_it_compiles_the_first_time_only(command, tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    first, second = (succeed(command, "demo", cwd=tmp_path) for _ in range(2))
    assert first.stderr.count("compiling") == 1 and second.stderr == ""
    assert first.stdout == second.stdout
    assert read_image(tmp_path / "impulse-demo.png").std() > 0


def test_denoise_and_compare(command, tmp_path, monkeypatch):
    monkeypatch.setenv("IMPULSE_BACKEND", "numpy")
    image = random_image(4, "u2", size=(16, 16))
    write_image(tmp_path / "a.png", image)
    succeed(command, "denoise", "a.png", "-o", "b.tif", cwd=tmp_path)
    assert_array_equal(read_image(tmp_path / "b.tif"), denoise(image))
    assert "IFS" in succeed(command, "compare", "a.png", "b.tif", cwd=tmp_path).stdout


def test_course_needs_no_extra_and_lab_names_it(command, tmp_path):
    succeed(command, "course", "mine", cwd=tmp_path)
    assert [name for name in names_in(tmp_path / "mine") if name.endswith(".ipynb")] == LESSONS
    result = run(command, "lab", "mine", cwd=tmp_path)
    assert result.returncode == 1 and "impulse_nbdev[course]" in result.stderr
