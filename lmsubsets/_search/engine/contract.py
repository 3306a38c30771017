"""What the scheduler asks of a kind of model. For a GLM, "RSS" is the deviance."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from ..._core.arrays import Bools, Floats
from .board import Board
from .records import Goal, Groups, Task

GoOn = Callable[[], bool]
"""Long work calls this now and then, and stops once it gives False."""


class Tally(Protocol):
    """`work` is that of a tree's last advance, in units of about a nanosecond."""

    work: int
    nodes: int


class Tree(Protocol):
    """One thread's depth-first walk of a task."""

    @property
    def finished(self) -> bool: ...

    def advance(self, work: int) -> bool:
        """Do about this much work, and at least one node. False if the stack is too full."""

    def give_away(self) -> Task | None:
        """Part with waiting work near the root, if the rest keeps this thread busy."""

    def pending(self) -> list[Task]:
        """All the work that is left, the deepest last. The tree keeps it."""


class Worker(Protocol):
    """One thread's tools."""

    @property
    def desk(self) -> Tally: ...

    def open(self, task: Task) -> Tree | None:
        """A tree started on the task; None if nothing is left of it."""

    def offer(self, models: Bools) -> Floats:
        """Fit the model in each row and enter it on the board. Gives each RSS, or infinity."""

    def bounds(self, task: Task) -> Floats:
        """A lower bound for each size, worked out with more care than a node gets."""


class Scout(Protocol):
    """Looks for good models, with no proof, and puts them on the board."""

    def begin(self, go_on: GoOn) -> None:
        """The quick passes that come before the tree."""

    def improve(self, go_on: GoOn) -> None:
        """One more short bout."""

    def finish(self) -> None:
        """After a stop, make sure that the board has models to report."""


class Engine(Protocol):
    """A goal, and the data of one kind of model. It is picklable, for a cluster's sake."""

    @property
    def groups(self) -> Groups: ...

    @property
    def goal(self) -> Goal: ...

    @property
    def is_large(self) -> bool:
        """Whether one call of a kernel can be long. Such kernels heed `board.abandon`."""

    @property
    def is_tiny(self) -> bool:
        """Whether the tree will end before a scout could help it."""

    def board(self) -> Board: ...

    def worker(self, board: Board) -> Worker: ...

    def scout(self, worker: Worker) -> Scout:
        """A scout that has its models fitted by this worker, between the slices of its tree."""
