"""The arguments that every model function has, beside its formula and data."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field

from .._core.arguments import flag, one_of
from .._core.types import ColumnOrArray, Contrast, Contrasts, FamilyLike, NaAction, RowSelection
from .._families import Family, family_named

_R_NA_ACTIONS = {"na.omit": "omit", "na.fail": "raise"}


@dataclass(frozen=True, eq=False)
class Options:
    """In the order of the public signatures. `levels` fixes factors' levels, by formula text."""

    weights: ColumnOrArray = None
    offset: ColumnOrArray = None
    subset: RowSelection = None
    na_action: NaAction = "omit"
    intercept: bool = True
    contrasts: Contrasts = None
    family: FamilyLike | Family = "gaussian"
    levels: Mapping[str, Sequence[Hashable]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        na_action = _R_NA_ACTIONS.get(str(self.na_action), self.na_action)
        object.__setattr__(self, "na_action", one_of("na_action", na_action, ("omit", "raise")))
        object.__setattr__(self, "intercept", flag("intercept", self.intercept))
        family_named(self.family)

    @property
    def by_row(self) -> dict[str, RowSelection]:
        """Those of `weights`, `offset` and `subset` that were given."""
        every = {"weights": self.weights, "offset": self.offset, "subset": self.subset}
        return {name: value for name, value in every.items() if value is not None}


def contrasts_of(variables: set[str], contrasts: Mapping[str, Contrast]) -> dict[str, Contrast]:
    def bare(text: str) -> str:
        return text.translate(str.maketrans('"', "'", " `"))

    wanted = set(map(bare, variables))
    return {name: coding for name, coding in contrasts.items() if bare(str(name)) in wanted}
