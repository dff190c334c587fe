"""The search for the single slip that makes a wrong formula true."""
