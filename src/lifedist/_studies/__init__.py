"""Many fits at once: simulation studies, the bootstrap and the reproduction of the papers."""
