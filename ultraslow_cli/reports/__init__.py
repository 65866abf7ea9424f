"""One table model, and its text, LaTeX, CSV and plot views."""
