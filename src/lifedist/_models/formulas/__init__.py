"""Models typed as formulas: from the text to a stage that the kernel evaluates."""
