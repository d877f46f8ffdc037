"""Small images and files for the tests of reading and writing."""

import struct
import zlib
from pathlib import Path

import numpy as np
from PIL import ImageCms

ROOT = Path(__file__).parents[1]
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def random_image(channels=3, dtype=np.uint8, white=None, size=(9, 13), seed=0):
    shape = size if channels == 1 else (*size, channels)
    rng = np.random.default_rng(seed)
    if np.dtype(dtype).kind == "f":
        return rng.random(shape).astype(dtype)
    return rng.integers(0, white or np.iinfo(dtype).max, shape, dtype, endpoint=True)


def png_chunk(name, content):
    checksum = zlib.crc32(name + content)
    return struct.pack(">I", len(content)) + name + content + struct.pack(">I", checksum)


def png_bytes(samples, depth, colour_type, chunks=(), size=None):
    """A PNG made from the specification alone, with no codec. `size` makes its header lie."""
    rows, cols = size or samples.shape[:2]
    bits = np.unpackbits(samples.astype(">u2")[..., None].view(np.uint8), axis=-1)[..., -depth:]
    lines = b"".join(b"\0" + np.packbits(line).tobytes() for line in bits)
    header = struct.pack(">IIBBBBB", cols, rows, depth, colour_type, 0, 0, 0)
    parts = [(b"IHDR", header), *chunks, (b"IDAT", zlib.compress(lines)), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(png_chunk(*part) for part in parts)


def names_in(folder="."):
    """Every file under a folder, hidden ones too."""
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    return sorted(path.relative_to(folder).as_posix() for path in files)
