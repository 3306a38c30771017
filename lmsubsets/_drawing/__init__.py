"""The drawings that several subjects share. They take plain labelled data, never a result."""
