"""The mathematics: Column Generation and Graph Generation, with no files and no printing."""
