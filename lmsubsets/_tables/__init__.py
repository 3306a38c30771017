"""Users' own tables: their columns, and reading them from files."""

from .reading.read import read_table

__all__ = ["read_table"]
