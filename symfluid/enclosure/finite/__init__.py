"""The stationary law of a fluid queue that a finite chain drives."""
