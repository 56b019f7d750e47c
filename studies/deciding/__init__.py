"""A proposal against today's program: the year's account, and what could reverse it."""
