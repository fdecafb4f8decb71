"""Agreement of the same raters on the same subjects over several occasions."""
