"""What a formula must satisfy: each module turns one kind of question into a plan to run."""
