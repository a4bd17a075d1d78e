class AlertError(ValueError):
    """A request or a setting that cannot be followed. The message names the cause, and holds no secret."""
