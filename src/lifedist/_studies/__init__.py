"""Many fits at once: simulation studies, the bootstrap, and searches over models."""
