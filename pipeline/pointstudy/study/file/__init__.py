"""The study file as text: its keys, their schema for editors, and the lines that errors name."""
