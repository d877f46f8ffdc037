"""Move each demo's frames out of its page, into a file that is loaded on the first touch."""

import hashlib
import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

FRAMES = re.compile(r'<script type="application/json" class="frames">(.*?)</script>', re.DOTALL)


def move_frames(app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any) -> None:
    folder = Path(app.outdir, "_frames", page)
    for stale in folder.glob("*.js"):
        stale.unlink()

    def move(match: re.Match[str]) -> str:
        name = f"{hashlib.sha256(match[1].encode()).hexdigest()[:12]}.js"
        folder.mkdir(parents=True, exist_ok=True)
        # A script, because a page opened from file:// may not fetch data.
        (folder / name).write_text(f"document.currentScript.frames = {match[1]};", encoding="utf-8")
        address = context["pathto"](f"_frames/{page}/{name}", resource=True)
        return f'<span hidden data-frames="{address}"></span>'

    if FRAMES.search(context.get("body", "")):
        context["body"] = FRAMES.sub(move, context["body"])
        app.add_js_file("demos.js", loading_method="defer")


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", move_frames)
    return {"parallel_read_safe": True}
