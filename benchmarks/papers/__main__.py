"""Each paper's headline experiment at a reduced scale, as the tables of docs/reference/papers.md.

    python -m benchmarks.papers [--scale 1] [--only NAME ...]

At scale 1 it takes about ten minutes on one core. `--scale` multiplies the time limits, and the number of
problems or runs up to the paper's own. The twin checks every schedule.
"""

import argparse
import math
import time

from benchmarks.papers import flow_line, flow_shop, lot_sizing, setup_models, skipping

EXPERIMENTS = {
    "skipping-small": skipping.small,
    "skipping": skipping.large,
    "setup-models": setup_models.three_problems,
    "lot-sizing-small": lot_sizing.small,
    "lot-sizing": lot_sizing.large,
    "flow-shop": flow_shop.hem_against_ig,
    "flow-line-small": flow_line.small,
    "flow-line": flow_line.large,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--only", nargs="+", choices=list(EXPERIMENTS), default=list(EXPERIMENTS))
    arguments = parser.parse_args()
    if not 0 < arguments.scale < math.inf:
        parser.error("--scale must be above 0")
    for name in arguments.only:
        print(f"## {name}\n", flush=True)
        began = time.process_time()
        EXPERIMENTS[name](arguments.scale)
        print(f"({time.process_time() - began:.0f} s of CPU time)\n", flush=True)


main()
