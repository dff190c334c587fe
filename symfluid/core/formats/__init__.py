"""Other programs' files as rows of text cells. Nothing here knows what the cells mean."""
