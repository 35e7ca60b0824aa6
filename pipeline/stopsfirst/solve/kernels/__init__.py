"""The compiled inner loops. They allocate nothing, and return soon, so that Python can watch the clock."""
