"""The demo economy: seeded, plausible, and served as the providers would serve it. None of it is real."""
