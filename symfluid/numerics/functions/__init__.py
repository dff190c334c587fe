"""The values of the known functions, on exact numbers and on balls."""
