"""R formulas, on formulaic's parser and materializer."""
