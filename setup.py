"""Hand the fields of settings.ini to setuptools, and put the lessons into the wheel."""

import shutil
from configparser import ConfigParser
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).parent


class BuildWithLessons(build_py):
    """Copy what `impulse course` hands out into the package. An editable install reads nbs/."""

    def run(self) -> None:
        super().run()
        if self.editable_mode:
            return
        course = Path(self.build_lib, "impulse_nbdev", "course")
        shutil.rmtree(course, ignore_errors=True)  # an earlier build may hold a renamed lesson
        (course / "docs").mkdir(parents=True)
        for pattern in ("[0-9][0-9]_*.ipynb", "docs/teaching.md"):
            for path in (ROOT / "nbs").glob(pattern):
                shutil.copyfile(path, course / path.relative_to(ROOT / "nbs"))


parser = ConfigParser()
parser.read(ROOT / "settings.ini", encoding="utf-8")
settings = parser["DEFAULT"]


def lines(field: str) -> list[str]:
    """The requirements in a field, of which each has a line."""
    return settings[field].strip().splitlines()


setup(
    version=settings["version"],
    description=settings["description"],
    install_requires=lines("requirements"),
    extras_require={
        name: lines(f"{name}_requirements") for name in ("course", "fits", "onnx", "raw")
    },
    cmdclass={"build_py": BuildWithLessons},
)
