"""Build the site with its editors, and serve it on this computer."""

import argparse
import subprocess
import sys
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from _sphinx.runtime import FetchError, fetch

NBS = Path(__file__).resolve().parent


def build(folder: Path) -> None:
    try:
        fetch()
    except FetchError as error:
        print(f"{error}\nThe site will have no editors.", file=sys.stderr)
    print("Building the site. The first time, that takes some minutes.", flush=True)
    sphinx = [sys.executable, "-m", "sphinx", "-M", "html", NBS, folder, "-W", "-j", "2", "-q"]
    if status := subprocess.run(sphinx).returncode:
        sys.exit(status)


def listen(folder: Path, port: int) -> ThreadingHTTPServer:
    handler = partial(SimpleHTTPRequestHandler, directory=folder)
    try:
        return ThreadingHTTPServer(("127.0.0.1", port), handler)
    except (OSError, OverflowError) as error:
        sys.exit(f"Cannot serve on port {port}: {error}. Choose another with --port.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=8000, help="8000 by default")
    parser.add_argument("--folder", type=Path, default=NBS.parent / "_site", help="where to build")
    parser.add_argument("--build-only", action="store_true", help="serve nothing")
    options = parser.parse_args()
    if options.build_only:
        build(options.folder)
        print(f"The site is in {options.folder / 'html'}.")
        return
    with listen(options.folder / "html", options.port) as server:  # a taken port shows at once
        build(options.folder)
        print(f"Open http://127.0.0.1:{server.server_port}/ and stop with Ctrl-C.", flush=True)
        server.serve_forever()


if __name__ == "__main__":
    with suppress(KeyboardInterrupt):
        main()
