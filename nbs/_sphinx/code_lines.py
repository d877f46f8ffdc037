"""Mark each line of code with its indent, so that on a narrow screen it wraps under itself."""

import re
from typing import Any

from sphinx.application import Sphinx

BLOCK = re.compile(r'(?<=<div class="highlight"><pre>).*?(?=</pre>)', re.DOTALL)


def _marked(line: str) -> str:
    text = re.sub(r"<[^>]*>", "", line)
    indent = len(text) - len(text.lstrip(" "))
    return f'<span class="code-line" style="--indent:{indent}">{line}</span>'


def mark_lines(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    # Pygments closes its tags at the end of each line.
    if "body" in context:
        context["body"] = BLOCK.sub(
            lambda block: re.sub(r".*\n", lambda line: _marked(line[0]), block[0]), context["body"]
        )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", mark_lines)
    return {"parallel_read_safe": True}
