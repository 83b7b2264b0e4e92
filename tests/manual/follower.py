"""Doing what a page says, block by block, as its reader would."""

import ast
import io
import re
import shlex
import tomllib
from contextlib import redirect_stdout
from pathlib import Path

from hatchling.build import build_wheel

import forecastkit
from tests.helpers import ROOT
from tests.manual.pages import Block

# The day after the last update of the made-up mornings.
TODAY = "2024-03-31"


class Follower:
    def __init__(self, command, monkeypatch):
        self.command = command
        self.monkeypatch = monkeypatch
        self.printed = ""
        self.checked = []
        self.variables = {"__name__": __name__}

    def follow(self, block: Block) -> None:
        ways = {
            "sh": self.run_lines,
            "console": self.check_lines,
            "cron": self.run_cron,
            "python": self.run_python,
            "text": self.find_in_output,
            "csv": self.find_header,
            "diagram": self.find_sources,
        }
        if block.file:
            block.file.parent.mkdir(exist_ok=True)
            block.file.write_text(block.text)
        else:
            assert block.kind in ways, f"Nothing would test this block of kind '{block.kind}':\n{block.text}"
            ways[block.kind](block)

    def run_python(self, block: Block) -> None:
        with redirect_stdout(io.StringIO()) as printed:
            exec(block.text, self.variables)
        self.printed += printed.getvalue()

    def find_in_output(self, block: Block) -> None:
        printed = [_outline(line) for line in self.printed.splitlines()]
        assert [line for line in block.lines if _outline(line) not in printed] == [], self.printed

    def find_header(self, block: Block) -> None:
        assert block.lines[0] in [path.read_text().partition("\n")[0] for path in Path().glob("*.csv")]

    def find_sources(self, block: Block) -> None:
        named = re.findall(r"\w+/(?:\w+\.py)?|\w+\.py", block.text)
        assert named
        assert [name for name in named if not (Path(forecastkit.__file__).parent / name).exists()] == []

    def run_lines(self, block: Block) -> None:
        for line in block.lines:
            match words_of(line):
                case ["forecastkit", *words] | ["python", "-m", "forecastkit", *words]:
                    self._run(words)
                case ["touch", file]:
                    Path(file).touch()
                case ["pip", "install", "."]:
                    self.monkeypatch.syspath_prepend(Path(build_wheel(".")).resolve())
                case ["make", target]:
                    check_target(target)
                case _:
                    raise AssertionError(f"Nothing would run this line: {line}")

    def run_cron(self, block: Block) -> None:
        for line in block.lines:
            commands = line.split(maxsplit=5)[5].replace(r"$(date +\%F)", TODAY)
            assert "%" not in commands, "cron ends a command at a bare %."
            change_folder, *runs = commands.split(" && ")
            assert change_folder.startswith("cd ")
            self.run_lines(Block("sh", "\n".join(run.removeprefix(".venv/bin/") for run in runs)))

    def check_lines(self, block: Block) -> None:
        for line in block.lines:
            match words_of(line):
                case ["forecastkit", *words]:
                    self._check(words)
                case ["python", "-m", module, *words]:
                    check_benchmark(module, words)
                case ["pip", "install", *_, package]:
                    check_extras(package)
                case ["make", target]:
                    check_target(target)
                case ["export", assignment]:
                    assert f"${assignment.partition('=')[0]}" in (ROOT / "docs/reference/data.md").read_text("utf-8")
                case _:
                    raise AssertionError(f"Nothing would check this line: {line}")

    def _run(self, words: list[str]) -> None:
        status, self.printed = self.command(*words)
        assert status == 0, self.printed

    def _check(self, words: list[str]) -> None:
        """The command goes as far as its own check of the keys. A launcher is composed, and never started."""
        launcher = [word for word in words if word.lstrip("+").startswith("hydra")]
        if launcher:
            self._run([*launcher, "--cfg", "hydra"])
        keys = [word for word in words if word not in launcher]
        if keys in self.checked:
            return
        tasks = []
        with self.monkeypatch.context() as patch:
            patch.setattr("forecastkit.cli.dispatch._run_task", tasks.append)
            self._run(keys)
        assert tasks
        self.checked.append(keys)


def words_of(line: str) -> list[str]:
    unquoted = re.sub(r"\"[^\"]*\"|'[^']*'| #.*", "", line)
    assert not re.search(r"[][*{}()$]", unquoted), f"A shell would expand or refuse this, so quote it: {line}"
    return shlex.split(line, comments=True)


def check_target(target: str) -> None:
    assert f"\n{target}:" in (ROOT / "Makefile").read_text()


def check_extras(package: str) -> None:
    offered = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
    assert set(package.strip(".[]").split(",")) <= set(offered)


def check_benchmark(module: str, words: list[str]) -> None:
    """By its source, since importing it may need the peers."""
    source = (ROOT / f"{module.replace('.', '/')}.py").read_text("utf-8")
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    if parts := [ast.unparse(call) for call in calls if ast.unparse(call.func) == "run_parts"]:
        assert set(words) <= set(re.findall(r"\w+", parts[0])), module
    assert [word for word in words if word.startswith("--") and f'"{word}"' not in source] == [], module


def _outline(line: str) -> str:
    """Without its figures, whose last digits depend on the processor."""
    return " ".join(re.sub(r"\d[\d.,]*", "0", line).split())
