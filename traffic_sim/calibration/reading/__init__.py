"""From a detector file, as it was saved, to the density and flow of one lane."""
