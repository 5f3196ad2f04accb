"""A finished study, as the API hands it out."""

import os
from typing import TYPE_CHECKING, Any

from flowtwin.scenarios.studies.outcome import Outcome
from flowtwin.scenarios.studies.report import sentences, tables

if TYPE_CHECKING:
    import pandas as pd


class Study(Outcome):
    """Changed plants, compared with the plant as it is."""

    def __repr__(self) -> str:
        return f"<Study of {len(self.scenarios)} scenarios: {self.recommendation}>"

    @property
    def recommendation(self) -> str:
        """The study's advice in sentences. It begins with the `warning`, if there is one."""
        return sentences.recommendation(self)

    @property
    def warning(self) -> str | None:
        """Says where the recommendation or a verdict is at odds with the number of late orders."""
        return sentences.warning(self)

    @property
    def notes(self) -> list[str]:
        """How far the figures can be trusted, and what was left out."""
        return list(sentences.notes(self))

    def to_json(self) -> dict[str, Any]:
        """The study as a JSON object, with times in the plant's unit."""
        return tables.study_to_json(self)

    def to_frame(self) -> "pd.DataFrame":
        """The study as a DataFrame: the baseline, then one row for each scenario."""
        import pandas as pd

        headers, rows = tables.scenario_sheet(self)
        return pd.DataFrame(rows, columns=list(headers))

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the study as .json, .csv or .xlsx."""
        tables.write_study(self, path)
