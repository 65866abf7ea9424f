"""The time loop, and the reduction that hands it a small operator."""
