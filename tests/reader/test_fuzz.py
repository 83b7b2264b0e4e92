"""Any bytes give a table or a ForecastError."""

import faulthandler

import numpy as np
import pytest

from forecastkit import ForecastError
from tests.reader.exports import TIME_COLUMNS, day_to_a_row, days, long_table, read

PIECES = [
    *(bytes([byte]) for byte in b",;\t|\"'\n\r\x00\xff #:-+./09AB*eE"),
    *b"24:00 25 99999999999999999999 1e400 -0 nan inf 2024-02-30 0001-01-01 9999-12-31 CEST +99:00 Total sep=".split(),
    *b"year week hour period ds y unique_id 200, 300, 400,1,99,N \xef\xbb\xbf \xff\xfe \xe2\x80\xa8 \xc2\xb2".split(),
    *[b"\n\n", b"," * 30, b"1" * 500, b" " * 500, b"a " * 300],
]
OPTIONS = [{}, {"tz": "Europe/Berlin"}, {"target": "load"}, {"target": "*"}, {"header": True}, {"resample": "D"}]
OPTIONS += [{"time": ["date", "hour"], "tz": "Europe/London"}, {"cumulative": True}, {"sep": " "}, {"id": "date"}]


def sound_files():
    for way, (steps, _, _) in TIME_COLUMNS.items():
        yield long_table(days("2024-10-26", 2, steps[0], "Europe/Berlin"), way, "%d.%m.%Y").to_csv(index=False)
    yield day_to_a_row(days("2024-10-26", 3, "h", "Europe/Berlin")).to_csv(index=False)
    yield "year,week,load\n" + "".join(f"2020,{week},{week}.5\n" for week in range(40, 54))
    yield "year jan feb mar apr may jun jul aug sep oct nov dec\n" + "".join(
        f"{y}{' 1.5' * 12}\n" for y in (2020, 2021)
    )
    yield "".join(f"Meter,{n}\nDay,2024-05-0{n}\ntime,load\n00:00,1\n06:00,2\n12:00,0\n18:00,0\n" for n in (1, 2, 3))
    yield "100,NEM12\n200,N1,E1,1,E1,,M,kWh,30,\n" + "".join(f"300,2024050{n},{'1,' * 48}A\n" for n in (1, 2)) + "900"


def damaged(data, random):
    data = bytearray(data)
    for _ in range(random.choice([1, 2, 4, 20])):
        at = random.integers(len(data) + 1) if random.random() < 0.7 else random.integers(40)
        piece = PIECES[random.integers(len(PIECES))]
        match random.integers(6):
            case 0:
                data[at : at + random.integers(30)] = b""
            case 1:
                data[at:at] = data[random.integers(len(data) + 1) :][: random.integers(200)]
            case 2 if data:
                data = data.replace(data[at % len(data) :][: random.integers(1, 4)], piece[:24])[:20_000]
            case 3 if random.random() < 0.2:
                del data[at:]
            case _:
                data[at : at + random.integers(4)] = piece
    return bytes(data)


def inputs(seed, count):
    random = np.random.default_rng(seed)
    files = [text.encode() for text in sound_files()]
    for _ in range(count):
        kind = random.random()
        if kind < 0.05:
            data = random.bytes(random.integers(300))
        elif kind < 0.15:
            data = b"".join(PIECES[at] for at in random.integers(len(PIECES), size=random.integers(60)))
        else:
            data = damaged(files[random.integers(len(files))], random)
        yield data, OPTIONS[random.integers(len(OPTIONS)) * (random.random() < 0.7)]


@pytest.mark.filterwarnings("error", "ignore::forecastkit.ForecastWarning")
def test_any_bytes_give_a_table_or_a_plain_error():
    outcomes = set()
    # No timing: this only ends a run that would never end, and shows where it was.
    faulthandler.dump_traceback_later(300, exit=True)
    try:
        for data, options in inputs(0, 200):
            try:
                table = read(data, **options)
            except ForecastError:
                outcomes.add("refused")
            else:
                assert list(table.columns[:3]) == ["unique_id", "ds", "y"] and table["ds"].notna().all()
                outcomes.add("read")
    finally:
        faulthandler.cancel_dump_traceback_later()
    assert outcomes == {"read", "refused"}
