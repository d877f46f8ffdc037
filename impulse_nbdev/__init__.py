"""Remove impulse noise from colour images.

`__init__.pyi` lists the public names, and where each lives. Modules hold more, which the lessons
explain and which may change. Nothing is imported until it is used.
"""

from importlib import import_module
from importlib.util import find_spec

import lazy_loader

_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name not in __all__ and name.isidentifier() and find_spec(f"{__name__}.{name}"):
        return import_module(f"{__name__}.{name}")
    return _public(name)
