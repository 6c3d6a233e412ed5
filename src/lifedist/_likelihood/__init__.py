"""From a ModelSpec and samples to a function to maximise."""
