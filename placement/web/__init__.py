"""The pages: thin doors that check who is asking, then call ``office``."""
