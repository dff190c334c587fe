"""Certified values of a formula at exact points; regions, and the points to try in them."""
