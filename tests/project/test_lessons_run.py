"""Each lesson runs, its hidden asserts hold, and its exercises fail as stubs and pass as solved."""

import json

import pytest
from running import assert_no_error, code_of, run_cells
from samples import ROOT

from impulse_nbdev.teaching.lessons import lesson_files, unsolved


@pytest.mark.parametrize("path", lesson_files(ROOT / "nbs"), ids=lambda path: path.stem)
def test_a_lesson_runs_and_only_its_solutions_pass(path):
    sources, stubs = [], []
    for source in code_of(json.loads(path.read_text(encoding="utf-8"))):
        if "@exercise(" in source:
            stubs.append(len(sources))
            sources.append(unsolved(source))
        sources.append(source)
    cells = run_cells(sources, path.parent, IMPULSE_STRICT_EXERCISES="1", IMPULSE_DEMOS="live")

    assert_no_error(cell for number, cell in enumerate(cells) if number not in stubs)
    assert stubs
    for number in stubs:
        assert "Not solved yet" in cells[number].error, cells[number].source
    assert any("application/vnd.jupyter.widget-view+json" in cell.shown for cell in cells)
    assert not [cell.stderr for cell in cells if "Warning" in cell.stderr]
