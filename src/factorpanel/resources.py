"""Where the workflow's own files are: inside the installed package, or in the checkout."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
BUNDLE = PACKAGE / "_bundle" if (PACKAGE / "_bundle").is_dir() else PACKAGE.parents[1]


@cache
def source_digest(*parts: str) -> str:
    """A hash of some of the package's folders and files, so that editing code reruns results."""
    digest = hashlib.sha256()
    for part in parts:
        for top in sorted(PACKAGE.glob(part)):
            for path in sorted(top.rglob("*")) if top.is_dir() else [top]:
                if path.is_file() and "__pycache__" not in path.parts:
                    digest.update(path.relative_to(PACKAGE).as_posix().encode())
                    digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
