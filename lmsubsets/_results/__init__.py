"""What all results share: the fitted model, summaries, refits and R's generics."""
