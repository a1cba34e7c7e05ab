"""What a time means that is written as a number: seconds, Unix time, HHMM or something else."""

from collections.abc import Mapping
from math import nan

import numpy as np

from metrotakt.common.errors import InputError
from metrotakt.common.units import DAY_S, HOUR_S
from metrotakt.formats.text.dates import SPREADSHEET_DAY_ZERO

from .cells import Cells, Mask, Numbers, warn
from .headings import unit_of, words_of
from .times import UNIX_DAY_ZERO, Times

_UNIX_FROM_S, _UNIX_UNTIL_S = 3e8, 2.5e9
"""The Unix times from 1979 to 2049. No other way of counting in use gives numbers like them."""
_SERIAL_FROM, _SERIAL_UNTIL = 36_526, 54_789
"""A spreadsheet's numbers for the days from 2000 to 2049."""
_LONGEST_SERIAL_LOG_DAYS = 400
_SHORTEST_LOG_S = 40
"""Times with fractions that lie closer together than this must be days or hours, not seconds."""
_LATEST_HHMM = 2959
_EARLIEST_HHMMSS = 40_000
_LATEST_START_S = 4 * DAY_S
_LATEST_MEDIAN_S = 35 * DAY_S
_FEWEST_FOR_A_HINT, _FEWEST_FOR_PROOF = 4, 10
"""How many distinct numbers must all fit a clock before that is unlikely to be chance."""
_FRACTIONS = "look like a spreadsheet's days or hours, not seconds; format them as times"
_ADVICE = "write times like 07:30:15, or end the heading in _s, _ms, _min, _hhmm or _hhmmss"


def settle_units(cells: Cells, times: Mapping[str, Times]) -> None:
    """Turns the numbers among these times into seconds, in place, and gives Unix times a date."""
    unstated = {}
    for role, column in times.items():
        _read_unix_times(cells, role, column)
        _mark_utc(cells, role, column)
        if not column.is_number.any():
            continue
        units = [unit_of(part.headings.get(role, "")) for part in cells.parts]
        for unit in dict.fromkeys(units):
            rows = column.is_number & (np.array(units) == unit)[cells.part_of_row]
            if unit:
                _convert(cells, role, column, rows, unit)
            elif rows.any():
                unstated[role] = rows
    if unstated:
        _settle_unstated(cells, times, unstated)
    for role, column in times.items():
        _refuse_fractions_of_days(cells, role, column)


def _read_unix_times(cells: Cells, role: str, column: Times) -> None:
    is_number = column.is_number
    if not is_number.any():
        return
    largest = column.seconds[is_number].max()
    for per_second in (1, 1e3, 1e6, 1e9):
        if largest < _UNIX_FROM_S * per_second:
            break
        unix_s = column.seconds / per_second
        rows = column.is_number & (unix_s >= _UNIX_FROM_S) & (unix_s < _UNIX_UNTIL_S)
        days = np.floor(unix_s[rows] / DAY_S)
        column.day[rows], column.seconds[rows] = days, unix_s[rows] - days * DAY_S
        column.offset_s[rows] = 0
    if (is_number & column.is_dated).any():  # Among Unix times, these stand for no time.
        column.seconds[column.is_number & np.isin(column.seconds, (0, -1))] = nan
    too_large = column.is_number & (abs(column.seconds) >= _UNIX_FROM_S)
    if too_large.any():
        cause = f"{cells.text(too_large, role)} is not a time in seconds, nor a Unix time"
        raise cells.error(too_large, role, cause)


def _mark_utc(cells: Cells, role: str, column: Times) -> None:
    """Gives UTC's offset to the times that have no zone, if their heading says UTC."""
    says_utc = np.array(["utc" in words_of(part.headings.get(role, "")) for part in cells.parts])
    if says_utc.any():
        column.offset_s[says_utc[cells.part_of_row] & column.is_given & ~column.is_zoned] = 0


def _convert(cells: Cells, role: str, column: Times, rows: Mask, unit: str) -> None:
    numbers = column.seconds[rows]
    if unit in ("s", "ms", "min"):
        cause = "the leading zero suggests HHMM or HHMMSS, but the heading's unit was followed"
        cells.warn(rows & np.isin(column.padded_digits, (4, 6)), role, cause)
        column.seconds[rows] = {"s": numbers, "ms": numbers / 1000, "min": numbers * 60}[unit]
        return
    column.seconds[rows] = _clock_s(numbers, unit)
    column.is_clock[rows] = True
    if (bad := rows & ~column.is_given).any():
        raise cells.error(bad, role, f"{cells.text(bad, role)} is not a time as {unit.upper()}")


def _clock_s(numbers: Numbers, unit: str) -> Numbers:
    """Numbers such as 720 or 72015 as clock times, with NaN for those that can be none."""
    hours, rest = np.divmod(numbers * 100 if unit == "hhmm" else numbers, 10_000)
    minutes, seconds = np.divmod(rest, 100)
    is_time = (numbers % 1 == 0) & (hours >= 0) & (hours < 48) & (minutes < 60) & (seconds < 60)
    return np.where(is_time, hours * HOUR_S + minutes * 60 + seconds, nan)


def _settle_unstated(cells: Cells, times: Mapping[str, Times], rows: Mapping[str, Mask]) -> None:
    """Decides on the numbers whose headings give no unit. They are seconds, unless in doubt."""
    first_role = next(iter(rows))
    numbers = np.concatenate([times[role].seconds[rows[role]] for role in rows])

    def problem(cause: str) -> InputError:
        text = cells.text(rows[first_role], first_role)
        return cells.error(rows[first_role], first_role, f"times like {text} {cause}")

    padded_digits = max(times[role].padded_digits[rows[role]].max() for role in rows)
    unit = {4: "hhmm", 6: "hhmmss"}.get(padded_digits)
    if unit and _fit_a_clock(numbers, unit):
        for role in rows:
            _convert(cells, role, times[role], rows[role], unit)
        warn(problem(f"were read as {unit.upper()}, since seconds have no leading zeros"))
    elif _are_serial_days(numbers):
        for role in rows:
            _read_serial_days(times[role], rows[role])
        warn(problem("were read as a spreadsheet's days, to the nearest second"))
    elif _are_fractions_of_days(numbers):
        raise problem(_FRACTIONS)
    else:
        other, is_likely = _other_reading(numbers)
        if is_likely:
            raise problem(f"could be seconds or {other}; {_ADVICE}")
        if other:
            warn(problem(f"were read as seconds, but could be {other}; {_ADVICE}"))


def _other_reading(numbers: Numbers) -> tuple[str, bool]:
    """What these numbers could be other than seconds, if anything, and whether that is likely."""
    if numbers.min() > _LATEST_START_S or np.median(numbers) > _LATEST_MEDIAN_S:
        return "milliseconds", True
    is_early = numbers.max() <= _LATEST_HHMM
    unit = "hhmm" if is_early else "hhmmss"
    if _fit_a_clock(numbers, unit) and (is_early or numbers.max() >= _EARLIEST_HHMMSS):
        distinct = np.unique(numbers)
        # Round hundreds of seconds fit a clock too, so they prove nothing.
        is_likely = len(distinct) >= _FEWEST_FOR_PROOF and bool((distinct % 100).any())
        if is_early:
            return "minutes or HHMM", is_likely
        if len(distinct) >= _FEWEST_FOR_A_HINT:
            return "HHMMSS", is_likely
    return "minutes or hours" if is_early else "", False


def _fit_a_clock(numbers: Numbers, unit: str) -> bool:
    # The first few rule out nearly every log in seconds, and are quicker to try.
    return not any(np.isnan(_clock_s(some, unit)).any() for some in (numbers[:1000], numbers))


def _are_serial_days(numbers: Numbers) -> bool:
    """Whether these are dates with times as a spreadsheet counts them, such as 46085.2917."""
    is_in_range = numbers.min() >= _SERIAL_FROM and numbers.max() < _SERIAL_UNTIL
    if not is_in_range or np.ptp(numbers) >= _LONGEST_SERIAL_LOG_DAYS:
        return False
    return bool((abs(numbers - numbers.round(3)) > 1e-7).any())


def _read_serial_days(column: Times, rows: Mask) -> None:
    days = column.seconds[rows] - (UNIX_DAY_ZERO - SPREADSHEET_DAY_ZERO).days
    column.day[rows], column.seconds[rows] = np.divmod((days * DAY_S).round(), DAY_S)


def _are_fractions_of_days(numbers: Numbers) -> bool:
    if not len(numbers) or np.ptp(numbers) >= _SHORTEST_LOG_S:
        return False
    return len(np.unique(numbers[numbers % 1 > 0])) > 2


def _refuse_fractions_of_days(cells: Cells, role: str, column: Times) -> None:
    """Refuses times that a spreadsheet has saved as fractions of a day, such as 0.25 for 06:00."""
    if _are_fractions_of_days(column.seconds[column.is_number]):
        raise cells.error(column.is_number, role, f"the times {_FRACTIONS}")
