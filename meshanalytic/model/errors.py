"""The package's one exception and one warning."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the mend."""


class AccuracyWarning(UserWarning):
    """A result's estimated relative error is larger than the one asked for."""
