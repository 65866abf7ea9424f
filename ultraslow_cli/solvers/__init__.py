"""The time loop, the engines that run it, and the errors of their levels."""
