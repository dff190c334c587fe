"""The law at time t, by uniformization. docs/transient.md describes the method."""
