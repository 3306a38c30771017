"""What every subject shares: errors, argument checks, compilation, progress, plot style."""
