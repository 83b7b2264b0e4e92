"""Bringing the content of a model that an earlier release saved up to the present format."""

from typing import Any

Record = dict[str, Any]


def migrate(content: Any, version: int) -> None:
    """Change the content in place. What an older format merely lacks is left to the defaults of its stages."""
    if version >= 7 or not isinstance(content, dict | list):
        return
    for value in content.values() if isinstance(content, dict) else content:
        migrate(value, version)
    if isinstance(content, dict) and "stage" in content and "context_statistics" in content.get("buffers", ()):
        _into_blocks(content)


def _into_blocks(aligned: Record) -> None:
    """Move what aligned inputs had learned into their blocks.

    Before version 7, aligned inputs were a fixed list, and held what each of them had learned.
    """
    names = ["target", "covariates", "first_stage", "near_holidays", "static", "context", "calendar", "step", "slot"]
    blocks: dict[str, Record] = {
        name: {"stage": ["block", name], "settings": {}, "facts": {}, "buffers": {}, "parts": {}, "networks": {}}
        for name in names + ["products"] * aligned["settings"]["products"]
    }
    blocks["first_stage"]["parts"] = dict(zip(["response"], aligned["parts"].pop("responses")))
    blocks["context"]["facts"] = {"has_gaps": aligned["facts"].pop("has_gaps")}
    blocks["context"]["buffers"] = {"statistics": aligned["buffers"].pop("context_statistics")}
    aligned["parts"]["fitted"] = list(blocks.values())
