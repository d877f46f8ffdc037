"""Remove impulse noise from colour images.

The names in `__all__` are the public API. Modules hold more, which the lessons explain and which
may change. Nothing is imported until it is used, so that the command starts at once.
"""

from importlib import import_module
from importlib.util import find_spec

TYPE_CHECKING = False  # importing `typing` for it would take longer than all the rest
if TYPE_CHECKING:
    from .api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        if name.isidentifier() and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        if name == "__all__" or not name.startswith("_"):
            api = import_module(f"{__name__}.api")
            globals().update({public: getattr(api, public) for public in ["__all__", *api.__all__]})
            if name in globals():
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})
