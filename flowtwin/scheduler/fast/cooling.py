"""How the annealers' temperatures fall."""


def cooled(first: float, last: float, progress: float) -> float:
    return float(first * (last / first) ** progress)
