"""Against a server of our own, on loopback."""

import hashlib
import threading
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from forecastkit import ForecastError, load_dataset
from forecastkit.datasets import aemo, download
from forecastkit.datasets.download import RemoteFile, cache_folder, locate


def month_file(start, rows, freq="30min"):
    times = pd.date_range(start, periods=rows + 1, freq=freq)[1:].strftime("%Y/%m/%d %H:%M:%S")
    frame = pd.DataFrame({"REGION": "SA1", "SETTLEMENTDATE": times, "TOTALDEMAND": np.arange(rows) * 1.0, "RRP": 5.0})
    return frame.sample(frac=1, random_state=0).to_csv(index=False).encode()


@pytest.fixture
def server(monkeypatch):
    """Answers with each of `server.replies` in turn: a status, one with a Retry-After, a body, "short" or "silent"."""
    release = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.asked.append((self.path, self.headers["User-Agent"]))
            reply = host.replies.pop(0)
            if reply == "silent":
                release.wait(5)
            elif isinstance(reply, int):
                self.send_error(reply)
            elif isinstance(reply, tuple):
                self.send_response(reply[0])
                self.send_header("Retry-After", reply[1])
                self.end_headers()
            else:
                self.send_response(200)
                self.send_header("Content-Length", "999" if reply == "short" else str(len(reply)))
                self.end_headers()
                self.wfile.write(b"a,b\n" if reply == "short" else reply)

        def log_message(self, *arguments):
            pass

    host = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    host.asked, host.replies, host.url = [], [], f"http://127.0.0.1:{host.server_port}"
    threading.Thread(target=host.serve_forever, kwargs={"poll_interval": 0.01}, daemon=True).start()
    monkeypatch.setattr(aemo, "ADDRESS", host.url)
    monkeypatch.setattr(download, "RETRY_WAITS", (0, 0))
    monkeypatch.setattr(download, "TIMEOUT_SECONDS", 1.0)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("FORECASTKIT_OFFLINE", "0")
    monkeypatch.delenv("FORECASTKIT_DATA", raising=False)
    yield host
    release.set()
    host.shutdown()
    host.server_close()


def test_months_are_downloaded_once_sorted_and_brought_to_half_hours(server):
    server.replies = [month_file("2021-09-30", 48), month_file("2021-10-01", 31 * 288, "5min")]
    first, again = (load_dataset("aemo", region="sa", start="2021-09", end="2021-10") for _ in range(2))
    assert [path for path, _ in server.asked] == [f"/PRICE_AND_DEMAND_2021{month}_SA1.csv" for month in ("09", "10")]
    assert "forecastkit" in server.asked[0][1]
    pd.testing.assert_frame_equal(first, again)
    assert first["y"].tolist() == [*range(48), *np.arange(2.5, 31 * 288, 6)]
    assert first["ds"].iloc[48] == pd.Timestamp("2021-10-01 00:30")
    metadata = first.attrs["forecastkit"]
    assert "averaged to half hours" in metadata["notes"][0] and "AEMO" in metadata["credit"]


@pytest.mark.parametrize("trouble", [503, "short", "silent"])
def test_passing_trouble_is_retried(server, trouble):
    server.replies = [trouble, b"a,b\n1,2\n"]
    assert locate(RemoteFile("set", "f.csv", server.url)).read_bytes() == b"a,b\n1,2\n"


@pytest.mark.parametrize(
    ("replies", "reason"),
    [
        ([404], "HTTP 404"),
        ([500] * 3, "HTTP 500"),
        (["short"] * 3, "cut short"),
        ([b"\n<!DOCTYPE html>"], "web page"),
        ([b"x"], "checksum"),
    ],
)
def test_a_failed_download_leaves_no_file_and_says_where_to_get_it(server, replies, reason, tmp_path):
    server.replies = list(replies)
    with pytest.raises(ForecastError, match=f"(?s)f.csv.*{reason}.*{server.url}.*put it in"):
        locate(RemoteFile("set", "f.csv", server.url, hashlib.sha256(b"right").hexdigest()))
    assert not server.replies and not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_the_local_folder_comes_first_and_offline_asks_nobody(server, monkeypatch, tmp_path):
    for folder in ("own/set", "cache/set"):
        (tmp_path / folder).mkdir(parents=True)
        (tmp_path / folder / "f.csv").write_text(folder)
    monkeypatch.setenv("FORECASTKIT_DATA", str(tmp_path / "own"))
    monkeypatch.setenv("FORECASTKIT_OFFLINE", "1")
    assert locate(RemoteFile("set", "f.csv", server.url)).read_text() == "own/set"
    with pytest.raises(ForecastError, match="FORECASTKIT_OFFLINE"):
        load_dataset("aemo")
    assert not server.asked


def test_a_month_still_under_way_is_never_taken_for_the_finished_one(server):
    server.replies = [b"part", 404, b"whole"]
    growing = RemoteFile("set", "f.csv", server.url, final=False)
    assert [locate(file).read_text() for file in (growing, growing, RemoteFile("set", "f.csv", server.url))] == [
        "part",
        "part",
        "whole",
    ]


@pytest.mark.parametrize(
    "options", [{"region": "WA"}, {"start": "2020-13"}, {"start": "2920-01"}, {"end": "2019-01"}, {"colour": 1}]
)
def test_bad_options_are_refused_before_any_download(server, options):
    with pytest.raises(ForecastError):
        load_dataset("aemo", **options)
    assert not server.asked


WHOLE = month_file("2020-02-01", 29 * 48)
HEADER = WHOLE.splitlines(keepends=True)[0]


def february(**options):
    table = load_dataset("aemo", region="SA", start="2020-02", **options)
    return table, " ".join(table.attrs["forecastkit"]["notes"])


def put(folder, content):
    (folder / "aemo").mkdir(parents=True)
    (folder / "aemo/PRICE_AND_DEMAND_202002_SA1.csv").write_bytes(content)


@pytest.mark.parametrize("half", [month_file("2020-02-01", 700), WHOLE[:-12]], ids=["first days", "cut in a number"])
def test_a_half_written_month_is_said_and_fetched_again(server, half):
    server.replies = [half, WHOLE]
    table, notes = february()
    assert "Warning: PRICE_AND_DEMAND_202002_SA1.csv" in notes and table["y"].dropna().is_monotonic_increasing
    for _ in range(2):
        table, notes = february()
        assert table["y"].count() == 29 * 48 and not notes


@pytest.mark.parametrize("body", [HEADER, b"Service unavailable\n"])
def test_a_month_without_rows_is_refused_and_not_kept(server, body, tmp_path):
    server.replies = [body]
    with pytest.raises(ForecastError, match="no rows|not an AEMO"):
        february()
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize("bad", [HEADER, month_file("2020-02-01", 700), b""], ids=["header", "half", "empty"])
def test_a_bad_copy_in_the_cache_is_replaced(server, bad):
    put(cache_folder(), bad)
    server.replies = [WHOLE]
    table, notes = february()
    assert len(table) == 29 * 48 and "fetched again" in notes


def test_the_users_own_bad_copy_is_named_and_left(server, monkeypatch, tmp_path):
    put(tmp_path / "own", HEADER)
    monkeypatch.setenv("FORECASTKIT_DATA", str(tmp_path / "own"))
    with pytest.raises(ForecastError, match="own.*no rows"):
        february()
    assert not server.asked


@pytest.mark.parametrize("refresh", [404, HEADER, month_file("2020-02-01", 10)], ids=["404", "header", "shorter"])
def test_a_failed_refresh_of_the_live_month_keeps_the_old_copy_and_says_so(server, monkeypatch, refresh):
    monkeypatch.setattr(aemo, "_this_month", lambda: pd.Period("2020-02"))
    server.replies = [month_file("2020-02-01", 96), refresh]
    assert february()[1] == ""
    table, notes = february()
    assert len(table) == 96 and notes.startswith("Warning: the cached copy") and "out of date" in notes


def test_a_live_month_that_has_no_rows_yet_is_left_out(server, monkeypatch):
    monkeypatch.setattr(aemo, "_this_month", lambda: pd.Period("2020-03"))
    server.replies = [WHOLE, HEADER]
    table, notes = february(end="2020-03")
    assert len(table) == 29 * 48 and "2020-03 is left out" in notes


def test_retry_after_is_waited_for_unless_it_is_long(server, monkeypatch):
    waits = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=waits.append, time=lambda: 1e9))
    server.replies = [(429, "7"), (503, formatdate(1e9 + 30, usegmt=True)), b"a", (503, "soon"), (429, "3600")]
    locate(RemoteFile("set", "f.csv", server.url))
    with pytest.raises(ForecastError, match="wait of 3,600 seconds"):
        locate(RemoteFile("set", "g.csv", server.url))
    assert waits == [7, 30, 0]
