"""One day under several policies, side by side, as a GIF or an HTML page."""
