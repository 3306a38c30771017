"""How a method of inference explains itself in a summary."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Account:
    method: str
    facts: dict[str, object]
    notes: tuple[str, ...]
