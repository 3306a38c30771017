"""The progress bar of all long work."""

from __future__ import annotations

from typing import Any

from .arguments import flag

QUIET_SECONDS = 2.0


def progress_bar(progress: bool | None, description: str, **options: Any) -> Any:
    """A tqdm bar: shown at once if `progress`, never if False, and after 2 s if None."""
    from tqdm import tqdm

    return tqdm(
        desc=description,
        disable=progress is not None and not flag("progress", progress),
        delay=QUIET_SECONDS if progress is None else 0,
        **options,
    )
