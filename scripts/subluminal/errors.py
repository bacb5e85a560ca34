"""What the package raises and warns with."""


class ConfigError(ValueError):
    """A config is wrong. The message names the key and the cause.

    Examples
    --------
    >>> try:
    ...     subluminal.load_config({"pulsar.age": "3 pc"})
    ... except ConfigError as error:
    ...     print(str(error).partition(":")[0])
    pulsar.age
    """


class StageError(RuntimeError):
    """A workflow stage cannot finish, for a reason that its message states in full."""


class ConfigWarning(UserWarning):
    """A config is valid, but says something that its writer probably did not mean.

    Examples
    --------
    To stop at the first one:

    >>> import warnings
    >>> warnings.simplefilter("error", ConfigWarning)
    """


class AccuracyWarning(UserWarning):
    """A result lies past the range in which its method keeps the stated accuracy.

    The message says how large the error is, and where. A dataset keeps the same lines in its attribute `warnings`.

    Examples
    --------
    To read them from there alone:

    >>> import warnings
    >>> warnings.simplefilter("ignore", AccuracyWarning)
    """
