"""The usual faults of imaging libraries, each tried on every public function.

The functions are found in `__all__` by their parameters, so a new one is tested without a word
here. Each fault must give the answer that plain uint8 gives, or an error that says what to do.
"""

import dataclasses
import inspect
from functools import cache

import numpy as np
import PIL.Image
import pytest
import skimage.data
from numpy.testing import assert_allclose, assert_array_equal

import impulse_nbdev
from impulse_nbdev import add_noise, denoise, error_rates, mse, read_image, write_image
from impulse_nbdev.restore.analysis import AUTOMATIC
from impulse_nbdev.restore.methods import METHODS

PARAMETERS = {
    name: list(inspect.signature(getattr(impulse_nbdev, name)).parameters)
    for name in impulse_nbdev.__all__
}
PAIRS = [name for name, taken in PARAMETERS.items() if taken[:2] == ["reference", "test"]]
SINGLES = [name for name, taken in PARAMETERS.items() if taken[:1] == ["image"]]
WINDOWED = [name for name in SINGLES if "size" in PARAMETERS[name]]
EVERY = [*(n for n in SINGLES if n != "denoise"), *(f"denoise:{m}" for m in METHODS), *PAIRS, "roc"]
every = pytest.mark.parametrize("name", EVERY)

CLEAN = skimage.data.chelsea()[90:122, 150:190]
NOISY, TRUTH = add_noise(CLEAN, "CI2", 0.05, rng=0)


def call(name, form=np.array, mask=TRUTH, **layout):
    """A function's answer for the test picture in some form, as a list of arrays."""
    name, _, method = name.partition(":")
    function, image = getattr(impulse_nbdev, name), form(NOISY)
    if name in PAIRS:
        result = function(form(CLEAN), image, **layout)
    elif name == "Reference":
        result = function(form(CLEAN), **layout).fsimc(image)
    elif name == "roc":
        result = function(impulse_nbdev.dm1, image, mask, alpha=[0.1, 0.3], **layout).fp
    else:
        more = {"add_noise": ("CI2", 0.3, 0), "switching_filter": (mask, "amf")}
        more["repair"] = (mask & ~mask.all(),)
        result = function(image, *more.get(name, [method] if method else []), **layout)
    if dataclasses.is_dataclass(result):
        values = (getattr(result, field.name) for field in dataclasses.fields(result))
        result = tuple(
            list(str(v).encode()) if isinstance(v, tuple | str | None) else v for v in values
        )
    return [np.asarray(part) for part in (result if isinstance(result, tuple) else [result])]


@cache
def plain_answer(name, backend):
    return call(name)


def assert_like_uint8(name, backend, form, white, **layout):
    """The picture in this form gives what it gives as uint8, with images in the form's type."""
    dtype = np.asarray(form(NOISY)).dtype
    for actual, expected in zip(
        call(name, form, **layout), plain_answer(name, backend), strict=True
    ):
        if expected.shape == NOISY.shape and expected.dtype == np.uint8:
            assert actual.dtype == dtype
            actual = np.moveaxis(actual, layout.get("channel_axis", -1), -1)[..., :3]
            # A computed value is rounded in uint8, and less so in a finer type.
            assert_allclose(actual / white * 255, expected, atol=0.51)
        else:
            scale = (white / 255) ** 2 if name == "mse" else 1
            if expected.shape == NOISY.shape:
                actual = np.moveaxis(actual, layout.get("channel_axis", -1), -1)
            assert_allclose(actual / scale, expected, rtol=1e-4, atol=1e-5)


def test_no_public_function_is_left_out():
    elsewhere = {"error_rates", "score_roc", "read_image", "write_image", "roc", "reproduce"}
    elsewhere.add("find_defects")
    functions = {name for name in PARAMETERS if inspect.isfunction(getattr(impulse_nbdev, name))}
    assert functions <= {*SINGLES, *PAIRS, *elsewhere}
    assert all({"channel_axis", "data_range"} <= set(PARAMETERS[name]) for name in SINGLES + PAIRS)


def read_only(image):
    image = image.copy()
    image.flags.writeable = False
    return image


def with_alpha(image):
    return np.dstack([image, np.random.default_rng(1).choice(np.uint8([0, 255]), image.shape[:2])])


FORMS = {
    # Floats cannot wrap around, so if uint8 agrees with them it has not wrapped either.
    "float64": (lambda image: image / 255, 1, {}),
    "float32": (lambda image: np.float32(image / 255), 1, {}),
    "floats on 0..255": (np.float32, 255, {"data_range": 255}),
    "uint16": (lambda image: image * np.uint16(257), 65535, {}),
    "12 bits": (lambda image: image * np.uint16(16), 4080, {"data_range": 4080}),
    "list": (np.ndarray.tolist, 255, {"data_range": 255}),
    "big-endian uint16": (lambda image: (image * np.uint16(257)).astype(">u2"), 65535, {}),
    "big-endian floats": (lambda image: (image / 255).astype(">f4"), 1, {}),
    "read-only": (read_only, 255, {}),
    "Fortran order": (np.asfortranarray, 255, {}),
    "strided": (lambda image: np.repeat(image[::-1], 2, axis=1)[::-1, ::2], 255, {}),
    "channels first": (lambda image: np.moveaxis(image, -1, 0).copy(), 255, {"channel_axis": 0}),
    "channels between": (lambda image: np.moveaxis(image, -1, 1), 255, {"channel_axis": 1}),
    "Pillow": (PIL.Image.fromarray, 255, {}),
    "alpha": (with_alpha, 255, {}),
}


@every
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_answer(name, form, backend):
    convert, white, layout = FORMS[form]
    assert_like_uint8(name, backend, convert, white, **layout)


def holding(value):
    def form(image):
        image = image / 255
        image[3, 4, 1] = value
        return image

    return form


FAULTS = {
    "floats on 0..255": (np.float64, "data_range=255"),
    "negative": (lambda image: image / 255 - 0.5, "black is 0"),
    "NaN": (holding(np.nan), "repair"),
    "infinity": (holding(np.inf), "repair"),
    "minus infinity": (holding(-np.inf), "repair"),
    "list": (np.ndarray.tolist, "int64.*data_range=255"),
    "bool": (lambda image: image > 99, r"astype\(np.uint8\)"),
    "complex": (np.complex64, "expected an array of uint8"),
    "masked": (lambda image: np.ma.masked_less(image, 99), r"repair\("),
    "channels first": (lambda image: np.moveaxis(image, -1, 0), "channel_axis=0"),
    "Pillow palette": (lambda image: PIL.Image.fromarray(image).quantize(), r"convert\('RGB'\)"),
    "Pillow CMYK": (lambda image: PIL.Image.fromarray(image).convert("CMYK"), r"convert\('RGB'\)"),
    "empty": (lambda image: image[:0], "empty"),
    "a batch": (lambda image: image[np.newaxis], "one image at a time"),
    "a file's name": (lambda image: "photo.png", "read_image"),
}


# These take measurements, which have no black and white, and may have gaps.
TOLERANT = {"analyse_noise", "bayesian_filter", "repair", *(f"denoise:{m}" for m in AUTOMATIC)}
MEASURED = {"floats on 0..255", "negative", "NaN", "infinity", "minus infinity", "list", "masked"}


@every
@pytest.mark.parametrize("fault", FAULTS)
def test_every_fault_gets_advice_or_is_none(name, fault):
    form, advice = FAULTS[fault]
    if name in TOLERANT and fault in MEASURED:
        result = call(name, form)[0]
        assert (result.shape, result.dtype) == (NOISY.shape, np.asarray(form(NOISY)).dtype)
        assert name == "repair" or np.isfinite(result).all()
        return
    with pytest.raises((ValueError, TypeError), match=advice):
        call(name, form)


@every
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_alpha_and_the_input_stay_as_they_were(name, channels, backend):
    given = []

    def form(image):
        image = with_alpha(image)[..., {1: 1, 2: [1, 3], 3: [0, 1, 2], 4: [0, 1, 2, 3]}[channels]]
        image = np.ascontiguousarray(image)
        given.append((image, image.copy()))
        return image

    results, image = call(name, form), given[0][0]
    for passed, copy in given:
        assert_array_equal(passed, copy)
        assert not any(np.shares_memory(passed, result) for result in results)
    for result in results:
        if channels in (2, 4) and result.ndim == 3 and result.dtype == np.uint8:
            assert_array_equal(result[..., -1], image[..., -1])


@every
@pytest.mark.parametrize("rows, cols", [(1, 40), (32, 1), (1, 1), (2, 2)])
@pytest.mark.parametrize("grey", [False, True])
def test_thin_images(name, rows, cols, grey, backend):
    def form(image):
        return image[:rows, :cols, 1] if grey else image[:rows, :cols]

    try:
        results = call(name, form, TRUTH[:rows, :cols])
    except ValueError as error:  # a measure that looks at patches may need more
        assert name in {*PAIRS, "Reference", "roc"} - {"mse", "psnr"}
        assert "at least" in str(error) or "needs both" in str(error)
        return
    for result in results:
        assert not np.isnan(result).any()
        assert result.ndim < 2 or result.shape[:2] == (rows, cols) or result.shape[-1] == 256


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("corner", [(0, 0), (0, -1), (-1, 0), (-1, -1)])
@pytest.mark.parametrize("colour", [(60, 90, 40), 60])
def test_a_hot_pixel_in_the_very_corner_goes(method, corner, colour, backend):
    flat = np.full((32, 40, *np.shape(colour)), colour, np.uint8)
    hot = flat.copy()
    hot[corner] = 255
    # The network computes its fill, where the other methods copy or average equal neighbours.
    assert_allclose(denoise(hot, method), flat, atol=3 if method == "learned" else 0, rtol=0)


@pytest.mark.parametrize("name", WINDOWED)
@pytest.mark.parametrize("size", [4, 0, -3, 3.5, (3, 3), True])
def test_a_window_needs_a_centre(name, size):
    with pytest.raises(ValueError, match="odd number"):
        getattr(impulse_nbdev, name)(NOISY, size=size)


@pytest.mark.parametrize("name", PAIRS)
@pytest.mark.parametrize(
    ("test", "advice"),
    [
        (NOISY[:-1], r"\(32, 40, 3\).*\(31, 40, 3\)"),
        (NOISY[..., :1], "shape"),  # which NumPy would broadcast
        (NOISY / 255, "uint8.*float64"),
        (NOISY.astype(np.uint16), "uint8.*uint16"),
    ],
)
def test_a_measure_needs_two_of_a_kind(name, test, advice):
    with pytest.raises((ValueError, TypeError), match=advice):
        getattr(impulse_nbdev, name)(CLEAN, test)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_black_against_white_does_not_wrap(dtype):
    black, white = np.zeros((2, 2), dtype), np.iinfo(dtype).max
    assert mse(black, black + white) == mse(black + white, black) == white**2


def test_error_rates_with_only_one_kind_of_pixel():
    none, one = np.zeros((2, 2), bool), np.array([[True, False], [False, False]])
    assert error_rates(none, one) == (0.25, 0)
    assert error_rates(~none, one) == (0, 0.75)
    with pytest.raises(ValueError, match="both clean and corrupted"):
        impulse_nbdev.score_roc(one * 1.0, none)


@pytest.mark.parametrize(
    "use",
    [
        lambda mask: error_rates(TRUTH, mask),
        lambda mask: impulse_nbdev.switching_filter(NOISY, mask),
        lambda mask: impulse_nbdev.score_roc(NOISY[..., 0], mask),
    ],
)
def test_masks(use, backend):
    expected = use(TRUTH)
    for form in (read_only, np.asfortranarray, np.ndarray.tolist):
        assert np.all(use(form(TRUTH)) == expected)
    with pytest.raises(TypeError, match="> 0"):
        use(TRUTH * np.uint8(255))
    with pytest.raises(ValueError, match="shape"):
        use(TRUTH.T)


@pytest.mark.filterwarnings("ignore:.*is rounded to 16 bits")
@pytest.mark.parametrize("form", FORMS)
def test_write_image_takes_every_form(form, tmp_path):
    convert, white, layout = FORMS[form]
    write_image(tmp_path / "a.png", convert(NOISY), **layout)
    back = read_image(tmp_path / "a.png")[..., :3]
    scale = white if form == "12 bits" else np.iinfo(back.dtype).max
    assert_allclose(back / scale * 255, NOISY, atol=0.01)


@pytest.mark.parametrize("fault", [fault for fault in FAULTS if fault != "bool"])
def test_write_image_gives_advice_and_writes_nothing(fault, tmp_path):
    form, advice = FAULTS[fault]
    with pytest.raises((ValueError, TypeError), match=advice):
        write_image(tmp_path / "a.png", form(NOISY))
    assert not list(tmp_path.iterdir())
