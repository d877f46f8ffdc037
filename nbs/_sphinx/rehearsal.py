"""List the worked solutions that need no library but NumPy. Reads and writes JSON."""

import json
import sys

from impulse_nbdev.teaching.browser.libraries import numpy_alone, refused


def main() -> None:
    steps, solutions = json.load(sys.stdin)
    numpy_alone()
    from impulse_nbdev.teaching.browser.answers import run_answer

    runnable: dict[str, str] = {}
    for number, source in solutions.items():
        refused.clear()
        # One that fails for another reason is a fault, which the tests must get to see.
        if run_answer(steps, number, source, runnable, lambda kind, content: None) or not refused:
            runnable[number] = source
    json.dump(list(runnable), sys.stdout)


if __name__ == "__main__":
    main()
