"""What earlier failures teach, and the forecast that rests on it."""
