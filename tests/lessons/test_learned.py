"""The network: its NumPy reference against SciPy, its twin, its tiles and its file."""

import os
import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest
import scipy.ndimage
import skimage.data
from numpy.testing import assert_allclose

from impulse_nbdev import add_noise, analyse_noise, learned
from impulse_nbdev.core.cells import box_sums, cell_sums
from impulse_nbdev.core.planes import greatest, soften
from impulse_nbdev.restore import network

DUSTY = add_noise(skimage.data.astronaut()[:300, :400], "dust", 0.01, rng=0)[0]
X = np.moveaxis(DUSTY[:96, 100:220], -1, 0).astype(np.float32, order="C") / 255
TRAITS = frozenset({"clumps", "compressed"})


@pytest.mark.parametrize("size", [1, 3, 5])
def test_convolution_is_scipys_correlation(size):
    rng = np.random.default_rng(size)
    planes, weights, bias = rng.random((3, 7, 9)), rng.random((2, 3, size, size)), rng.random(2)
    expected = [
        b + sum(scipy.ndimage.correlate(p, w, mode="constant") for p, w in zip(planes, kernels))
        for kernels, b in zip(weights, bias)
    ]
    assert_allclose(learned.convolve(planes, weights, bias), expected)


@pytest.mark.parametrize("shape", [(9, 14), (2, 3), (1, 6)])
def test_window_helpers_are_scipys(shape):
    plane, taps = np.random.default_rng(0).random(shape), np.outer([1, 2, 1], [1, 2, 1]) / 16
    assert_allclose(soften(plane), scipy.ndimage.correlate(plane, taps, mode="mirror"))
    assert_allclose(greatest(plane, 2), scipy.ndimage.maximum_filter(plane, 5))
    boxes = scipy.ndimage.correlate(plane, np.ones((3, 7)), mode="constant")
    assert_allclose(box_sums(plane, (3, 7)), boxes, rtol=1e-6)
    for (y, x), total in np.ndenumerate(cell_sums(plane)):
        assert total == pytest.approx(plane[4 * y : 4 * y + 4, 4 * x : 4 * x + 4].sum(), rel=1e-5)


@pytest.mark.parametrize("part", ["finder", "mender"])
@pytest.mark.parametrize("size", [np.s_[:], np.s_[:, :4, :8]], ids=["large", "tiny"])
def test_onnx_runtime_agrees_with_the_lesson(part, size):
    twin = pytest.importorskip("impulse_nbdev.kernels.learned")
    arguments = learned.trained(part, TRAITS), learned.inputs_of(X[size])
    for ours, theirs in zip(
        twin.unet(*arguments), learned.unet.__wrapped__(*arguments), strict=True
    ):
        assert_allclose(ours, theirs, atol=1e-3)


def test_neither_half_sees_past_its_margin():
    x = np.tile(X, (1, 1, 2))
    other, edge = x.copy(), 100
    other[..., edge + network.REACH :] = 1
    for half in (learned.find, lambda planes: learned.mend(planes, planes**4)[0]):
        assert_allclose(half(x)[..., :edge], half(other)[..., :edge], atol=1e-5)
        assert abs(half(x) - half(other))[..., edge + network.REACH // 2 :].max() > 0.01


def test_tiles_leave_no_seams_and_threads_change_nothing(monkeypatch):
    whole = analyse_noise(DUSTY[:299, :333], "learned")
    monkeypatch.setattr(network, "_TILE", 180)
    tiled = []
    for threads in ("1", "3"):
        monkeypatch.setenv("IMPULSE_THREADS", threads)
        tiled.append(analyse_noise(DUSTY[:299, :333], "learned").restored)
    assert whole.removed > 100 and np.array_equal(*tiled)
    assert np.array_equal(tiled[0], whole.restored)


def test_the_weights_are_small_and_hold_only_numbers():
    sizes = {
        p.name: len(p.read_bytes()) for p in files("impulse_nbdev").iterdir() if ".npz" in p.name
    }
    assert len(sizes) == 3 and sum(sizes.values()) < 6e6 and sizes["network.npz"] < 3e6
    for name in sizes:
        assert all(array.dtype.kind in "fi" for array in learned.stored_weights(name).values())


def test_the_runtime_is_told_not_to_report_and_numpy_stands_in_without_it():
    code = """
import os, sys, numpy as np
from impulse_nbdev import learned
class Spy:
    def find_spec(self, name, *_):
        if name == "onnxruntime":
            print(os.getenv("ORT_DISABLE_TELEMETRY"))
            raise ModuleNotFoundError(name=name)
sys.meta_path.insert(0, Spy())
print(learned.find(np.zeros((3, 8, 8), "f")).shape)
"""
    plain = {name: value for name, value in os.environ.items() if not name.startswith("ORT_")}
    output = subprocess.check_output([sys.executable, "-c", code], text=True, env=plain)
    assert output.splitlines() == ["1", "(3, 8, 8)"]
