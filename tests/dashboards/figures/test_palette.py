from itertools import combinations

import numpy as np
import pytest

from flowtwin.dashboards.figures import palette

# Machado, Oliveira and Fernandes (2009), at full severity. They act on linear RGB.
VISIONS = {
    "full": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
# Ottosson's Oklab, in which a distance of about 0.02 can just be seen.
TO_CONES = np.array([[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]])
TO_OKLAB = np.array([[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]])

SHOWN_TOGETHER = {
    "products": palette.GROUP_COLOURS,
    "lateness": [look.colour for look in palette.LATENESS],
    "states": [look.colour for look in palette.STATES.values() if look.colour.startswith("#")],
}


def seen(colour, vision):
    coded = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(coded <= 0.04045, coded / 12.92, ((coded + 0.055) / 1.055) ** 2.4)
    return TO_OKLAB @ np.cbrt(TO_CONES @ (VISIONS[vision] @ linear).clip(0, 1))


@pytest.mark.parametrize("vision", VISIONS)
@pytest.mark.parametrize("chart", SHOWN_TOGETHER)
def test_the_colours_of_a_chart_can_be_told_apart(chart, vision):
    pairs = combinations(SHOWN_TOGETHER[chart], 2)
    assert [(a, b) for a, b in pairs if np.linalg.norm(seen(a, vision) - seen(b, vision)) < 0.085] == []
