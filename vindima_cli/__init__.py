"""Commands, progress and messages. The heavy libraries are imported inside the command that needs them."""
