"""`report.review()` in a real JupyterLab: the edits arrive in Python at full depth."""

import re
from pathlib import Path

import nbformat
from playwright.sync_api import expect
from reviewing import View

SHOW = """
import numpy as np
from dataclasses import replace
from impulse_nbdev import analyse_noise

noisy = np.random.default_rng(0).normal(3000, 5, (60, 90)).astype(np.uint16)
noisy[20, 20], noisy[40, 70], noisy[10, 45] = 60_001, 30_001, 3012
doubts = np.zeros(noisy.shape, bool)
doubts[10, 45] = True
report = analyse_noise(noisy, "sensor")
review = replace(report, doubts=doubts, original=report.original).review()
review
"""
READ = """
restored, mask = review.restored, review.mask
assert (restored == noisy)[~mask].all() and restored.max() == restored[20, 20]
print("Got", restored.dtype, restored[20, 20], mask[[20, 40, 10, 50], [20, 70, 45, 30]].tolist())
review.undo()
"""


def test_edits_come_back_to_python(chromium, lab):
    cells = [nbformat.v4.new_code_cell(source.strip()) for source in (SHOW, READ)]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    path = Path(lab["root_dir"], "review.ipynb")
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), path)
    page = chromium.new_page(viewport={"width": 1280, "height": 1000})
    page.set_default_timeout(120_000)
    page.route(re.compile(f"^(?!{re.escape(lab['url'])})"), lambda route: route.abort())
    page.goto(f"{lab['url']}lab/tree/{path.name}?token={lab['token']}")
    page.wait_for_function(
        "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel?.status == 'idle'"
    )

    def run(cell):
        page.evaluate(f"jupyterapp.shell.currentWidget.content.activeCellIndex = {cell}")
        page.evaluate("jupyterapp.commands.execute('notebook:run-cell')")

    run(0)
    view = View(page.locator(".jp-Notebook"), (60, 90))
    view.expect("2 changed", "1 doubtful")
    view.click(45, 10)
    view.expect("2 changed", "1 added")
    for key in ("b", "n", "0"):  # in a notebook, B would otherwise insert a cell
        page.keyboard.press(key)
    view.click(20, 20)
    view.expect("1 changed", "1 undone", "1 added")
    view.press("Repair")
    view.drag((25, 50), (35, 50))
    view.expect("1 changed", "1 undone", "2 added")
    expect(page.locator(".jp-Notebook .jp-Cell")).to_have_count(2)

    run(1)
    expect(page.get_by_text("Got uint16 60001 [False, True, True, True]")).to_be_visible()
    view.expect("1 changed", "1 undone", "1 added")
    page.close()
