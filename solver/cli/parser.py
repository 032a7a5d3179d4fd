"""The command line's grammar, and the one place where failures become exit statuses."""

import errno
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from solver.cli import arguments, commands
from solver.cli.terminal import drop_output, warn
from solver.physics.limit import TOLERANCE
from solver.result import VERSION
from solver.studies.comparing.comparison import DEFAULT_METHODS
from solver.studies.tradeoff import DEFAULT_SECONDS, SEARCHES
from systems import InputError, SaveError
from systems.log import log_failure

Command = Callable[[Namespace], int]
_INTERRUPTED = 130


class CommandLine:
    def __init__(self) -> None:
        self.parser = ArgumentParser(
            prog="headrace",
            description="Short-term hydrothermal scheduling: audited, least-cost, with a proof. "
            "With no command, or with just a case or result file, it opens the window.",
            epilog="Try: headrace solve cascade --csv schedule.csv. Exit status: 0 done and "
            "feasible; 1 no feasible schedule, or violations; 2 bad input.",
        )
        self.parser.add_argument("--version", action="version", version=f"Headrace {VERSION}")
        self._commands: Any = self.parser.add_subparsers(metavar="COMMAND", required=True)
        self._add_listings()
        self._add_solve_and_check()
        self._add_studies()
        self._add_water_values()

    @property
    def commands(self) -> dict[str, ArgumentParser]:
        return dict(self._commands.choices)

    def add(self, name: str, run: Command, summary: str) -> ArgumentParser:
        parser: ArgumentParser = self._commands.add_parser(
            name, help=summary, description=summary, allow_abbrev=False
        )
        parser.set_defaults(run=run)
        return parser

    def _add_for_case(self, name: str, run: Command, summary: str) -> ArgumentParser:
        parser = self.add(name, run, summary)
        arguments.add_case(parser)
        return parser

    def _add_listings(self) -> None:
        self.add("examples", commands.examples, "list the bundled cases")
        methods = self.add(
            "methods", commands.methods, "list the methods, or one method's settings"
        )
        methods.add_argument("method", nargs="?", metavar="METHOD", help="a method's name")

    def _add_solve_and_check(self) -> None:
        solve = self._add_for_case("solve", commands.solve, "find a schedule, and audit it")
        arguments.add_method(solve)
        solve.add_argument(
            "--time-limit", type=float, metavar="S", help="seconds (auto: 20; others: none)"
        )
        solve.add_argument(
            "--gap",
            type=float,
            metavar="G",
            help="the share of the cost that auto must prove (default: 1e-6)",
        )
        solve.add_argument(
            "--weights",
            type=arguments.weights,
            metavar="W",
            help="minimise a weighted sum, such as cost=1,NOx=2",
        )
        solve.add_argument(
            "--iterations-csv",
            type=Path,
            metavar="F",
            help="write a λ method's table of iterations",
        )

        arguments.add_bids(solve)
        solve.add_argument(
            "--foresight",
            action="store_true",
            help="also find the cost with perfect forecasts, and that of the plan for their mean",
        )
        check = self._add_for_case("check", commands.check, "validate a case, and audit a schedule")
        check.add_argument(
            "schedule", nargs="?", metavar="SCHEDULE", help="a schedule table or a result file"
        )
        check.add_argument(
            "--tolerance",
            type=float,
            default=TOLERANCE,
            metavar="T",
            help="the share of a limit's size that it may be off by (default: 1e-6)",
        )
        roll = self._add_for_case(
            "roll", commands.roll, "solve a long case in steps that look ahead"
        )
        for flag, meaning in (
            ("--window", "the hours that each step solves"),
            ("--keep", "those of them that it keeps"),
        ):
            roll.add_argument(flag, type=float, required=True, metavar="H", help=meaning)
        arguments.add_steps(roll)
        for parser in (solve, check, roll):
            arguments.add_outputs(parser, "the schedule")
            parser.add_argument(
                "--xlsx", type=Path, metavar="F", help="write a workbook with charts"
            )

        convert = self._add_for_case("convert", commands.convert, "write a case as .json or .xlsx")
        convert.add_argument("out", type=Path, metavar="OUT", help="the file to write")
        convert.add_argument(
            "--losses", action="store_true", help="make the B matrix from a MATPOWER file's network"
        )

        convert.add_argument(
            "--step", type=float, metavar="H", help="merge the intervals into steps of H hours"
        )
        following = self.add("next", commands.next_case, "write the case that follows a result")
        following.add_argument("result", type=Path, metavar="RESULT", help="a result file")
        following.add_argument("out", type=Path, metavar="OUT", help="the .json or .xlsx to write")
        following.add_argument(
            "--after", type=float, metavar="HOURS", help="where it starts; by default, at the end"
        )

        arguments.add_scenario(following)

    def _add_studies(self) -> None:
        compare = self._add_for_case(
            "compare", commands.compare, "compare methods on an equal budget"
        )
        compare.add_argument(
            "--methods",
            type=arguments.names,
            default=DEFAULT_METHODS,
            metavar="A,B",
            help="methods, variants such as de:f=0.9:cr=0.5, or your own FILE.py "
            f"(default: {','.join(DEFAULT_METHODS)})",
        )
        compare.add_argument(
            "--trials", type=int, default=10, metavar="N", help="trials of each (default: 10)"
        )
        compare.add_argument(
            "--evaluations",
            type=int,
            default=20_000,
            metavar="N",
            help="each trial's budget (default: 20000)",
        )
        compare.add_argument(
            "--jobs", type=int, metavar="N", help="processes (default: one a core)"
        )
        arguments.add_method(compare, one=False)
        arguments.add_outputs(compare, "the summary")
        compare.add_argument(
            "--trials-csv", type=Path, metavar="F", help="write every trial as CSV"
        )

        tradeoff = self._add_for_case("tradeoff", commands.tradeoff, "trade cost against emissions")
        tradeoff.add_argument(
            "--objectives",
            type=arguments.names,
            metavar="A,B",
            help="such as cost,NOx (default: cost and every gas)",
        )
        tradeoff.add_argument(
            "--search",
            choices=SEARCHES,
            default="front",
            metavar="S",
            help="front, by emission limits (the default), or swarm, by weights",
        )
        tradeoff.add_argument(
            "--points",
            type=int,
            default=20,
            metavar="N",
            help="the size of the front or swarm (default: 20)",
        )
        tradeoff.add_argument(
            "--time-limit",
            type=float,
            default=DEFAULT_SECONDS,
            metavar="S",
            help="seconds for the whole front (default: 60)",
        )
        arguments.add_method(tradeoff)
        arguments.add_outputs(tradeoff, "the points")

        sweep = self._add_for_case(
            "sweep", commands.sweep, "scale one input, and solve for each factor"
        )
        sweep.add_argument(
            "--vary",
            default="demand",
            metavar="INPUT",
            help="demand (the default), inflow, PLANT.water, PLANT.inflow, PLANT.available, "
            "PLANT.cost, RULE.min, RULE.max or LINE.limit",
        )
        sweep.add_argument(
            "--factors",
            type=arguments.numbers,
            default=[0.9, 1.0, 1.1],
            metavar="A,B",
            help="what the input is multiplied by (default: 0.9,1,1.1)",
        )
        sweep.add_argument("--time-limit", type=float, metavar="S", help="seconds for each step")
        arguments.add_method(sweep)
        arguments.add_outputs(sweep, "the steps")

        outage = self._add_for_case("outage", commands.outage, "find the best time for an outage")
        outage.add_argument("--plant", required=True, metavar="NAME", help="the plant that is out")
        outage.add_argument("--hours", type=float, required=True, metavar="H", help="for how long")
        outage.add_argument(
            "--every",
            type=float,
            default=1.0,
            metavar="H",
            help="between the starts that are tried (default: 1)",
        )
        arguments.add_steps(outage)
        arguments.add_outputs(outage, "the cost for each start")

    def _add_water_values(self) -> None:
        parser = self._add_for_case(
            "water-values",
            commands.water_values,
            "find what stored water is worth, by weather years",
        )
        parser.add_argument(
            "--stage", type=float, required=True, metavar="H", help="a stage's hours, such as 168"
        )
        for flag, kind, metavar, meaning in (
            ("--classes", int, "N", "classes of inflow (default: 3 with 15 years or more, else 1)"),
            ("--repeat", float, "D", "go on without end, each round's costs D times the last's"),
            ("--time-limit", float, "S", "seconds (default: 60)"),
            ("--iterations", int, "N", "stop after so many passes: a seed then repeats exactly"),
            ("--jobs", int, "N", "processes (default: one a core)"),
        ):
            parser.add_argument(flag, type=kind, metavar=metavar, help=meaning)
        arguments.add_seed(parser)
        arguments.add_outputs(parser, "the values by stage and filling")
        parser.add_argument("--xlsx", type=Path, metavar="F", help="write a workbook")

    def run(self, words: list[str]) -> int:
        parsed = self.parser.parse_args(arguments.with_negative_prices_joined(words))
        try:
            status = int(parsed.run(parsed))
            sys.stdout.flush()
            return status
        except (InputError, SaveError) as error:
            for line in str(error).splitlines():
                warn(f"Error: {line}")
        except KeyboardInterrupt:
            warn("Interrupted.")
            return _INTERRUPTED
        except BrokenPipeError:
            return commands.DONE
        except MemoryError:
            warn("Error: there is not enough memory for this case")
        except Exception as failure:
            if isinstance(failure, OSError) and failure.errno == errno.ENOSPC:
                drop_output()
                warn("Error: the output could not be written, as the disk is full")
            else:
                warn(f"Error: {log_failure(failure)}")
        return commands.BAD_INPUT
