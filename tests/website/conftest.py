"""A site, a static server for it, and a browser that may ask for nothing else."""

import os
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from sites import build


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The built site. IMPULSE_SITE_SETTINGS=nb_execution_mode=off makes it a quick draft."""
    folder = Path(os.getenv("IMPULSE_SITE") or tmp_path_factory.mktemp("site")).resolve()
    return build(folder, *os.getenv("IMPULSE_SITE_SETTINGS", "").split())


@pytest.fixture(scope="module")
def addresses(site):
    """Where the site is, by the way it is reached."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield {"file": site.as_uri(), "sub-path": f"http://127.0.0.1:{server.server_port}/html"}
        server.shutdown()


@pytest.fixture
def problems():
    """What went wrong in the browser. The test fails on any that it does not take out."""
    found = []
    yield found
    assert not found


@pytest.fixture
def visit(chromium, addresses, problems):
    """Open a page. A console error, a failed request, an upload or one that leaves is a problem."""
    contexts = []

    def open_page(name, way="file", query="", prepare=None, **device):
        root = addresses[way]
        contexts.append(context := chromium.new_context(reduced_motion="reduce", **device))
        context.set_default_timeout(90_000)
        outside = re.compile(f"^(?!blob:|{re.escape(root)}/)")
        context.route(outside, lambda route: (problems.append(route.request.url), route.abort()))
        context.on("request", lambda r: r.method != "GET" and problems.append(r.url))
        context.on("console", lambda m: m.type in ("error", "warning") and problems.append(m.text))
        context.on("weberror", lambda event: problems.append(event.error))
        if prepare:
            prepare(context)
        page = context.new_page()
        page.goto(f"{root}/{name}.html{query}")
        return page

    yield open_page
    for context in contexts:
        context.close()
