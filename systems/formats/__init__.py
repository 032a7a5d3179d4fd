"""Cases in the files of other programs."""
