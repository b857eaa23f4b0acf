"""Run the benchmarks, and print their tables as Markdown."""

import argparse
import os
import platform
from importlib.metadata import version

from . import (
    calls,
    constrained,
    constrained_disguises,
    disguises,
    fits,
    noisy,
    peers,
    squares,
    timing,
    whole_box,
)

PARTS = {
    "more-wild": lambda options: calls.more_wild(
        peers.UNBOUNDED | ({"NOMAD": peers.nomad} if options.nomad else {})
    ),
    "differences": lambda options: calls.more_wild(peers.DIFFERENCES),
    "others": lambda options: calls.other_problems(boxed=False),
    "boxed": lambda options: calls.other_problems(boxed=True),
    "valleys": lambda options: calls.curved_valleys(),
    "disguises": lambda options: disguises.report(),
    "tolerances": lambda options: calls.tolerances(),
    "stopping": lambda options: calls.stopping(),
    "trust-region": lambda options: calls.trust_region(),
    "squares": lambda options: calls.compare(
        squares.groups(), squares.OURS
    ),
    "fits": lambda options: fits.report(),
    "constrained": lambda options: calls.compare(
        constrained.groups(), constrained.OURS
    ),
    "constrained-disguises": lambda options: constrained_disguises.report(),
    "noisy": lambda options: calls.compare(noisy.groups(), noisy.OURS),
    "coverage": lambda options: noisy.coverage(),
    "noisy-disguises": lambda options: noisy.disguised(),
    "global": lambda options: whole_box.real(),
    "global-new": lambda options: whole_box.real((4, 5)),
    "integer": lambda options: whole_box.integer(),
    "strategies": lambda options: whole_box.strategies(),
    "global-time": lambda options: timing.whole_box(),
    "namesakes": lambda options: calls.namesakes(),
    "overhead": lambda options: timing.overhead(),
    "growth": lambda options: timing.growth(),
    "journal": lambda options: timing.journal(),
    "timeout": lambda options: timing.timeout(),
    "parallel": lambda options: timing.parallel(),
}


def main():
    parser = argparse.ArgumentParser("benchmarks", description=__doc__)
    parser.add_argument(
        "parts",
        nargs="*",
        help=f"any of {', '.join(PARTS)}; all by default",
    )
    parser.add_argument(
        "--nomad", action="store_true", help="add NOMAD, which is slow"
    )
    options = parser.parse_args()
    for part in set(options.parts) - set(PARTS):
        parser.error(
            f"unknown part {part!r}; choose from {', '.join(PARTS)}"
        )
    packages = ["numpy", "scipy", "nlopt"] + options.nomad * ["PyNomadBBO"]
    print(
        f"Python {platform.python_version()}",
        *(f"{name} {version(name)}" for name in packages),
        f"{platform.system()} {platform.machine()}",
        f"{os.cpu_count()} cores\n",
        sep=", ",
    )
    for part in options.parts or PARTS:
        print(f"## {part}\n", flush=True)
        PARTS[part](options)


if __name__ == "__main__":
    main()
