"""What the lessons use to show and check things. No algorithm imports it.

`__init__.pyi` lists the names. Each is imported when it is first used, so that checking an
exercise needs nothing but NumPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
