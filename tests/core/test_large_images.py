"""What the page on large images says is true: its table of reaches and its Dask example."""

import re

import dask.array as da
import numpy as np
import pytest
from samples import ROOT
from skimage import data

import impulse_nbdev as impulse

PAGE = (ROOT / "nbs/docs/large-images.md").read_text(encoding="utf-8")
ROWS = re.findall(r"^\| `(.+\(image.*\))` \| (\d) \|(.*)\|$", PAGE, re.MULTILINE)
REACHES = {call: int(reach) for call, reach, _ in ROWS}
REACHES |= {
    f'{call[:-1]}, replace="amf")': int(reach) + 1 for call, reach, rest in ROWS if "amf" in rest
}
REACHES |= {"vector_median(image, 5)": 2, "dm4(image, [(0.25, 3), (0.2, 4), (0.2, 4)])": 3}
NOISY = impulse.add_noise(data.astronaut()[60:160, 150:300], "CI1", 0.15, rng=0)[0]


def test_the_table_lists_every_local_method():
    assert len(ROWS) == 12


@pytest.mark.parametrize(("call", "reach"), REACHES.items())
def test_a_margin_of_the_reach_is_enough_and_less_is_not(call, reach):
    def run(image):
        return eval(call, {n: getattr(impulse, n) for n in impulse.__all__} | {"image": image})

    def rows_agree(margin):
        rows = range(margin, len(NOISY) - margin, 2)
        pieces = (run(NOISY[row - margin : row + margin + 1])[margin] for row in rows)
        return all(np.array_equal(piece, whole[row]) for piece, row in zip(pieces, rows))

    whole = run(NOISY)
    assert rows_agree(reach)
    assert not rows_agree(reach - 1)


@pytest.mark.parametrize("chunks", [(32, 64, 3), (33, 149, 1)])
def test_the_dask_example(chunks, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    da.from_array(NOISY, chunks).to_zarr("noisy.zarr")
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    restored = da.from_zarr("restored.zarr").compute()
    np.testing.assert_array_equal(restored, impulse.denoise(NOISY, "dm4"), strict=True)
