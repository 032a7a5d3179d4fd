"""The commands that need no window. Each returns its exit status."""

import itertools
from argparse import Namespace
from functools import partial
from pathlib import Path

import solver
import systems
from solver.audit.summary import amount, count, facts, violations_to_show
from solver.cli.arguments import (
    load_case,
    refuse_bad_outputs,
    save_csv,
    save_outputs,
    table_files,
    table_options,
)
from solver.cli.terminal import notice, say, show_facts, show_table, working
from solver.export import tables
from solver.export.plans import (
    bid_rows,
    cost_rows,
    decision_rows,
    plan_rows,
    what_to_do,
    worth_of_knowing,
    write_plan_workbook,
)
from solver.export.settings import setting_rows
from solver.export.water_values import value_facts, value_rows, write_value_workbook
from solver.export.workbook import write_xlsx
from solver.optimize.processes import cores
from solver.registry import METHODS, method_named
from solver.scenarios.bids import refuse_bad_form
from solver.schedules.table import schedule_rows
from solver.studies.checking import scenario_in_file
from solver.studies.comparing.comparison import MAX_JOBS
from solver.studies.comparing.entries import Entry
from solver.studies.network.losses import network_losses
from solver.studies.water.study import DEFAULT_SECONDS
from systems.examples import size_of
from systems.files.disk import read_bytes, write_bytes
from systems.loading import kind_of_file, locate
from systems.model.coarser import coarser
from systems.tables.sources.sheets import add_sheet, new_workbook

DONE, NOT_FEASIBLE, BAD_INPUT = 0, 1, 2
_MOST_PRINTED_CELLS = 5000


def examples(_arguments: Namespace) -> int:
    rows: tables.Rows = [["Example", "Size", "What it teaches"]]
    show_table(
        rows
        + [[name, size_of(systems.load(e.path)), e.lesson] for name, e in systems.EXAMPLES.items()]
    )
    return DONE


def methods(arguments: Namespace) -> int:
    if arguments.method:
        show_table(setting_rows(method_named(arguments.method).settings))
    else:
        show_table([["Method", "What it is"], *([name, m.summary] for name, m in METHODS.items())])
    return DONE


def _finish(arguments: Namespace, result: solver.Result) -> int:
    try:
        rows = plan_rows if result.scenarios else tables.schedule_to_send
        save_outputs(arguments, result.to_dict, partial(rows, result))
        if arguments.xlsx and result.scenarios:
            write_plan_workbook(result, arguments.xlsx)
        elif arguments.xlsx:
            write_xlsx(result, arguments.xlsx, file_name=locate(arguments.case).name)
    finally:
        show_facts(facts(result))
        show_facts(("Cause", cause) for cause in result.causes)
        show_facts(("Violation", violation.message) for violation in violations_to_show(result))
    return DONE if result.is_feasible else NOT_FEASIBLE


def _refuse_bad_bids(arguments: Namespace, case: systems.Case) -> None:
    """Before the solve, so that none is wasted."""
    if arguments.bids and not (case.scenarios and any(x.quantity == "bid" for x in case.decisions)):
        raise systems.InputError("--bids needs a case with scenarios, and with a decision to bid")
    if arguments.bid_prices and not arguments.bids:
        raise systems.InputError("--bid-prices needs a file to write the bids to: give --bids")
    refuse_bad_form(arguments.bid_prices, arguments.bid_points)


def _save_bids(arguments: Namespace, result: solver.Result) -> None:
    form = arguments.bid_prices, arguments.bid_points
    rows = bid_rows(result, notice, *form, sales_are_positive=arguments.bid_sign == "sold")
    if arguments.bids.suffix.lower() == ".xlsx":
        with new_workbook(arguments.bids) as book:
            add_sheet(book, "bids", rows)
    else:
        save_csv(arguments, arguments.bids, lambda: rows)


def solve(arguments: Namespace) -> int:
    case = load_case(arguments)
    _refuse_bad_bids(arguments, case)
    with working() as (stop, show):

        def on_progress(progress: solver.Progress) -> None:
            figures = {"best": progress.sample.best, "bound": progress.sample.bound}
            show(", ".join(f"{name} {amount(x)}" for name, x in figures.items() if x is not None))

        result = solver.solve(
            case,
            arguments.method,
            seed=arguments.seed,
            time_limit=arguments.time_limit,
            gap=arguments.gap,
            settings=dict(arguments.set),
            weights=arguments.weights,
            foresight=arguments.foresight,
            on_progress=on_progress,
            stop=stop,
        )
    save_csv(arguments, arguments.iterations_csv, partial(tables.iteration_rows, result))
    status = _finish(arguments, result)
    is_saved = arguments.json or arguments.csv or arguments.xlsx
    if result.is_feasible and result.scenarios:
        if arguments.bids:
            _save_bids(arguments, result)
        show_facts(("Note", text) for text in worth_of_knowing(result))
        show_facts(("To do", text) for text in what_to_do(result))
        for rows in filter(None, () if is_saved else (decision_rows(result), cost_rows(result))):
            show_table(rows)
    elif result.is_feasible and not is_saved:
        if len(case.hours) * len(case.plants) <= _MOST_PRINTED_CELLS:
            show_table(schedule_rows(result, ("demand", "power", "loss", "marginal_cost")))
        else:
            say("The schedule is too large to print: write it with --csv or --xlsx.")
    return status


def roll(arguments: Namespace) -> int:
    case = load_case(arguments)
    with working() as (stop, show):
        result = solver.roll(
            case,
            arguments.window,
            arguments.keep,
            seed=arguments.seed,
            time_limit=arguments.time_limit,
            on_progress=lambda share: show(f"{share:.0%} of the horizon"),
            stop=stop,
        )
    return _finish(arguments, result)


def check(arguments: Namespace) -> int:
    case = load_case(arguments)
    if arguments.schedule:
        choices, schedule = table_options(arguments), arguments.schedule
        if arguments.scenario is not None:
            schedule = scenario_in_file(Path(schedule), arguments.scenario, case, choices)
        result = solver.check(case, schedule, tolerance=arguments.tolerance, choices=choices)
        return _finish(arguments, result)
    if arguments.json or arguments.csv or arguments.xlsx:
        raise systems.InputError("There is no result to write, as no SCHEDULE was given")
    say(f"{case.name}: the case is valid ({size_of(case)}).")
    return DONE


def compare(arguments: Namespace) -> int:
    case, given = load_case(arguments), dict(arguments.set)
    entries = map(Entry.of, arguments.methods)
    fields = {entry.name: entry.method.settings.model_fields for entry in entries}
    if unused := [key for key in given if not any(key in names for names in fields.values())]:
        raise systems.InputError(f"None of these methods has a setting '{unused[0]}'")
    if {"iterations", "evaluations"} & {*given}:
        raise systems.InputError("The budget sets the iterations: use --evaluations")
    settings = {
        name: {key: given[key] for key in given if key in names} for name, names in fields.items()
    }
    jobs = min(cores(), MAX_JOBS) if arguments.jobs is None else arguments.jobs
    with working() as (stop, show):
        comparison = solver.compare(
            case,
            arguments.methods,
            trials=arguments.trials,
            seed=arguments.seed,
            jobs=jobs,
            evaluations=arguments.evaluations,
            settings=settings,
            stop=stop,
            on_progress=lambda done, total: show(f"{done} of {total} runs"),
        )
    save_outputs(arguments, comparison.to_dict, partial(tables.comparison_rows, comparison))
    save_csv(arguments, arguments.trials_csv, partial(tables.trial_rows, comparison))
    bound = "none proved" if comparison.lower_bound is None else comparison.lower_bound
    show_facts(
        [
            ("Case", case.name),
            ("Lower bound", bound),
            ("Evaluations a trial", comparison.evaluations),
        ]
    )
    show_table(tables.comparison_rows(comparison))
    if comparison.rank_tests:
        show_table(tables.rank_rows(comparison))
    return (
        DONE if any(summary.feasible for summary in comparison.methods.values()) else NOT_FEASIBLE
    )


def tradeoff(arguments: Namespace) -> int:
    case = load_case(arguments)
    with working() as (stop, show):
        found = solver.tradeoff(
            case,
            arguments.objectives,
            search=arguments.search,
            points=arguments.points,
            method=arguments.method,
            seed=arguments.seed,
            time_limit=arguments.time_limit,
            settings=dict(arguments.set),
            stop=stop,
            on_progress=lambda so_far: show(count(len(so_far.points), "point")),
        )
    save_outputs(arguments, found.to_dict, partial(tables.tradeoff_rows, found))
    show_facts([("Case", case.name), *(("Cause", cause) for cause in found.causes)])
    if not found.points:
        return NOT_FEASIBLE
    show_table(tables.tradeoff_rows(found))
    if len(found.points) == 1:
        say("One schedule is the best found in every objective, so there is nothing to trade.")
    return DONE


def sweep(arguments: Namespace) -> int:
    case = load_case(arguments)
    with working() as (stop, show):
        found = solver.sweep(
            case,
            arguments.vary,
            arguments.factors,
            method=arguments.method,
            seed=arguments.seed,
            time_limit=arguments.time_limit,
            settings=dict(arguments.set),
            stop=stop,
            on_progress=lambda so_far: show(count(len(so_far.steps), "step")),
        )
    return _finish_sweep(arguments, case, found)


def outage(arguments: Namespace) -> int:
    case = load_case(arguments)
    with working() as (stop, show):
        found = solver.outage_times(
            case,
            arguments.plant,
            arguments.hours,
            every=arguments.every,
            seed=arguments.seed,
            time_limit=arguments.time_limit,
            stop=stop,
            on_progress=lambda so_far: show(count(len(so_far.steps), "start")),
        )
    return _finish_sweep(arguments, case, found)


def _finish_sweep(arguments: Namespace, case: systems.Case, found: solver.Sweep) -> int:
    save_outputs(arguments, found.to_dict, partial(tables.sweep_rows, found))
    show_facts([("Case", case.name), ("Varied", found.vary)])
    show_table(tables.sweep_rows(found))
    return DONE if any(step.cost is not None for step in found.steps) else NOT_FEASIBLE


def water_values(arguments: Namespace) -> int:
    case, seconds = load_case(arguments), arguments.time_limit
    with working() as (stop, show):
        found = solver.water_values(
            case,
            arguments.stage,
            classes=arguments.classes,
            repeat=arguments.repeat,
            time_limit=DEFAULT_SECONDS if seconds is None else seconds,
            seed=arguments.seed,
            iterations=arguments.iterations,
            jobs=cores() if arguments.jobs is None else arguments.jobs,
            on_progress=lambda so_far: show(f"bound {amount(so_far[-1].bound)}"),
            stop=stop,
        )
    try:
        save_outputs(arguments, found.to_dict, partial(value_rows, found))
        if arguments.xlsx:
            write_value_workbook(found, arguments.xlsx)
    finally:
        show_facts(value_facts(found))
    if not (arguments.json or arguments.csv or arguments.xlsx):
        say("The values were not saved: write them with --json, --csv or --xlsx.")
    return DONE


def convert(arguments: Namespace) -> int:
    case, source = load_case(arguments), locate(arguments.case)
    # Only a plain JSON case may be updated in place: a workbook may have sheets of the user's.
    is_plain = source.suffix.lower() == ".json" and kind_of_file(source) == "case"
    refuse_bad_outputs([arguments.out], [*table_files(arguments), *([] if is_plain else [source])])
    if arguments.losses:
        if source.suffix.lower() != ".m":
            raise systems.InputError("--losses needs a MATPOWER .m file, which has a network")
        found = network_losses(source)
        case = systems.from_dict(found.put_into(case.to_dict(), notice))
        for comparison in found.checks:
            say(str(comparison))
    if arguments.step is not None:
        case = coarser(case, arguments.step)
        if (out := Path(arguments.out)).exists() and out.samefile(source):
            names = (out.with_stem(f"{out.stem} before step {n}") for n in itertools.count(1))
            kept = next(path for path in names if not path.exists())
            write_bytes(kept, read_bytes(source))
            say(f"Kept the case with its short intervals as {kept}")
    systems.save(case, arguments.out)
    say(f"Wrote {arguments.out}")
    return DONE


def next_case(arguments: Namespace) -> int:
    refuse_bad_outputs([arguments.out], [arguments.result])
    result = solver.load_result(arguments.result, notice)
    if arguments.scenario is not None:
        result = solver.scenario_result(result, arguments.scenario)
    systems.save(solver.next_case(result, arguments.after, notify=notice), arguments.out)
    say(f"Wrote {arguments.out}")
    return DONE if result.is_feasible else NOT_FEASIBLE
