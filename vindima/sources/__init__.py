"""One module a provider: requests out, tidy rows from raw bytes. Also users' files."""
