"""Our own scripts and style sheets."""

import mimetypes
from pathlib import Path

ASSETS = Path(__file__).with_name("assets")

_MEDIA_TYPES = {
    ".js": "text/javascript",
    ".css": "text/css",
    ".svg": "image/svg+xml",
    ".html": "text/html",
    ".json": "application/json",
    ".csv": "text/csv",
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def register_media_types() -> None:
    """Sets the media types, since Windows often calls a script text/plain, which `nosniff` would block."""
    for ending, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, ending)


def assets(ending: str) -> list[Path]:
    """The files with this ending, in the order that a page needs: mount.js sets the others to work."""
    files = (file for file in ASSETS.rglob(f"*.{ending}") if file.parent.name != "report")
    return sorted(files, key=lambda file: (file.stem == "mount", file.name))
