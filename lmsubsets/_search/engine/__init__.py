"""The exact search: arrays in, a record out. docs/algorithm.md explains it."""
