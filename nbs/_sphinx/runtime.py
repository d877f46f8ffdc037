"""Fetch the third-party files that run Python in the page, as pinned in `nbs/_browser/`."""

import hashlib
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

PINS = Path(__file__).parents[1] / "_browser"
CACHE = Path(__file__).parents[2] / ".browser_cache"
BUNDLED = ["codemirror.js", "png.js"]
INPUTS = ["package.json", "package-lock.json", "requirements.txt", *BUNDLED]
PYODIDE = [
    "pyodide.mjs",
    "pyodide.asm.mjs",
    "pyodide.asm.wasm",
    "pyodide-lock.json",
    "python_stdlib.zip",
]
ONNX = {"ort.wasm.bundle.min.mjs": "runtime.js", "ort-wasm-simd-threaded.wasm": "runtime.wasm"}
PLATFORM = ["--platform=pyemscripten_2026_0_wasm32", "--python-version=3.14", "--only-binary=:all:"]


class FetchError(Exception):
    """The files could not be had. The message says why."""


def runtime_folder() -> Path:
    """Where the files of today's pins are, if they have been fetched."""
    recipe = b"".join(path.read_bytes() for path in [Path(__file__), *map(PINS.joinpath, INPUTS)])
    return CACHE / hashlib.sha256(recipe).hexdigest()[:12]


def _run(folder: Path, *command: str) -> None:
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if result.returncode:
        raise FetchError(f"`{' '.join(command)}` failed:\n{result.stdout}{result.stderr}")


def _notices(modules: Path) -> str:
    """The licences of what the site hands on. The wheels carry their own."""
    bundled = {path.parent: path for path in sorted(modules.rglob("LICENSE"))}
    texts = [
        f"{folder.relative_to(modules).as_posix()}\n\n{path.read_text(encoding='utf-8')}"
        for folder, path in bundled.items()
    ]
    pyodide = "Pyodide: Mozilla Public License 2.0. Source: https://github.com/pyodide/pyodide\n"
    onnx = "ONNX Runtime Web: MIT licence, copyright Microsoft Corporation. Source and notices: "
    onnx += "https://github.com/microsoft/onnxruntime"
    return "\n\n".join([pyodide + "It holds CPython, under the Python licence.", onnx, *texts])


def _download(npm: str, work: Path, out: Path) -> None:
    for name in INPUTS:
        shutil.copy(PINS / name, work)
    _run(work, npm, "ci", "--ignore-scripts", "--no-audit", "--no-fund")
    bundle = ["--bundle", "--minify", "--format=esm", f"--outdir={out}"]
    _run(work, npm, "exec", "--no", "--", "esbuild", *BUNDLED, *bundle)
    for name in PYODIDE:  # not every host knows that .mjs is JavaScript
        shutil.copyfile(work / "node_modules/pyodide" / name, out / name.replace(".mjs", ".js"))
    (out / "onnx").mkdir()
    for name, ours in ONNX.items():
        shutil.copyfile(work / "node_modules/onnxruntime-web/dist" / name, out / "onnx" / ours)
    (out / "LICENSES.txt").write_text(_notices(work / "node_modules"), encoding="utf-8")
    pinned = ["--require-hashes", "--no-deps", "--requirement=requirements.txt"]
    _run(work, sys.executable, "-m", "pip", "download", *pinned, *PLATFORM, f"--dest={out}")


def fetch() -> Path:
    """Fetch the files unless they are there, and return their folder. It is whole or absent."""
    folder = runtime_folder()
    if folder.is_dir():
        return folder
    if not (npm := shutil.which("npm")):
        raise FetchError("Found no `npm` on the PATH. Install Node.js 18 or later, which has it.")
    CACHE.mkdir(exist_ok=True)
    with TemporaryDirectory(dir=CACHE) as work:
        out = Path(work, "out")
        _download(npm, Path(work), out)
        try:
            out.rename(folder)
        except OSError:
            if not folder.is_dir():  # otherwise another build was quicker
                raise
    return folder


if __name__ == "__main__":
    try:
        fetch()
    except FetchError as error:
        sys.exit(str(error))
