"""Two studies side by side: their chosen plans, and who gains and who loses."""
