"""The progress bar of all long work."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from .arguments import flag
from .clock import working_clock

if TYPE_CHECKING:
    from tqdm import tqdm

QUIET_SECONDS = 2.0


def progress_bar(progress: bool | None, description: str, **options: Any) -> tqdm:
    """A tqdm bar: shown at once if `progress`, never if False, and after 2 s if None.

    Only a bar that was asked for stays on the screen when the work is done.
    """
    from tqdm import tqdm

    options.setdefault("leave", progress is not None)
    bar: Any = tqdm(
        desc=description,
        disable=progress is not None and not flag("progress", progress),
        delay=QUIET_SECONDS if progress is None else 0,
        **options,
    )
    bar._time = working_clock
    bar.start_t = bar.last_print_t = working_clock()
    return bar
