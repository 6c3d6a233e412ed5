"""The public classes and functions: thin wrappers of the layers below."""
