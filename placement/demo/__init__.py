"""The made-up school behind ``placement demo``. Every person and place in it is invented."""
