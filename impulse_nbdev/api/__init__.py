"""The public names, which the package hands out when one is first asked for."""

from ..app.defects import find_defects
from ..app.files import read_image, write_image
from ..app.methods import denoise
from ..app.study import reproduce
from ..metrics import Roc, RocPoint, error_rates, mse, psnr, roc, score_roc
from ..morphology import dm5
from ..peer_group import dm3, dm3_score, dm4, dm4_score
from ..perceptual import Reference, fsimc, ifs, srsim
from ..restore.analysis import analyse_noise
from ..restore.bayesian import bayesian_filter
from ..restore.repair import repair
from ..restore.report import NoiseReport
from ..rwvmf import dm1, dm1_score, dm2, dm2_score, rank_weighted_median
from ..switching import switching_filter
from ..vmf import vector_median
from ..wild import add_noise

__all__ = [
    "NoiseReport",
    "Reference",
    "Roc",
    "RocPoint",
    "add_noise",
    "analyse_noise",
    "bayesian_filter",
    "denoise",
    "dm1",
    "dm1_score",
    "dm2",
    "dm2_score",
    "dm3",
    "dm3_score",
    "dm4",
    "dm4_score",
    "dm5",
    "error_rates",
    "find_defects",
    "fsimc",
    "ifs",
    "mse",
    "psnr",
    "rank_weighted_median",
    "read_image",
    "repair",
    "reproduce",
    "roc",
    "score_roc",
    "srsim",
    "switching_filter",
    "vector_median",
    "write_image",
]
