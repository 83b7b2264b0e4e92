"""task=compare: a leaderboard and tests of significance over the runs in a folder."""

from pathlib import Path

from forecastkit.atomic import write_text
from forecastkit.cli.job import Job
from forecastkit.errors import ForecastError
from forecastkit.evaluate.comparison import compare
from forecastkit.evaluate.runs import find_runs
from forecastkit.report.comparison_report import headline, latex_table, write_comparison
from forecastkit.report.files import write_csv
from forecastkit.report.terminal import print_frame, say


def run(job: Job) -> None:
    runs, failed = find_runs(Path(str(job.settings["runs"])).expanduser())
    if not runs:
        raise ForecastError(
            f"{job.settings['runs']} holds no finished run with a backtest. {' '.join(failed[:1])}".strip()
        )
    comparison = compare(runs, failed, job.settings["metric"])
    tables = {
        "leaderboard.csv": comparison.leaderboard,
        "pairs.csv": comparison.pairs,
        "diebold_mariano.csv": comparison.against_best,
    }
    for name, table in tables.items():
        write_csv(job.out / name, table)
    write_text(job.out / "leaderboard.tex", latex_table(comparison))
    write_comparison(comparison, job.command, job.out / "report.html")
    metric = comparison.metric
    shown = ["model", "mean_rank", metric, f"{metric}_seed_std", "skill_best_naive", "share_lost_to_naive"]
    shown += [
        key for key in comparison.leaderboard if key.startswith(("pinball", "crps", "coverage")) and key not in shown
    ]
    print_frame(comparison.leaderboard[[*shown, "fit_seconds", "runs"]])
    say(headline(comparison))
    for line in comparison.left_out:
        say(f"Failed or not ranked: {line}", "yellow")
    say(f"Wrote to {job.out}: {', '.join(tables)}, leaderboard.tex, report.html")
