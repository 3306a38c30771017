"""The exact search that several subjects share: a design and a request in, the best models out."""
