"""What a program, a script or a student's copy could use in any release is still there.

`data/promises.txt` only ever gains lines. Each names a function with its parameters, another
imported name, a flag of the command or an exercise.
"""

import ast
import inspect
import re
from importlib import import_module

import nbformat
from samples import ROOT

import impulse_nbdev
from impulse_nbdev.cli import main as cli
from impulse_nbdev.teaching.exercises import key_of
from impulse_nbdev.teaching.lessons import readers_cells

PROMISES = (ROOT / "tests/data/promises.txt").read_text(encoding="utf-8").splitlines()
LESSONS = sorted((ROOT / "nbs").glob("[0-9][0-9]_*.ipynb"))
CELLS = [cell for path in LESSONS for cell in readers_cells(nbformat.read(path, 4))]
CODE = [cell["source"] for cell in CELLS if cell["cell_type"] == "code"]


def parameters(function):
    """The signature without its types and defaults, as in `(image, size=..., *, axis=...)`."""
    plain = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(plain)).replace("Ellipsis", "...")


def describe(module, name):
    value = getattr(import_module(module), name)
    ours = callable(value) and value.__module__.startswith("impulse_nbdev")
    return f"import {module}:{name}{parameters(value) if ours else ''}"


def flags(impulse, command):
    return set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", impulse(command, "--help").out))


def accepts_old_calls(function, old):
    """Whether the longest and the shortest call under the old parameters mean what they did."""
    old, new = inspect.signature(eval(f"lambda {old[1:-1]}: 0")), inspect.signature(function)
    named = [p for p in old.parameters.values() if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    positional = [p.name for p in named if p.kind != p.KEYWORD_ONLY]
    try:
        new.bind(**{p.name: 0 for p in named if p.kind != p.POSITIONAL_ONLY and p.default != ...})
        new.bind_partial(**{p.name: 0 for p in named if p.kind == p.KEYWORD_ONLY})
        return list(new.bind_partial(*positional).arguments) == positional
    except TypeError:
        return False


def test_every_promised_name_takes_the_calls_that_it_took():
    found = re.findall(r"^import (\S+):(\w+)(.*)$", "\n".join(PROMISES), re.MULTILINE)
    assert found
    for module, name, old in found:
        value = getattr(import_module(module), name)
        assert not old or parameters(value) == old or accepts_old_calls(value, old), name


def test_a_call_is_broken_by_a_rename_a_swap_or_a_new_duty():
    old = "(image, size=..., *, axis=...)"
    assert accepts_old_calls(lambda image, size=3, norm=2, *, axis=0, white=1: 0, old)
    assert not accepts_old_calls(lambda image, width=3, *, axis=0: 0, old)
    assert not accepts_old_calls(lambda image, norm=2, size=3, *, axis=0: 0, old)
    assert not accepts_old_calls(lambda image, size, *, axis=0: 0, old)
    assert not accepts_old_calls(lambda image, size=3: 0, old)


def test_every_promised_flag_and_exercise_is_there(impulse):
    for kind, *words in map(str.split, PROMISES):
        if kind == "command":
            assert set(words[1:]) <= flags(impulse, words[0]), words[0]
        elif kind == "exercises":
            assert all(map(key_of, words))


def todays_promises(impulse):
    names = {("impulse_nbdev", name) for name in impulse_nbdev.__all__}
    for node in (node for cell in CODE for node in ast.walk(ast.parse(cell))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("impulse_nbdev"):
            names |= {(node.module, alias.name) for alias in node.names}
    return [
        *(describe(*name) for name in sorted(names)),
        *(" ".join(["command", name, *sorted(flags(impulse, name))]) for name in cli._COMMANDS),
        " ".join(["exercises", *re.findall(r'@exercise\("(.+?)"\)', "\n".join(CODE))]),
    ]


def test_what_is_offered_today_is_promised(impulse):
    missing = [line for line in todays_promises(impulse) if line not in PROMISES]
    assert not missing, "Add to tests/data/promises.txt:\n" + "\n".join(missing)
