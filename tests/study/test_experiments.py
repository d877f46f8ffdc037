"""The study of lesson 9: its design, its executors, and the files of `impulse reproduce`."""

import csv
import json
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import PIL.Image
import pytest
import scipy
from skimage import data, metrics

from impulse_nbdev import error_rates, fsimc, ifs, reproduce, srsim, switching_filter, write_image
from impulse_nbdev.cli.main import main
from impulse_nbdev.experiments import CASES, DETECTORS, Trial, paper_tables, roc_curves, run_study
from impulse_nbdev.study.report import FILES

PICTURES = {"face": data.astronaut()[90:122, 190:230], "cat": data.chelsea()[100:136, 150:182]}
LOADERS = {name: image.copy for name, image in PICTURES.items()}
CASE = ("CI3", 0.2)
TRIALS = [Trial(load, CASE, (0, i)) for i, load in enumerate(LOADERS.values())]
METHODS = [*DETECTORS, "true mask", "VMF", "median", "auto"]


@pytest.fixture(scope="module")
def study():
    return run_study(LOADERS, [CASE])


def test_the_papers_tables_are_whole():
    paper = paper_tables()
    assert [list(paper[case]) for case in CASES] == [list(DETECTORS)] * 18
    assert paper["CT3", 0.3]["DM5"] == (0.087, 0.005, 25.01, 205.15, 0.8964, 0.9187, 0.9688)


def test_curves_from_score_maps_are_the_detectors_own():
    _, noisy, truth = TRIALS[0].draw(0)
    for name, curve in roc_curves(TRIALS[0]).items():
        for fp, fn, parameters in curve.points:
            assert (fp, fn) == error_rates(truth, DETECTORS[name](noisy, **parameters))


def test_parameters_are_the_best_on_the_first_draw(study):
    draws = [trial.draw(0) for trial in TRIALS]
    for name, detector in DETECTORS.items():

        def errors(parameters, detector=detector):
            return np.sum([error_rates(t, detector(noisy, **parameters)) for _, noisy, t in draws])

        least = min(errors(point.parameters) for point in study.curves[CASE][name].points)
        assert errors(study.settings[CASE][name]) == pytest.approx(least)


def test_scores_come_from_the_second_draw(study):
    clean, noisy, truth = TRIALS[1].draw(1)
    assert error_rates(truth, TRIALS[1].draw(0)[2])[1] > 0.3
    scores = study.pictures["cat"][CASE]
    mask = DETECTORS["DM4"](noisy, **study.settings[CASE]["DM4"])
    restored = switching_filter(noisy, mask)
    measures = metrics.peak_signal_noise_ratio, metrics.mean_squared_error, ifs, fsimc, srsim
    expected = [*error_rates(truth, mask), *(measure(clean, restored) for measure in measures)]
    assert scores["DM4"] == pytest.approx(expected)
    assert scores["true mask"].errors == 0
    median = np.dstack([scipy.ndimage.median_filter(c, 3, mode="mirror") for c in noisy.T.mT])
    assert scores["median"].mse == pytest.approx(metrics.mean_squared_error(clean, median))


def test_only_the_seed_changes_the_result(study):
    with ThreadPoolExecutor(2) as executor:
        among_others = run_study(LOADERS, [("CT1", 0.1), CASE], map=executor.map)
    assert among_others.means[CASE] == study.means[CASE]
    assert run_study(LOADERS, [CASE], seed=1).means != study.means


def read(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Pictures of awkward kinds and names, and in "out" the command's results for them."""
    folder = tmp_path_factory.mktemp("study")
    write_image(folder / "=1+1 $猫$.PNG", np.dstack([PICTURES["cat"], PICTURES["cat"][..., 0]]))
    write_image(folder / "flat.tif", np.full((32, 32), 30000, np.uint16))
    assert main(["reproduce", str(folder), "-o", str(folder / "out"), "--seed", "3"]) == 0
    return folder


def test_results_summarise_the_pictures(folder):
    results, pictures = read(folder / "out/results.csv"), read(folder / "out/pictures.csv")
    assert ",".join(results[0]).startswith("model,p,method,fp,fn,psnr,mse,ifs,fsimc,srsim,")
    keys = [(row["model"], float(row["p"]), row["method"]) for row in results]
    assert keys == [(*case, method) for case in CASES for method in METHODS]
    assert {row["picture"] for row in pictures} == {"./=1+1 $猫$.PNG", "flat.tif"}
    errors = np.reshape([float(row["mse"]) for row in pictures], (2, -1))
    assert [float(row["mse"]) for row in results] == pytest.approx(errors.mean(axis=0), rel=1e-4)
    assert [float(row["mse_sd"]) for row in results] == pytest.approx(errors.std(axis=0), abs=0.01)


def test_written_parameters_suit_the_detectors(folder):
    rows = read(folder / "out/parameters.csv")
    assert len(rows) == 90
    for row in rows:
        mask = DETECTORS[row["method"]](PICTURES["cat"], **json.loads(row["parameters"]))
        assert mask.shape == (36, 32)


def test_timings_and_figures_are_written(folder):
    assert sorted(path.name for path in (folder / "out").iterdir()) == sorted(FILES)
    timed = [row["method"] for row in read(folder / "out/timings.csv") if float(row["seconds"])]
    assert timed == [method for method in METHODS if method != "true mask"]
    for path in folder.glob("out/*.png"):
        with PIL.Image.open(path) as figure:
            assert np.std(figure.convert("L")) > 10


def test_a_dask_cluster_gives_the_same_files(folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    again = shutil.copytree(folder, tmp_path / "again")  # with the earlier figures inside it
    local = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        executor = client.get_executor()
        rows = reproduce(again / "out", again, seed=3, executor=executor, overwrite=True)
        assert client.run(lambda dask_worker: dask_worker.state.executed_count).popitem()[1] == 72
    assert len(rows) == 18 * len(METHODS)
    for name in ("results.csv", "pictures.csv", "parameters.csv"):
        assert (again / "out" / name).read_bytes() == (folder / "out" / name).read_bytes()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("missing -o out", "no folder missing"),
        ("empty -o out", "no image in empty"),
        ("tiny -o out", "a.png is 32x8 pixels"),
        ("broken -o out", "b.png"),
        ("-o out --crop 8", "crop=8"),
        ("-o out --seed -1", "seed=-1"),
        ("-o tiny/a.png", "is a file"),
        ("-o done", "--force"),
    ],
)
def test_trouble_is_reported_before_any_work(words, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name in ("empty", "tiny", "broken", "done"):
        (tmp_path / name).mkdir()
    write_image("tiny/a.png", PICTURES["cat"][:8])
    (tmp_path / "broken/b.png").write_text("not a picture")
    (tmp_path / "done/psnr.png").write_text("mine")
    assert main(["reproduce", *words.split()]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "out").exists()
    assert [path.read_text() for path in (tmp_path / "done").iterdir()] == ["mine"]
