"""What the lessons use to show and check things. No algorithm imports it."""

from ..app.charts import COLOURS, chart
from .demos import demo
from .exercises import exercise
from .figures import difference, outcome, show, swatches, table
from .inspector import inspect_windows
from .pictures import detail, fine_details, photograph

__all__ = [
    "COLOURS",
    "chart",
    "demo",
    "detail",
    "difference",
    "exercise",
    "fine_details",
    "inspect_windows",
    "outcome",
    "photograph",
    "show",
    "swatches",
    "table",
]
