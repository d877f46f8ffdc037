"""The glossary sends a reader to lessons that use each term, and every lesson asks questions."""

import re

import nbformat
import pytest
from samples import ROOT

GLOSSARY = ROOT / "nbs/docs/glossary.md"
LESSONS = {int(path.name[:2]): path for path in sorted(ROOT.glob("nbs/[0-9][0-9]_*.ipynb"))}
TERMS = re.findall(r"^\| (.+?) \| .+ \| (\[.+\]) \|$", GLOSSARY.read_text("utf-8"), re.MULTILINE)


def prose(number):
    cells = nbformat.read(LESSONS[number], 4).cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def test_the_terms_are_in_alphabetical_order():
    terms = [term.lower() for term, _ in TERMS]
    assert len(terms) > 100 and terms == sorted(set(terms))


@pytest.mark.parametrize("number", LESSONS)
def test_a_lesson_uses_the_terms_that_lead_to_it(number):
    text = " ".join(prose(number).lower().split())
    terms = [term.lower() for term, lessons in TERMS if f"[{number}]" in lessons]
    assert [term for term in terms if term not in text] == []
    assert not terms or f"[{number}]: ../{LESSONS[number].name}" in GLOSSARY.read_text("utf-8")


@pytest.mark.parametrize("number", LESSONS)
def test_a_lesson_ends_with_concept_questions_and_their_answers(number):
    section = prose(number).split("## Concept questions")[1].split("## Key points")[0]
    assert 3 <= len(re.findall(r"<summary>Answer</summary>\s*\w", section)) <= 5
