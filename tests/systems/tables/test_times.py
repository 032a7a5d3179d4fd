"""Time columns in many spellings, clock changes, and the choice of rows."""

import datetime as dt
import re

import pytest

import systems


def table(header, labels, values=None):
    values = values or range(600, 600 + len(labels))
    rows = (f"{label};{value}\n" for label, value in zip(labels, values, strict=True))
    return f"{header};Load\n" + "".join(rows)


def stamps(start, minutes, count, form="%Y-%m-%d %H:%M"):
    first = dt.datetime.fromisoformat(start)
    moments = [first + dt.timedelta(minutes=minutes * n) for n in range(count)]
    # A code at a time, as Windows' strftime takes only the letters of its code page.
    return [re.sub("%.", lambda code, at=at: at.strftime(code[0]), form) for at in moments]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("x", "%Y-%m-%dT%H:%MZ"),
        ("x", "%Y-%m-%dT%H:%M:%S.000+02:00"),
        ("x", "%Y-%m-%dT%H:%M-05:00"),
        ("x", "%Y-%m-%d %H:%M-05:00"),
        ("x", "%Y-%m-%d %H:%M:%S -0700"),
        ("x", "%Y%m%d%H%M"),
        ("x", "%Y%m%dT%H%M%S"),
        ("x", "%Y%m%d %H:%M"),
        ("x", "%d.%m.%y %H.%M"),
        ("x", "%y/%m/%d %H:%M"),
        ("x", "%m/%d/%Y %I:%M %p EST"),
        ("x", "%a, %d %b %Y %H:%M:%S GMT"),
        ("x", "%A %B %d, %Y %I:%M%p"),
        ("x", "%d%b%Y:%H:%M:%S"),
        ("x", "%H:%M %d/%m/%Y"),
        ("x", "%Y年%m月%d日 %H:%M"),
        ("Zeit", "%d.%m.%Y, %H:%M Uhr"),
        ("Fecha;Hora", "%d/%m/%Y;%H:%M"),
        ("b;a", "%H:%M;%d-%b-%y"),
        ("Date;Time", "%Y%m%d;%H%M"),
        ("Date;Time", "%Y-%m-%d 00:00:00;%H:%M"),
        ("Date;Hour;Minute", "%Y-%m-%d;%H;%M"),
        ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M"),
        ("Jahr;Monat;Tag;Uhrzeit", "%Y;%m;%d;%H:%M"),
    ],
)
def test_a_stamp_in_any_spelling_gives_lengths_and_can_be_chosen(read, header, form):
    text = table(header, stamps("2026-05-30 23:00", 15, 8, form))
    assert read(text).hours == (0.25,) * 8
    assert read(text, start="2026-05-31", end="2026-05-31T00:30").demand == (604, 605)


@pytest.mark.parametrize(
    ("header", "labels", "hours"),
    [
        ("Timestamp", [1777852800 + 900 * n for n in range(3)], 0.25),
        ("Date", ["1 mai 2026", "2 mai 2026", "3 mai 2026"], 24),
        ("Day", [1, 2, 3], 24),
        ("Hours", [1, 2, 3, 4, 5], 1),
        ("Hour", ["H1", "H2", "H3"], 1),
        ("Period", [*range(1, 49), 1, 2], 0.5),
        ("Interval", range(1, 49), 1),
        ("Settlement period", [1, 2, 3], 0.5),
        ("Date;Period", [f"2026-05-04;{n}" for n in range(1, 97)], 0.25),
        ("Date;Block no", [f"2026-05-0{d};{n}" for d in (4, 5) for n in range(1, 7)], 4),
        ("Date;Xyz", [f"2026-05-04;{n}" for n in range(1, 49)], 0.5),
        ("Year;Month;Day;Period", [f"2026;5;4;{n}" for n in range(1, 289)], 1 / 12),
        ("Date;HE;Interval", [f"5/4/2026;{h};{n}" for h in (1, 2) for n in range(1, 13)], 1 / 12),
        ("Date;Hour;Period", [f"5/4/2026;{n // 2 + 1};{n + 1}" for n in range(48)], 0.5),
        ("Hour;Quarter", [f"{h};{n}" for h in (0, 1) for n in (1, 2, 3, 4)], 0.25),
        ("Date;Time", ["4.5.2026;23:30", ";23:45", "5.5.2026;00:00", ";00:15"], 0.25),
        ("Date;Time", ["4.5.2026;23:30", "4.5.2026;23:45", "4.5.2026;00:00"], 0.25),
        ("Date;Hour", [f"2026-05-0{4 + n // 24};{n + 1}" for n in range(48)], 1),
        ("Date;Period", [f"2026-05-0{4 + n // 48};{n + 1}" for n in range(96)], 0.5),
        ("Date;Hour", [f"2026-05-0{4 + (n + 22) // 24};{n + 1}" for n in range(8)], 1),
        ("Interval;Date", [f"{n};2026-05-0{n}" for n in (1, 2, 3)], 24),
        ("Xyz", [*range(1, 49), 1, 2], 0.5),
        ("Gas day;t", [f"4.5.2026;{h}:00" for h in (22, 23, 0, 1, 2)], 1),
        ("Tariff;t", [f"{'abbab'[n % 5]};{n % 24}:00" for n in range(48)], 1),
        ("Date;von;bis", ["4.5.2026;23:30;23:45", "4.5.2026;23:45;00:00"], 0.25),
        ("Start;End", ["2026-05-04 08:00;2026-05-04 08:30"], 0.5),
        ("Date", ["2026-05-04"] * 48, 0.5),
    ],
)
def test_columns_alone_and_combined(read, header, labels, hours):
    case = read(table(header, labels))
    assert case.hours == (hours,) * len(labels)
    assert case.demand == tuple(range(600, 600 + len(labels)))


@pytest.mark.parametrize(
    ("header", "labels", "hours"),
    [
        ("t", ["2026-03-29 00:00", "2026-03-29 01:00", "2026-03-29 03:00"], 1),
        ("t", [f"11/01/2026 {h}:00" for h in (0, 1, 1, 2)], 1),
        ("t", [f"25.10.2026 {h}" for h in ("01:30", "2A:00", "2A:30", "2B:00", "2B:30")], 0.5),
        ("t", ["2026-10-25T02:00+02:00", "2026-10-25T02:00+01:00", "2026-10-25T03:00+01:00"], 1),
        ("t", [f"2026-04-05 {h}:00" for h in (1, 2, 2, 3)], 1),
        ("Date;Hour", [f"2026-03-08;{h}" for h in (1, 2, 4, 5)], 1),
        ("Date;Hour", [f"2026-11-01;{h}" for h in (1, 2, 2, 3)], 1),
        ("Date;Hour", [*(f"2026-10-25;{h}" for h in range(1, 26)), "2026-10-26;1"], 1),
        ("Date;SP", [*(f"2026-03-29;{n}" for n in range(1, 47)), "2026-03-30;1"], 0.5),
        ("Date;SP", [*(f"2026-10-25;{n}" for n in range(1, 51)), "2026-10-26;1"], 0.5),
        ("Date;t", [f"29.03.2026;{s}" for s in ("00 - 01", "01 - 03", "03 - 04")], 1),
        ("Date;t", [f"25.10.2026;{s}" for s in ("01 - 02", "02 - 02", "02 - 03", "03 - 04")], 1),
    ],
)
def test_a_clock_change_keeps_true_lengths_and_is_named(read, header, labels, hours):
    assert read(table(header, labels)).hours == (hours,) * len(labels)
    assert sum("clock change" in notice for notice in read.notices) == 1


@pytest.mark.parametrize(
    ("header", "day", "clocks", "hours"),
    [
        ("t", "2026-03-28", (0, 1, 3, 4), (1, 2, 1, 1)),
        ("t", "2026-10-25", (0, 1, 3, 4), (1, 2, 1, 1)),
        ("t", "2026-03-29", (11, 12, 14, 15), (1, 2, 1, 1)),
        ("t", "2026-03-29", (0, 1, 3, 6), (1, 2, 3, 3)),
        ("Time (UTC)", "2026-03-29", (0, 1, 3, 4), (1, 2, 1, 1)),
    ],
)
def test_uneven_intervals_are_no_clock_change(read, header, day, clocks, hours):
    assert read(table(header, [f"{day} {hour}:00" for hour in clocks])).hours == hours


def test_the_empty_rows_of_a_skipped_hour_go_and_no_others(read):
    values = [1, 2, "", "", 5, 6]
    assert read(table("t", stamps("2026-03-29 01:00", 30, 6), values)).hours == (0.5,) * 4
    with pytest.raises(systems.InputError, match="row 4, column B: demand is empty"):
        read(table("t", stamps("2026-03-28 01:00", 30, 6), values))
    with pytest.raises(systems.InputError, match="row 2, column B: demand is empty"):
        read(table("t", stamps("2026-03-29 01:00", 30, 4), values[2:]))


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("t", ["03:00", "02:00", "01:00", "00:00"]),
        ("Date;Period", ["2026-05-05;2", "2026-05-05;1", "2026-05-04;24", "2026-05-04;23"]),
        ("t", [f"2026-10-25 {h}:00" for h in (3, 2, 2, 1)]),
    ],
)
def test_newest_first_rows_are_turned_round(read, header, labels):
    case = read(table(header, labels))
    assert (case.demand, case.hours) == ((603, 602, 601, 600), (1,) * 4)


def test_newest_days_first_keep_their_hours_in_order(read):
    labels = [f"2026-05-0{day} {hour}" for day in (5, 4) for hour in ("00:00", "12:00")]
    assert read(table("t", labels)).demand == (602, 603, 600, 601)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table("Zone;t", [f"{z};2026-05-04 0{h}:00" for z in "NS" for h in (1, 2)]), '"Zone=N"'),
        (table("Zone;Hour", [f"{z};{h}" for z in "NS" for h in range(1, 25)]), '"Zone=N"'),
        (table("Zone;Date;t", [f"{z};4.5.26;{h}:00" for z in "NS" for h in range(24)]), '"Zone=N"'),
        (table("Year;Month", ["2026;4", "2026;5"]), "Month gives no length"),
        (table("Bus;t", [f"{z};0{h}:00" for h in (1, 2) for z in (7, 9)]), '"Bus=7"'),
        (table("Zone;Date", [f"{z};2026-05-0{d}" for d in (1, 2) for z in "NS"]), '"Zone=N"'),
        (
            table("t", [f"2026-05-04 {h}:00" for h in (1, 2, 2, 3)]),
            "row 4, column A: t is not later",
        ),
        (table("Zone;Date;Hours", [f"{z};{d}.5.26;24" for d in (1, 2) for z in "NS"]), '"Zone=N"'),
        (table("Date", ["2026-05-04"] * 3), "add an hours column"),
        (table("x", ["4/5/26 @ 00:00", "4/5/26 @ 00:15"]), "not a time that Headrace can read"),
        (table("Date;SP", [f"2026-05-04;{n}" for n in (1, 2, 4)]), "is a row missing"),
        (table("t", stamps("2026-05-04", 15, 6), [1, "", 3, "", "", 6]), "demand is empty"),
        (table("t", stamps("2026-01-01", 5, 20_001)), "Choose some with --from and --to"),
        ("t;Actual load;Forecast load\n0:00;1;2\n1:00;3;4\n", "'Actual load', 'Forecast load'"),
        ("t;A;B\n0:00;5;2\n1:00;3;4\n", "--column"),
        ("Name;Colour\nA;red\n", "The headers are 'Name', 'Colour'"),
    ],
    ids=range(16),
)
def test_doubt_is_refused_with_the_way_out(read, text, words):
    with pytest.raises(systems.InputError, match=words):
        read(text)


@pytest.mark.parametrize(
    ("header", "labels", "first"),
    [
        ("Time", stamps("2026-05-03", 60, 72), 624),
        ("Hour ending", stamps("2026-05-03 01:00", 60, 70), 624),
        ("Time", stamps("2026-05-03 01:00", 60, 72), 624),
        ("Date;Hour", [f"0{d}/05/2026;{h}" for d in (3, 4, 5) for h in range(1, 25)], 624),
        ("Date;Time", [f"05/0{d}/2026;{h}:00" for d in (3, 4, 5) for h in range(1, 25)], 624),
        ("Time", stamps("2026-05-04", 60, 24, "%m/%d/%Y %H:%M"), 600),
    ],
)
def test_one_day_is_chosen_by_the_starts_of_its_intervals(read, header, labels, first):
    case = read(table(header, labels), start="2026-05-04", end="2026-05-04")
    assert case.demand == tuple(range(first, first + 24))


def test_a_fault_outside_the_chosen_rows_does_not_matter(read):
    labels = [*stamps("2026-05-03", 720, 4), "2026-05-05 00:00", "2026-05-05 00:00"]
    text = table("t", labels, ["?", "", 1, 2, 3, 4])
    assert read(text, start="2026-05-04", end="2026-05-04").demand == (1, 2)


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"start": "2027-01-01"}, "Its first starts at 2026-05-04 00:00"),
        ({"start": "4 May"}, "write it like 2026-05-04"),
        ({"where": {"Zone": "W"}}, "no row has Zone = 'W'. Its values are 'N'"),
        ({"where": {"Zome": "N"}}, "no header 'Zome' .* did you mean 'Zone'"),
        ({"columns": {"demand": "Lode"}}, "no header 'Lode'"),
        ({"columns": {"demnd": "Load"}}, "'demnd' is not a field .* did you mean 'demand'"),
    ],
)
def test_a_choice_that_fits_nothing_is_an_error(read, choices, words):
    with pytest.raises(systems.InputError, match=words):
        read(table("Zone;t", ["N;2026-05-04 00:00", "N;2026-05-04 01:00"]), **choices)


def test_limits_need_dates(read):
    for text in ("600\n700\n", "Hour,Load\n1,600\n2,700\n"):
        with pytest.raises(systems.InputError, match="has no dates"):
            read(text, start="2026-05-04")


def test_labels_are_as_written_and_numbered_intervals_get_clock_times(read):
    assert read(table("Datum;Zeit", ["4.5.26;8:00", ";9:00"])).times == (
        "4.5.26 8:00",
        "4.5.26 9:00",
    )
    assert read(table("Date;SP", ["2026-05-04;2", "2026-05-04;3"])).times == (
        "2026-05-04 00:30",
        "2026-05-04 01:00",
    )


def under_one_date(labels):
    return [f"2026-05-04;{label}" for label in labels]


def under_their_dates(labels):
    return [f"2026-05-0{4 + n // 24};{label}" for n, label in enumerate(labels)]


@pytest.mark.parametrize(
    ("header", "labels", "length"),
    [
        ("Date;Hours", under_one_date([8] * 6), 8),
        ("Date;Tariff;Hours", under_one_date(["night;12", "day;12"] * 2), 12),
        ("Date;Interval", under_one_date(range(1, 31)), 1),
        ("Date;Time", under_one_date(range(168)), 1),
        ("Date;Hour", under_one_date(range(1, 49)), 1),
        ("Date;Period", under_one_date(range(1, 49)), 0.5),
        ("Date;Time", under_one_date(f"{n % 24}:00" for n in range(48)), 1),
        ("Date;Time", under_one_date(f"{(6 + 4 * n) % 24}:00" for n in range(9)), 4),
        ("Date;Time", under_their_dates(f"{n}:00" for n in range(30)), 1),
        ("Date;Interval (15 min)", under_their_dates(range(1, 31)), 0.25),
        ("Date;Hour", [f"2026-05-0{4 + n // 3};{n + 1}" for n in range(6)], 1),
    ],
)
def test_a_date_does_not_overrule_the_rows_own_lengths(read, header, labels, length):
    case = read(table(header, labels))
    assert case.hours == (length,) * len(labels)
    assert case.demand == tuple(range(600, 600 + len(labels)))


@pytest.mark.parametrize(
    ("header", "labels", "times"),
    [
        ("Time;Hours", ["00:00;6", "06:00;10", "16:00;8"], ("00:00", "06:00", "16:00")),
        ("Date;Period;Hours", under_one_date(["1;6", "2;10", "3;8"]), ()),
    ],
)
def test_given_hours_need_no_notice_and_get_no_wrong_labels(read, header, labels, times):
    case = read(table(header, labels))
    assert (case.hours, tuple(case.times or ()), read.notices) == ((6, 10, 8), times, [])
