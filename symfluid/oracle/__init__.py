"""Tables in and out, suites, comparison and plots."""
