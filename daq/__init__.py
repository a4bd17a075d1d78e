"""From instruments to timed readings in engineering units, and the choice of which to keep."""
