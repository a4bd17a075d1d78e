class AnalysisError(ValueError):
    """The data cannot give what was asked. The message says why, in a user's words."""
