"""Read what a page has drawn."""

from urllib.request import urlopen

import numpy as np
import PIL.Image


def pixels_of(canvas):
    """A canvas as an RGBA array."""
    with urlopen(canvas.evaluate("canvas => canvas.toDataURL()")) as png:
        return np.array(PIL.Image.open(png))
