"""A whole day's file, read into a re-plan, gives the rest of the day."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from solver.result import EarlierPlan
from systems import InputError
from systems.files.decoding import Doubt, Notify
from systems.model.case import Draft
from systems.model.case.access import list_at
from systems.model.drafts import with_intervals, with_values
from systems.model.entry.clock import date_and_clock

Reading = Callable[[Draft, Notify], Draft]


def _is_same_time(label: object, other: object) -> bool:
    """A label with no date fits any."""
    (day, clock), (other_day, other_clock) = map(date_and_clock, (str(label), str(other)))
    return clock == other_clock and (day == other_day or not (day and other_day))


def read_for_the_rest(
    read: Reading, draft: Draft, plan: EarlierPlan | None, notify: Notify
) -> Draft:
    """The file is tried on the whole day first, and else read into the case as it stands."""
    hours, times = list_at(draft, "hours"), list_at(draft, "times")
    day_hours = list_at(plan.day or {}, "hours") if plan else []
    if plan and times and hours and day_hours[plan.past :] == hours:
        past, notices = plan.past, list[str]()
        whole = with_intervals(draft, [*[0] * past, *range(len(hours))])
        labels = [*plan.set_points["Time"][:past], *times]
        with suppress(InputError):
            whole = read(
                with_values(whole, {("hours",): day_hours, ("times",): labels}), notices.append
            )
            if list_at(whole, "hours") == day_hours:
                start = (list_at(whole, "times") or labels)[past]
                if not _is_same_time(start, times[0]):
                    notices.append(
                        Doubt(f"The re-plan starts at {times[0]}, and the file's part at {start}.")
                    )
                for notice in notices:
                    if "labels were dropped" not in notice:
                        notify(notice)
                rest = with_intervals(whole, range(past, len(day_hours)))
                notify(f"This is a re-plan, so the day's values from {times[0]} on were taken.")
                return rest if rest.get("times") else {**rest, "times": times}
    return read(draft, notify)
