"""Plans the solves, executes them, measures errors, diagnoses and stores."""
