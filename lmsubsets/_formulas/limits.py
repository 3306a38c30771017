"""How far a formula may expand. Neither limit applies to a design no wider than its data."""

MAX_COLUMNS = 20_000
MAX_CELLS = 1_000_000_000
