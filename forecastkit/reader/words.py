"""What exports call things, in the languages that they come in. Every pattern is matched against `folded` text."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import Literal

# From the coarsest part of a time to the finest. "period" is any other numbered part of a day.
_PARTS = {
    "year": "year|yr|yyyy|jahr|annee|an|ano|anno|anyo|any|jaar|rok|ar|aar|vuosi|yil|ev|год|年|년",
    "quarter": "quarter|qtr|quartal|kwartaal|trimestre|kwartal|kvartal",
    "month": "month|mon|mo|mm|monat|mois|mes|mese|maand|miesiac|mesic|manad|maned|kuukausi|ay|месяц|月|월",
    "week": "(year|iso|epi)? ?week|wk|woche|kw|kalenderwoche|semaine|semana|settimana|tydzien|tyden|vecka|uke|uge|"
    "viikko|hafta|неделя|周|週|주",
    "yearday": "doy|yday|jday|dayofyear|day of (the )?year|julian( day)?",
    "day": "day|dd|dy|tag|jour|dia|giorno|dag|dzien|den|paiva|gun|день|日|일",
    "hour": "hours?|hr|hh|he|h|hour ?(ending|of ?day)|stunde|heures?|horas?|ora|ore|uur|godz(ina)?|hodina|timme|tunti|"
    "saat|час|时|時|시|시간|小时",
    "minute": "minutes?|mi|min|minuto|minuut|minuta|分|분",
    "second": "second|sec",
    "period": "(settlement|trading|delivery)? ?(period[oea]?|intervall?[oe]?)|sp|tp|isp|pte|ptu|mtu|slot|block|"
    "hh period|half ?hour|quarter ?hour|viertelstunde|kwartier|okres|position|時刻コード|コマ",
}
_TIME = re.compile(
    r"\b(ds|ts|date ?time|time ?stamp|date|time|epoch|unix|datum|zeit|zeitstempel|uhrzeit|fecha|data|dato|tijd|tid|"
    r"czas|cas|aika|horodat\w+|tarih|дата|время|yyyymmdd\w*|mess datum)\b"
    r"|日付|日時|日期|时间|時間|年月日|날짜|일자|일시"
)
_TOTAL = re.compile(
    r"\b(sub)?(totals?|totale|totaal|totalt|sum|summe|summa|suma|soma|somme|gesamt\w*|razem|celkem|yhteensa|toplam|итого|"
    r"average|avg|mean|min(imum)?|max(imum)?)\b|合計|合计|总计|합계"
)
_SERIES = re.compile(
    r"\b(id|no|nr|num|number|code|series|store|shop|item|sku|product|meter|zone|station|site|region|area|node|unit|"
    r"channel|sensor|customer|client|building|house|household|plant|turbine|group|dept|category)\b"
)
_CLOCK_CHANGE = re.compile(r"\b(dst|repeat(ed)?|summer|daylight|sommer\w*|verano|dstflag)\b")
# What a row under the names says of each column: a unit, a format, a type or a statistic.
_DESCRIPTION = re.compile(
    r"[(\[].*[)\]]|[kmgtuμ]?(w|wh|va|vah|var|varh|v|a|hz|j|g|pa)|°.?|[cfkm%-]|m3|mm|cm|hpa|mbar|pp[mbt]|deg\w* ?[cf]?|"
    r"units?|\S*\w/\w\S*|(yyyy|dd|hh|mm)\b.*|utc|eur|usd|[€$£]|\d+[sdn]|ts|rn|volts?|"
    r"(float|u?int|integer|double|long|decimal|real|number|numeric|str|string|text|bool|boolean|datetime64)\d*|"
    r"counter|analog|status|avg|smp|tot"
)
_LANGUAGES = "de fr es it pt nl pl cs da sv nb fi hu ro tr ca sk sl el ru uk id"
ENGLISH_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_ENGLISH_DAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """In lower case and without accents, with single spaces between its words: `Año_Fiscal` gives `ano fiscal`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name)
    bare = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.casefold()))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", bare)))


def part_named(name: str) -> str | None:
    """The part of a time that the whole name stands for."""
    return next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, folded(name))), None)


def part_hinted(name: str) -> str | None:
    """The finest part of a time that a word of the name stands for, as in `Delivery Hour`. Its values must agree."""
    hinted = (
        part
        for part, pattern in reversed(_PARTS.items())
        for word in folded(name).split()
        if len(word) > 2 or word in ("hr", "he")
        if re.fullmatch(pattern, word)
    )
    return part_named(name) or next(hinted, None)


def names_a_time(name: str) -> bool:
    return bool(_TIME.search(folded(name)))


def names_a_total(cell: str) -> bool:
    return bool(_TOTAL.search(folded(cell)))


def names_a_series(name: str) -> bool:
    return bool(_SERIES.search(folded(name)))


def names_the_clock_change(name: str) -> bool:
    return bool(_CLOCK_CHANGE.search(folded(name)))


def describes_a_column(cell: str) -> bool:
    return bool(_DESCRIPTION.fullmatch(unicodedata.normalize("NFKC", cell).casefold()))


def month_number(word: str) -> int | None:
    word = folded(word)
    if len(word) < 3:
        return None
    english = (number for number, name in enumerate(ENGLISH_MONTHS, 1) if name.startswith(word))
    return next(english, None) or _foreign("month").get(word)


def is_weekday(word: str) -> bool:
    word = folded(word)
    return len(word) > 1 and (any(name.startswith(word) for name in _ENGLISH_DAYS) or word in _foreign("day"))


@cache
def _foreign(kind: Literal["month", "day"]) -> dict[str, int]:
    """A word that two languages give to different months means what it does in the earlier one."""
    from babel import dates

    names_in = dates.get_month_names if kind == "month" else dates.get_day_names
    numbers = {"mrz": 3, "mrt": 3} if kind == "month" else {}
    for language in _LANGUAGES.split():
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                for number, name in names_in(width, context, language).items():
                    numbers.setdefault(folded(name).removeprefix("de ").removeprefix("d "), number)
    return numbers
