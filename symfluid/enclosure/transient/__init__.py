"""The law at time t, by uniformization. docs/methods/transient.md describes the method."""
