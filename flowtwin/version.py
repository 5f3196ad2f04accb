"""The version follows the code: the release, then a digest of the source, as in `0.1.0+3f9a1c07be52`."""

import hashlib
from functools import cache
from importlib import metadata
from pathlib import Path


@cache
def version() -> str:
    return f"{metadata.version('flowtwin')}+{source_digest(Path(__file__).parent)}"


def source_digest(package: Path) -> str:
    """The same on every system, although Git on Windows changes the line ends."""
    sources = {path.relative_to(package).as_posix(): path for path in package.rglob("*.py")}
    digest = hashlib.sha256()
    for name, path in sorted(sources.items()):
        digest.update(name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:12]
