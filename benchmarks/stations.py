"""The format-3 examples, and other people's stations and networks, against the direct model."""

from functools import partial

import systems
from benchmarks.commitment import Contest, direct, hold
from benchmarks.options import Options, examples_of_format, format_3_files


def main(options: Options) -> int:
    paths = {name: systems.EXAMPLES[name].path for name in examples_of_format(3)}
    contests = {}
    for name, path in (paths | format_3_files()).items():
        limit, peer = (45, "HiGHS") if name.startswith("rts") else (20, "SCIP")
        contests[name] = Contest(path, limit * options.scale, peer, partial(direct, peer))
    return hold(contests, options)
