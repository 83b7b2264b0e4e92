from types import SimpleNamespace
from xml.etree import ElementTree

import pandas as pd
from rich.progress import Progress

from forecastkit.errors import printable
from forecastkit.report import plots, terminal
from forecastkit.report.comparison_report import difference_figure, latex_table
from forecastkit.runtime import progress

NAME = "[/red]\x1b]0;title\x07\x9b2J\r\u202e$\\frac$"
SHOWN = r"[/red]\x1b]0;title\x07\x9b2J\r\u202e$\frac$"


def test_ordinary_text_is_left_as_it_is():
    text = "Température (°C)\n负荷 می\u200cشود C:\\data"
    assert printable(text) == text and printable(NAME) == SHOWN
    assert printable(b"caf\xe9.csv".decode(errors="surrogateescape")) == r"caf\xe9.csv"


def test_the_terminal_is_sent_no_control_character(capsys):
    terminal.say(NAME)
    terminal.print_table([NAME], [[NAME + "\nforged row"]])
    printed = capsys.readouterr().out
    assert printed.count(SHOWN) == 3 and "\nforged" not in printed and printed.replace("\n", "").isprintable()


def test_a_bar_shows_its_label_as_text():
    display = Progress()
    token = progress._display.set(display)
    with progress.task(NAME, 1):
        assert display.columns[0].render(display.tasks[0]).plain == SHOWN
    progress._display.reset(token)


def test_latex_gets_no_command_from_a_name():
    table = pd.DataFrame({NAME: [1.0]}, index=["[1cm]\n\\input{x}"])
    ranks = pd.DataFrame({"mean_rank": [1.0]})
    latex = latex_table(SimpleNamespace(by_problem=table, metric="mae", leaderboard=ranks))
    assert latex.isascii() and latex.replace("\n", "").isprintable() and "\\frac" not in latex
    assert "\n{[}1cm]\\textbackslash{}n\\textbackslash{}input\\{x\\} &" in latex


def test_figures_stay_well_formed():
    figure, (axes,) = plots.canvas()
    axes.plot([1, 2], label=NAME)
    plots.label(axes, NAME)
    figure.legend()
    ranks = difference_figure(pd.DataFrame([[1, 2], [1, 3]], columns=[NAME, "b"]))
    for each, count in ((figure, 3), (ranks, 1)):
        svg = plots.as_svg(each).replace("xlink:", "")
        assert "".join(ElementTree.fromstring(svg).itertext()).count(SHOWN) == count
