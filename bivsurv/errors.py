"""What bivsurv raises and warns."""


class DataError(ValueError):
    """The input cannot be used. The message names the argument, the first bad rows and the cure."""


class TooLargeError(ValueError):
    """The job is past a stated limit. It is raised before the memory is taken, and names the way out."""


class ConvergenceWarning(UserWarning):
    """A fit stopped short of its certificate, or there is no single maximum to converge to."""


class AssumptionWarning(UserWarning):
    """The estimate was computed as defined, but the data are not of the kind it is meant for."""
