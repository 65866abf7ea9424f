"""What a study is: its solves and rows, and the catalogue of methods."""
