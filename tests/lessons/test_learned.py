"""The network: its NumPy reference against SciPy and PyTorch, its twin, its tiles and its file."""

import os
import subprocess
import sys
from importlib.resources import files

import numpy as np
import pytest
import scipy.ndimage
import skimage.data
from numpy.testing import assert_allclose
from samples import ROOT

from impulse_nbdev import add_noise, analyse_noise, dust, learned
from impulse_nbdev.core.cells import box_sums, cell_sums
from impulse_nbdev.core.planes import greatest, median3, soften
from impulse_nbdev.restore import network

DUSTY = add_noise(skimage.data.astronaut()[:300, :400], "dust", 0.01, rng=0)[0]
X = np.moveaxis(DUSTY[:96, 100:220], -1, 0).astype(np.float32, order="C") / 255
TOLD = frozenset({"clumps", "compressed"})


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
    arguments = learned.trained(part, TOLD), learned.clues_of(X[size])
    for ours, theirs in zip(
        twin.unet(*arguments), learned.unet.__wrapped__(*arguments), strict=True
    ):
        assert_allclose(ours, theirs, atol=1e-3)


def test_the_lesson_computes_what_was_trained(monkeypatch):
    torch = pytest.importorskip("torch", reason="PyTorch is in the `train` group")
    monkeypatch.syspath_prepend(ROOT / "training")
    monkeypatch.setattr(pytest.importorskip("model"), "HALF_PRECISION", False)

    def loaded(task):
        module = pytest.importorskip(task)
        model, stored = module.Model(), learned.stored_weights(module.WEIGHTS)
        model.load_state_dict({name: torch.tensor(stored[name]) for name in model.state_dict()})
        return model.requires_grad_(False).eval()

    odds = loaded("dust_task")(torch.tensor(dust.dust_clues(X)[None]))
    assert_allclose(dust.find_dust(X, views=1), odds[0], atol=2e-3)
    holes = np.random.default_rng(0).random(X.shape) < 0.5
    correction = loaded("refiner_task")(torch.tensor(learned.refining_clues(X, holes)[None]))
    assert_allclose(learned.refine(X, holes), X + holes * correction[0].numpy(), atol=1e-4)

    model = loaded("speck_task")
    x, median = torch.tensor(X[None]), torch.tensor(median3(X)[None])
    told = torch.tensor([[float(trait in TOLD) for trait in learned.TRAITS]])
    spots = np.array([[0, 50, 95], [3, 61, 119]])
    with torch.no_grad():
        odds, clues, features = model.find(x, median, told)
        mended, _ = model.mend(x, odds.sigmoid(), told)
        names = model.namer(clues, features, *torch.tensor(spots[:, None]))
    assert_allclose(learned.find(X, TOLD), odds[0], atol=2e-3)
    assert_allclose(learned.mend(X, odds[0].sigmoid().numpy(), TOLD)[0], mended[0], atol=1e-3)
    ours = learned.name_specks(clues[0].numpy(), features[0].numpy(), spots)
    assert_allclose(ours.T, names[0], atol=1e-3)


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
