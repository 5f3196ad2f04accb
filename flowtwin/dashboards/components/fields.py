"""Fields that several forms have."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc


def choice(
    field_id: object, label: str, labels: Mapping[str, str], value: str | None, **more: Any
) -> dmc.Select:
    """A drop-down list of the values in `labels`. Clicking the chosen one again does not clear it."""
    data = [{"value": each, "label": text} for each, text in labels.items()]
    return dmc.Select(id=field_id, label=label, data=data, value=value, allowDeselect=False, **more)
