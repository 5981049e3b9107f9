"""From a scenario to the frames that are shown: pace, history, rewind, theory and futures."""
