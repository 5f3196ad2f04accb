"""Our own scripts and style sheets."""

from pathlib import Path

ASSETS = Path(__file__).with_name("assets")


def assets(ending: str) -> list[Path]:
    """In the order in which a page needs them: mount.js sets the others to work."""
    return sorted(ASSETS.glob(f"*.{ending}"), key=lambda file: (file.stem == "mount", file.name))
