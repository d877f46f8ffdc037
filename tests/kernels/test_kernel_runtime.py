"""Kernels work from threads and processes, with or without a cache, and may be absent."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
import time
import weakref
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest

import impulse_nbdev as impulse
from impulse_nbdev.core import backend
from impulse_nbdev.core.threads import in_threads
from impulse_nbdev.restore.methods import METHODS

IMAGES = [
    impulse.add_noise(np.full((150, 40, 3), 60 + 30 * seed, np.uint8), "CI1", 0.1, rng=seed)[0]
    for seed in range(3)
]
JOBS = [(image, method) for method in METHODS for image in IMAGES]

# Runs one small kernel, and prints whether that had to be compiled.
ONE_KERNEL = """
import numpy as np
from impulse_nbdev.core.backend import on_first_compilation
from impulse_nbdev.kernels import tiles

with on_first_compilation(lambda: print("compiling")):
    print(tiles.pick(np.uint8([range(10)]), np.uint32(range(9)), np.uint8([6, 5])))
"""


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("IMPULSE_THREADS", "2")
    monkeypatch.setenv("IMPULSE_BACKEND", "auto")


def python(code, cwd=None, **settings):
    command, env = [sys.executable, "-c", code], os.environ | settings
    done = subprocess.run(command, cwd=cwd, env=env, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


@pytest.fixture(scope="module")
def one_kernel_cached(tmp_path_factory):
    """A cache folder in which a first process has run `ONE_KERNEL`."""
    folder = tmp_path_factory.mktemp("cache")
    assert python(ONE_KERNEL, NUMBA_CACHE_DIR=str(folder)) == ["compiling", "[[6 6]]"]
    return folder


def copy_of_package(folder):
    source, skipped = Path(impulse.__file__).parent, shutil.ignore_patterns("__pycache__")
    return shutil.copytree(source, folder / source.name, ignore=skipped)


def threads_that_meet():
    """Two jobs that can only finish if they run at the same time."""
    barrier = threading.Barrier(2, timeout=60)
    return sorted(in_threads(lambda _: barrier.wait(), range(2)))


def test_jobs_run_side_by_side_and_come_back_in_order():
    assert threads_that_meet() == [0, 1]
    assert in_threads(lambda n: in_threads(abs, range(-n, 0)), range(3)) == [[], [1], [2, 1]]


def test_one_thread_means_the_caller_alone(monkeypatch):
    monkeypatch.setenv("IMPULSE_THREADS", "1")
    workers = in_threads(lambda _: time.sleep(0.01) or threading.get_ident(), range(5))
    assert set(workers) == {threading.get_ident()}


@pytest.mark.parametrize("in_caller", [True, False])
def test_an_error_in_any_thread_reaches_the_caller_and_stops_the_rest(in_caller):
    caller, barrier, begun = threading.get_ident(), threading.Barrier(2, timeout=60), []

    def work(job):
        begun.append(job)
        if job < 2:
            barrier.wait()
        if (threading.get_ident() == caller) == in_caller:
            raise MemoryError("no room")
        time.sleep(0.01)

    with pytest.raises(MemoryError, match="no room"):
        in_threads(work, range(1000))
    assert len(begun) < 1000


def test_a_request_for_help_that_nobody_took_keeps_no_array_alive():
    barrier = threading.Barrier(2, timeout=60)

    def while_the_pool_is_busy(_):
        barrier.wait()
        array = np.zeros(3)
        references = [weakref.ref(a) for a in [array, *in_threads(array.__add__, range(2))]]
        del array
        freed = all(reference() is None for reference in references)
        barrier.wait()
        return freed

    assert in_threads(while_the_pool_is_busy, range(2)) == [True, True]


@pytest.mark.parametrize(
    ("name", "value"),
    [("IMPULSE_THREADS", "0"), ("IMPULSE_THREADS", "many"), ("IMPULSE_BACKEND", "gpu")],
)
def test_a_bad_setting_is_named(name, value, monkeypatch):
    monkeypatch.setenv(name, value)
    with pytest.raises(ValueError, match=f"{name}='{value}'"):
        impulse.vector_median(IMAGES[0])


def test_calls_from_several_threads_at_once():
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(impulse.denoise, *zip(*JOBS)))
    np.testing.assert_array_equal(results, [impulse.denoise(*job) for job in JOBS])


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"] if hasattr(os, "fork") else ["spawn"])
def test_a_process_pool_after_the_parent_has_used_threads(start):
    expected = [impulse.denoise(*job) for job in JOBS]
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        results = list(pool.map(impulse.denoise, *zip(*JOBS), timeout=300))
        assert pool.submit(threads_that_meet).result() == [0, 1]
    np.testing.assert_array_equal(results, expected)


def test_a_thread_that_outlives_the_main_one():
    code = """
import threading
from impulse_nbdev.core.threads import in_threads

def late():
    threading.main_thread().join()
    print(in_threads(abs, [-1, -2]))

threading.Thread(target=late).start()
"""
    assert python(code) == ["[1, 2]"]


def test_everything_works_without_numba(tmp_path, monkeypatch):
    np.save(tmp_path / "image.npy", IMAGES[0])
    code = f"""
import sys
sys.modules["numba"] = None
import numpy as np
from impulse_nbdev import denoise
np.save("results.npy", [denoise(np.load("image.npy"), method) for method in {METHODS}])
"""
    python(code, tmp_path)
    monkeypatch.setenv("IMPULSE_BACKEND", "numpy")
    expected = [impulse.denoise(IMAGES[0], method) for method in METHODS]
    np.testing.assert_array_equal(np.load(tmp_path / "results.npy"), expected)


# Each makes numba look as it would if one of the internals that we use had been renamed.
RENAMED = {
    "the memory manager": "del numba.core.runtime.nrt.rtsys",
    "its loader": """
Cache = numba.core.caching.Cache
load = Cache._load_overload
del Cache._load_overload
Cache.load_overload = lambda self, sig, context: context.refresh() or load(self, sig, context)
""",
    "the options": "del numba.core.cpu.CPUTargetOptions",
}


@pytest.mark.parametrize("change", RENAMED.values(), ids=RENAMED)
def test_kernels_and_their_cache_outlive_a_change_in_numba(tmp_path, change, one_kernel_cached):
    shutil.copytree(one_kernel_cached, tmp_path, dirs_exist_ok=True)
    code = f"import numba.core.runtime.nrt\n{change}\n{ONE_KERNEL}"
    code += "print(tiles._reflect(-1, 5))"  # which says allocates=False, and is not yet compiled
    assert python(code, NUMBA_CACHE_DIR=str(tmp_path)) == ["[[6 6]]", "1"]
    assert len(list(tmp_path.rglob("*.nbi"))) == 2


@pytest.mark.parametrize("error", [ImportError("needs an older NumPy"), OSError("no LLVM")])
def test_a_library_that_does_not_load_gets_a_warning(monkeypatch, error):
    expected = impulse.vector_median(IMAGES[0])
    monkeypatch.setattr(backend, "import_module", Mock(side_effect=error))
    monkeypatch.setattr(backend, "_load", backend._load.__wrapped__)
    with pytest.warns(RuntimeWarning, match=f"kernels do not work.*{error}"):
        np.testing.assert_array_equal(impulse.vector_median(IMAGES[0]), expected)


def test_a_kernel_that_does_not_compile_gets_one_warning(monkeypatch):
    from numba import TypingError

    expected = impulse.vector_median(IMAGES[0])
    monkeypatch.setattr(backend, "_failed", set())
    monkeypatch.setattr(
        "impulse_nbdev.kernels.vmf.places_of_nine", Mock(side_effect=TypingError(""))
    )
    with pytest.warns(RuntimeWarning, match="kernels do not work.*TypingError") as caught:
        for _ in range(2):
            np.testing.assert_array_equal(impulse.vector_median(IMAGES[0]), expected)
    assert len(caught) == 1


def test_code_for_other_types_in_the_cache_is_not_run(tmp_path, one_kernel_cached):
    """As when two processes, which compile for different types, choose one name for the file."""
    wider = ONE_KERNEL.replace("np.uint8([range", "np.uint16([range")
    python(wider, NUMBA_CACHE_DIR=str(tmp_path))
    shutil.copy(next(one_kernel_cached.rglob("*.nbc")), next(tmp_path.rglob("*.nbc")))
    assert python(wider, NUMBA_CACHE_DIR=str(tmp_path)) == ["compiling", "[[6 6]]"]


def test_only_the_first_process_compiles_and_says_so(one_kernel_cached):
    assert python(ONE_KERNEL, NUMBA_CACHE_DIR=str(one_kernel_cached)) == ["[[6 6]]"]


def test_a_later_process_loads_neither_the_compiler_nor_onnx(tmp_path):
    np.save(tmp_path / "image.npy", IMAGES[0])
    expected = [impulse.denoise(IMAGES[0], method) for method in METHODS]
    code = f"""
import gc, sys
import numpy as np
from impulse_nbdev import denoise
np.save("results.npy", [denoise(np.load("image.npy"), method) for method in {METHODS}])
print(gc.isenabled(), *{{"numba.np.linalg", "onnx"}} & set(sys.modules))
"""
    python(code, tmp_path)  # fills the cache, whatever another worker has done to it
    assert python(code, tmp_path) == ["True"]
    np.testing.assert_array_equal(np.load(tmp_path / "results.npy"), expected)


# Runs the command, and prints which of two kernels it compiled itself, and how often any was.
THE_COMMAND = """
import sys
from impulse_nbdev.cli.main import main
sys.argv[1:], sys.stderr = ["denoise", "a.png", "-o", "b.png", "--method", "bayesian"], sys.stdout
assert main() == 0
from impulse_nbdev.kernels.bayes import _examples, _slopes, _update
print([bool(kernel.stats.cache_misses) for kernel in (_update, _slopes)])
print({len(kernel.signatures) for kernel in _examples()})
"""


@pytest.mark.slow  # as after an installation, the Bayesian filter is compiled from nothing
@pytest.mark.parametrize("helped", [True, False])
def test_the_command_compiles_in_two_processes_if_it_can(tmp_path, helped):
    impulse.write_image(tmp_path / "a.png", IMAGES[0])
    code = THE_COMMAND if helped else "import sys; sys.executable = 'missing'" + THE_COMMAND
    notice, _, compiled, signatures = python(code, tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    assert "compiling" in notice
    assert (compiled, signatures) == (str([not helped, True]), "{1}")
    restored = impulse.read_image(tmp_path / "b.png")
    np.testing.assert_array_equal(restored, impulse.denoise(IMAGES[0], "bayesian"))


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_costs_one_compilation(tmp_path, pattern, one_kernel_cached):
    shutil.copytree(one_kernel_cached, tmp_path, dirs_exist_ok=True)
    for path in tmp_path.rglob(pattern):
        path.write_bytes(b"")
    assert python(ONE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path)) == ["compiling", "[[6 6]]"]
    assert python(ONE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path)) == ["[[6 6]]"]


@pytest.mark.skipif(os.name != "posix", reason="uses a POSIX resource limit")
def test_a_full_disk_under_the_cache(tmp_path):
    limit = "import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (100, 100))"
    # Python would leave cut bytecode behind, which no later process could import.
    settings = {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    assert python(limit + ONE_KERNEL, **settings) == ["compiling", "[[6 6]]"]


def test_an_install_with_nowhere_to_write(tmp_path):
    # Permissions do not stop root, but nobody can make a folder where a file is in the way.
    package = copy_of_package(tmp_path)
    blocked = package / "kernels" / "__pycache__"
    blocked.touch()
    settings = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], str(blocked))
    printed = python(ONE_KERNEL + "print(tiles.__file__)", tmp_path, **settings)
    assert printed == ["compiling", "[[6 6]]", str(package / "kernels" / "tiles.py")]
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_kernel_is_compiled_anew_when_one_that_it_calls_changes(tmp_path):
    """numba by itself watches only the caller's own file."""
    kernels = copy_of_package(tmp_path) / "kernels"
    head = "from .runtime import kernel\n"
    (kernels / "outer.py").write_text(
        f"{head}from .inner import value\n@kernel\ndef twice(): return 2 * value()"
    )
    code = "from impulse_nbdev.kernels.outer import twice; print(twice())"
    for value in 1, 21:
        (kernels / "inner.py").write_text(f"{head}@kernel\ndef value(): return {value}")
        assert python(code, tmp_path) == [str(2 * value)]
