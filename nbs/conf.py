"""The site: `uv run nbs/serve.py` builds it in _site/html and serves it."""

import importlib.metadata
import importlib.resources
import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).with_name("_sphinx")))

project = "impulse_nbdev"
release = importlib.metadata.version(project)
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "browser_files",
    "lesson_pages",
    "downloads",
    "code_lines",
    "demo_frames",
    "api_reference",
]
include_patterns = ["index.md", "[0-9][0-9]_*.ipynb", "docs/**", "core/**", "restore/**", "io/**"]
exclude_patterns = ["**/.ipynb_checkpoints"]
suppress_warnings = ["toc.empty_glob"]

os.environ["IMPULSE_DEMOS"] = "static"
os.environ.pop("IMPULSE_STRICT_EXERCISES", None)  # the pages run each exercise's stub
nb_execution_mode = "auto"
nb_execution_timeout = 600
nb_execution_raise_on_error = True
nb_merge_streams = True
nb_ipywidgets_js = {}  # a notebook that makes a widget would load scripts from other hosts
nb_output_stderr = "remove"  # progress bars
nb_code_prompt_show = "Show the code"
nb_code_prompt_hide = "Hide the code"
myst_enable_extensions = ["dollarmath", "amsmath", "colon_fence"]
myst_dmath_double_inline = True
myst_heading_anchors = 3

default_role = "literal"
autodoc_typehints = "none"
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "Removing impulse noise"
html_favicon = "_static/icon.svg"
pygments_dark_style = "github-dark"
# MathJax is served with the site. Its package is not loaded as an extension, which would forbid -j.
html_static_path = ["_static", str(importlib.resources.files("sphinx-mathjax-offline") / "static")]
_TEACHING = importlib.resources.files("impulse_nbdev.teaching")
html_static_path += [str(_TEACHING / name) for name in ("demos.css", "demos.js")]
mathjax_path = "mathjax/tex-chtml.js"
html_css_files = ["demos.css", "course.css", "browser.css"]
html_js_files = ["search-offline.js"]
html_search_scorer = str(Path(__file__).with_name("_sphinx") / "search_scorer.js")
html_copy_source = html_show_copyright = html_show_sphinx = html_use_index = False
html_theme_options = {"top_of_page_buttons": []}
