"""Several models on one sample: nesting, the choice, and bounds over them all."""
