"""One encrypted file that holds a whole laboratory."""
