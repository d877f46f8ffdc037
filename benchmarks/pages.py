"""Markdown tables, and the marked places on a benchmark's page where they stand."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path


def table(
    head: Sequence[str], rows: Iterable[Sequence[str | float]], number: Callable[[float], str]
) -> str:
    """A table whose numbers are written by `number`."""
    lines = [head, ["---", *["--:"] * (len(head) - 1)], *rows]
    cells = ([c if isinstance(c, str) else number(c) for c in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def write_part(page: Path, name: str, text: str) -> None:
    """Replace what stands between the page's two comments for `name`."""
    start, end = f"<!-- {name} -->", f"<!-- end of {name} -->"
    old = page.read_text(encoding="utf-8")
    before, after = old[: old.index(start)], old[old.index(end) :]
    page.write_text(f"{before}{start}\n\n{text}\n\n{after}", encoding="utf-8")
