"""Where the explorer's own files are: inside an installed wheel, or at the root of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent

EXPLORER = _PACKAGE / "_explorer" if (_PACKAGE / "_explorer").is_dir() else _PACKAGE.parents[1]
ASSETS = EXPLORER / "assets"
