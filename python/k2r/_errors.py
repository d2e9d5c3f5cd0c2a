"""The exceptions and the warning category."""


class Error(RuntimeError):
    """Any failure, with the message that the utility would print."""


class Cancelled(Error):
    """The progress callback returned False."""


class K2RWarning(UserWarning):
    """What the utility would print as a warning."""
