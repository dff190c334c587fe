"""Checks of a stationary law or measure, built in or claimed, against its model."""
