"""The dates and durations of SAS, Stata and SPSS: numbers whose display format says what they count."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from bivsurv.files.columns import Column
from bivsurv.files.table import Declared

SECONDS_IN = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0, "day": 86400.0, "week": 604800.0}
_MONTHS_IN = {"month": 1, "quarter": 3, "half": 6, "year": 12}
_FIRST_DAY, _END = np.datetime64("0001-01-01"), np.datetime64("10000-01-01")  # those of Python's dates
_LONGEST = 9000 * 365.25 * 86400  # seconds; far inside what 64 bits of microseconds hold
# Each month that began just after a leap second. Stata's %tC counts those seconds.
_LEAPS = np.array(
    [f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)]
    + [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)],
    "datetime64[s]",
)


@dataclass(frozen=True)
class Scale:
    """A column counts `unit`s from `origin`."""

    kind: Literal["date", "datetime", "duration"]
    unit: str
    origin: str = "1960-01-01"


_DAYS, _SECONDS, _DURATION = Scale("date", "day"), Scale("datetime", "s"), Scale("duration", "s")
# By the format's name, without its width. The first match counts: DATETIME must come before DATE.
_SAS = {
    r"DATETIME|DATEAMPM|MDYAMPM|DT(DATE|MONYY|WKDATX|YEAR|YYQC|WEEKV)|NLDATM\w*|[BE]8601(D[NTXZ]|LX)"
    r"|IS8601D[NTZ]|ND8601D[NTZ]|[A-Z]{3}DFDT|TWMDY": _SECONDS,
    r"TIME|TIMEAMPM|TOD|HHMM|HOUR|MMSS|NLTIM(E|AP)|[BE]8601(T[MXZ]|LZ)|(IS|ND)8601(T[MZ]|LZ)|JTIME\w*": _DURATION,
    r"DATE|DAY|DOWNAME|(DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQR?)[BCDNPS]?|YYMON|MONNAME|MONTH|MONYY|QTRR?|YEAR"
    r"|JULDAY|JULIAN|PDJUL[GI]|WEEK(DATE|DATX|DAY|[UVW])|YYWEEK[UVW]|YYQZ|WORDDAT[EX]|NLDATE\w*|([BE]|IS|ND)8601DA"
    r"|[A-Z]{3}DF(DD|DE|DN|DWN|MN|MY|WDX|WKX)|MINGUO|NENGO|HDATE|HEBDATE|JDATE\w*|JNENGO\w*": _DAYS,
}
_SPSS = {
    r"[AEJS]?DATE|QYR|MOYR|WKYR": Scale("date", "s", "1582-10-14"),
    r"DATETIME|YMDHMS": Scale("datetime", "s", "1582-10-14"),
    r"[DM]?TIME": _DURATION,  # WKDAY and MONTH are plain numbers, from 1
}
YEARS = Scale("date", "year", "0000-01-01")
_STATA = {
    "tc": Scale("datetime", "ms"),
    "tC": Scale("datetime", "ms with leap seconds"),
    "td|d": _DAYS,
    "tw": Scale("date", "52nd of a year"),
    "tm": Scale("date", "month"),
    "tq": Scale("date", "quarter"),
    "th": Scale("date", "half"),
}


def scale_of(maker: str, form: str) -> Scale | None:
    """What a number with the display format `form` counts, if it counts time."""
    if maker == "Stata":
        # A clock with no day in it, such as %tcHH:MM:SS, is how Stata shows a length of time.
        if re.fullmatch(r"%-?t[cC](?:[Hh]{2}|Hh|hH|MM|mm|SS|ss|\.s+|[aApP]\.?[mM]\.?|[-:._+]|!.)+", form):
            return Scale("duration", "ms")
        return next((scale for start, scale in _STATA.items() if re.match(f"%-?(?:{start})", form)), None)
    name = re.sub(r"\d*(?:\.\d*)?$", "", form.strip().upper())
    families = _SPSS if maker == "SPSS" else _SAS
    return next((scale for names, scale in families.items() if re.fullmatch(names, name)), None)


def converted(name: str, counts: np.ndarray, scale: Scale, form: str) -> Column:
    """Counts as dates or durations. A week, month, quarter or year is given by its first day."""
    origin = np.datetime64(scale.origin, "us")
    seconds = _seconds(np.where(np.abs(counts) < 1e15, counts, np.nan), scale)
    if scale.kind == "duration":
        known = np.abs(seconds) < _LONGEST
    else:
        earliest, end = ((day - origin) / np.timedelta64(1, "s") for day in (_FIRST_DAY, _END))
        known = (seconds >= earliest) & (seconds < end)
    # Apart, since a float that counts from 1582 has no room for microseconds.
    fraction, whole = np.modf(np.where(known, seconds, 0))
    spans = whole.astype("timedelta64[s]") + np.round(fraction * 1e6).astype("timedelta64[us]")
    values = pd.Series(spans if scale.kind == "duration" else origin + spans).where(known)
    fault = None
    if (bad := ~known & ~np.isnan(counts)).any():
        fault = (
            f"Column {name!r}, row {np.argmax(bad) + 1}: {counts[bad][0]:.15g} in the format {form} is outside "
            "the years 1 to 9999. The format does not fit the values: correct it in the file."
        )
    return Column(name, values, Declared(scale.kind, fault=fault))


def _seconds(counts: np.ndarray, scale: Scale) -> np.ndarray:
    """Seconds from the scale's origin."""
    if scale.unit in SECONDS_IN:
        return counts * SECONDS_IN[scale.unit]
    origin = np.datetime64(scale.origin, "s")
    if scale.unit == "ms with leap seconds":
        leaps = np.sort(_LEAPS - origin).astype(float) + np.arange(len(_LEAPS))
        return counts / 1000 - np.searchsorted(leaps, counts / 1000, side="right")
    known = np.abs(counts) < 1e7  # more is out of any calendar, and would overflow
    periods = np.floor(np.where(known, counts, 0)).astype(np.int64)
    if scale.unit in _MONTHS_IN:
        months, days = periods * _MONTHS_IN[scale.unit], np.zeros_like(periods)
    else:  # Stata's weeks start afresh on each 1 January
        months, days = periods // 52 * 12, periods % 52 * 7
    starts = (origin.astype("datetime64[M]") + months).astype("datetime64[D]") + days
    return np.where(known, (starts - origin).astype(float), np.nan)
