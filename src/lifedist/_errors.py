"""The errors that lifedist raises on purpose."""


class LifedistError(Exception):
    """Base of every error that lifedist raises on purpose."""


class DataError(LifedistError, ValueError):
    """The data cannot be read, are not lifetimes, or cannot determine the model."""


class ParameterError(LifedistError, ValueError):
    """A parameter or an option is missing, unknown or outside its domain."""


class WriteError(ParameterError):
    """The system could not write a file. The shell tells this apart from a bad option."""


class SpecError(LifedistError, ValueError):
    """A model's name or composition is malformed or unknown."""


class ConvergenceError(LifedistError):
    """A series, an integral or a search did not reach a result that can be trusted."""
