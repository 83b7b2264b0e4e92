"""task=compare: a leaderboard and tests of significance over the runs in a folder."""

from functools import partial
from pathlib import Path

from forecastkit.cli.job import Job
from forecastkit.cli.publishing import Writer, publish_files
from forecastkit.errors import ForecastError
from forecastkit.evaluate.comparison import compare
from forecastkit.evaluate.outside import find_outside
from forecastkit.evaluate.runs import find_runs
from forecastkit.report.comparison_report import headline, latex_table, write_comparison
from forecastkit.report.files import write_csv
from forecastkit.report.terminal import print_frame, say
from forecastkit.runtime.atomic import write_text


def writes(job: Job) -> list[str]:
    return ["leaderboard.csv", "pairs.csv", "diebold_mariano.csv", "leaderboard.tex", "report.html"]


def run(job: Job) -> None:
    folder = Path(str(job.settings["runs"])).expanduser()
    runs, failed = find_runs(folder)
    outside, unread = find_outside(folder, runs)
    if not runs and not outside:
        raise ForecastError(
            f"{job.settings['runs']} holds no finished run with a backtest. {' '.join([*unread, *failed][:1])}".strip()
        )
    comparison = compare(runs, failed, job.settings["metric"], outside)
    comparison.left_out += unread
    tables = {
        "leaderboard.csv": comparison.leaderboard,
        "pairs.csv": comparison.pairs,
        "diebold_mariano.csv": comparison.against_best,
    }
    files: dict[str, Writer] = {name: partial(write_csv, frame=table) for name, table in tables.items()}
    files["leaderboard.tex"] = partial(write_text, text=latex_table(comparison))
    files["report.html"] = partial(write_comparison, comparison, job.command)
    # What is compared is an input, and stays whole even if its folder is also `out`.
    inputs = [*(run.folder for run in runs), *(file.path.parent for file in outside)]
    publish_files(job, files, beside=any(each.samefile(job.out) for each in inputs))
    metric = comparison.metric
    shown = ["model", "mean_rank", metric, f"{metric}_seed_std", "skill_best_naive", "share_lost_to_naive"]
    shown += [
        key for key in comparison.leaderboard if key.startswith(("pinball", "crps", "coverage")) and key not in shown
    ]
    print_frame(comparison.leaderboard[[*shown, "fit_seconds", "runs"]])
    say(headline(comparison))
    for note in comparison.notes:
        say(f"- {note}", "yellow" if note.is_warning else None)
    for line in comparison.left_out:
        say(f"Failed or not ranked: {line}", "yellow")
    say(f"Wrote to {job.out}: {', '.join(files)}")
