"""Why a dispatch was not found. None of these reaches the user as it is."""


class InfeasibleError(Exception):
    """No dispatch meets all the limits."""


class UnboundedError(Exception):
    """Welfare has no upper limit."""


class StalledError(Exception):
    """A method failed to reach, or to confirm, the optimum."""
