"""Arrays in, frozen results out. Nothing here knows of Brazil, files or dates of release."""
