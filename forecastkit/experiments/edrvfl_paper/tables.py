"""The tables of Gao et al. 2022, from errors by series and model."""

import numpy as np
import pandas as pd

from forecastkit.evaluate import significance
from forecastkit.experiments.base import AS_WRITTEN, IMPROVED, PAPER, geometric_mean, is_beyond_spread
from forecastkit.experiments.edrvfl_paper import published

# For each measure, a frame with a row for each series and a column for each model.
Errors = dict[str, pd.DataFrame]
_PRINTED = "paper, as printed"
_RECOMPUTED = "paper's errors, tested here"


def published_errors(series: list[str], models: list[str]) -> Errors:
    index = [" ".join(each) for each in published.AEMO_SERIES]
    tables = {"RMSE": published.AEMO_RMSE, "MASE": published.AEMO_MASE}
    return {measure: pd.DataFrame(table, index).loc[series, models] for measure, table in tables.items()}


def comparison(sources: dict[str, Errors]) -> pd.DataFrame:
    """`sources` holds the errors of PAPER, AS_WRITTEN and IMPROVED, here and below."""
    return pd.DataFrame(
        {"measure": measure, "model": model}
        | {source: geometric_mean(errors[measure][model]) for source, errors in sources.items()}
        for measure, frame in sources[PAPER].items()
        for model in frame
    )


def by_series(frames: dict[str, pd.DataFrame], key: str) -> pd.DataFrame:
    """The frames' rows for each series together, told apart by a column `key`."""
    parts = [frame.rename_axis("series").reset_index() for frame in frames.values()]
    for name, part in zip(frames, parts):
        part.insert(1, key, name)
    return pd.concat(parts).sort_index(kind="stable")


def summary(sources: dict[str, Errors]) -> pd.DataFrame:
    ours = sources[AS_WRITTEN]
    ratios = {
        f"{measure} / paper's": (ours[measure] / theirs).apply(geometric_mean)
        for measure, theirs in sources[PAPER].items()
    }
    ranks = {
        title: significance.mean_ranks(sources[source]["RMSE"].to_numpy())
        for source, title in ((AS_WRITTEN, "mean rank"), (PAPER, "mean rank, paper"), (IMPROVED, "mean rank, improved"))
    }
    return pd.DataFrame(ratios | ranks).rename_axis("model").reset_index()


def _tested(sources: dict[str, Errors], measure: str) -> dict[str, pd.DataFrame]:
    return {_RECOMPUTED if source == PAPER else source: errors[measure] for source, errors in sources.items()}


def friedman(sources: dict[str, Errors]) -> pd.DataFrame:
    rows = []
    for measure, p in published.AEMO_FRIEDMAN_P.items():
        rows.append(
            (
                measure,
                _PRINTED,
                len(published.AEMO_SERIES),
                len(published.AEMO_RMSE),
                p,
                published.AEMO_CRITICAL_DISTANCE,
            )
        )
        for source, errors in _tested(sources, measure).items():
            series, models = errors.shape
            distance = significance.critical_distance(models, series)
            rows.append((measure, source, series, models, significance.friedman(errors.to_numpy())[1], distance))
    return pd.DataFrame(rows, columns=["measure", "source", "series", "models", "p", "critical distance"])


def nemenyi(sources: dict[str, Errors], measure: str) -> pd.DataFrame:
    """The p-value of each of the paper's two models against every model."""
    models = list(sources[PAPER][measure])
    found = {_PRINTED: pd.DataFrame(published.AEMO_NEMENYI[measure], list(published.AEMO_RMSE))}
    for source, errors in _tested(sources, measure).items():
        found[source] = pd.DataFrame(significance.nemenyi(errors.to_numpy()), models, models)
    return pd.DataFrame(
        {"model": model, "source": source} | p.loc[models, model].to_dict()
        for model in published.AEMO_NEMENYI[measure]
        if model in models
        for source, p in found.items()
    )


def spread(variants: dict[str, np.ndarray], reference: str) -> pd.DataFrame:
    """Each variant against the reference, from its RMSE as (series, seeds)."""
    by_seed = pd.DataFrame({name: errors.mean(axis=0) for name, errors in variants.items()})
    means = by_seed.mean()
    deviations = by_seed.std()
    own = variants[reference].mean(axis=1)
    rows = []
    for name, errors in variants.items():
        row = {"variant": name, "mean RMSE": means[name], "sd over seeds": deviations[name]}
        if name != reference:
            difference = means[name] - means[reference]
            theirs = errors.mean(axis=1)
            row |= {
                "difference": difference,
                "beyond the spread": _verdict(by_seed[name].to_numpy(), by_seed[reference].to_numpy()),
                "series won": f"{(theirs < own).sum()} of {len(own)}",
                "Wilcoxon's p": significance.wilcoxon(theirs, own),
            }
        rows.append(row)
    columns = ["variant", "mean RMSE", "sd over seeds", "difference", "beyond the spread", "series won", "Wilcoxon's p"]
    return pd.DataFrame(rows, columns=columns).fillna({"beyond the spread": "", "series won": ""})


def _verdict(variant: np.ndarray, reference: np.ndarray) -> str:
    if len(variant) == 1:
        return "one seed"
    return "yes" if is_beyond_spread(variant, reference) else "no"
