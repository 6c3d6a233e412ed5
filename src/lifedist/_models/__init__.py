"""Parameters, the catalogue and the spec parser: from a name to a Chain."""
