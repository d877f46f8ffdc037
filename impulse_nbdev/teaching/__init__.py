"""What the lessons use to show and check things. No algorithm imports it."""

from ..app.charts import COLOURS, chart
from .contest import compare, hard_cases
from .demos import demo
from .exercises import exercise
from .figures import Panels, difference, outcome, show, swatches, table
from .inspector import inspect_windows
from .pictures import detail, fine_details, photograph
from .scores import rms_error, tally

__all__ = [
    "COLOURS",
    "Panels",
    "chart",
    "compare",
    "demo",
    "detail",
    "difference",
    "exercise",
    "fine_details",
    "hard_cases",
    "inspect_windows",
    "outcome",
    "photograph",
    "rms_error",
    "show",
    "swatches",
    "table",
    "tally",
]
