"""A cube as files: where they are, their checksums, and the lock on them."""
