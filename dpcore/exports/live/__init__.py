"""The live view, which the dashboard and the reports share: a slider, and a ready-made frame for each of its stops.

Python makes every sentence, figure and axis. The browser code only chooses a frame, and draws it.
"""

import re
from pathlib import Path

_FOLDER = Path(__file__).parent
STYLE = (_FOLDER / "live.css").read_text(encoding="utf-8")
_IMPORT = re.compile(r"^import .*\n", re.MULTILINE)


def joined(*files: Path) -> str:
    """Scripts as one module, since a page that fetches nothing cannot follow an import."""
    return "".join(_IMPORT.sub("", file.read_text(encoding="utf-8")) for file in files)


def script(*hosts: Path) -> str:
    """The view, and the code that hosts it."""
    return joined(
        *(_FOLDER / name for name in ("elements.js", "chart.js", "curves.js", "answers.js", "view.js")), *hosts
    )
