"""The times of events: which columns hold them, how exact they are, and their period."""
