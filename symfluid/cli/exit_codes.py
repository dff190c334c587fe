"""The exit codes that the commands share."""

EXIT_FAILED, EXIT_BAD_INPUT, EXIT_UNDECIDED, EXIT_INTERRUPTED, EXIT_PIPE_CLOSED = 1, 2, 3, 130, 141
VERDICT_EXIT_CODES = {"proved": 0, "agrees": 0, "refuted": EXIT_FAILED, "undecided": EXIT_UNDECIDED}
