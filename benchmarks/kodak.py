"""The command line of the benchmarks that run on the Kodak photographs."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from impulse_nbdev import read_image
from impulse_nbdev.core.images import Image


def parse(parser: ArgumentParser, page: Path) -> tuple[Namespace, list[Image]]:
    """Add the folder and `--write` to a parser, and return its arguments and the photographs."""
    parser.add_argument("kodak", type=Path, help="the folder of Kodak photographs")
    parser.add_argument("--write", action="store_true", help=f"put the results in {page.name}")
    arguments = parser.parse_args()
    photographs = [read_image(path) for path in sorted(arguments.kodak.glob("*.png"))]
    if not photographs:
        parser.error(f"found no PNG files in {arguments.kodak}")
    return arguments, photographs
