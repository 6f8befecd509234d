"""The package's exception and warning."""


class SnblendError(ValueError):
    """Bad input or a bad setting, with the message that the command line gives for it."""


class SnblendWarning(UserWarning):
    """Something that was assumed, left out or skipped in reading the input."""
