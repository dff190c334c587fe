"""The conditions on the law at time t, where they are tried, and their two sides."""
