"""What the rules call: the graph of a study's jobs, what each needs, and the jobs themselves."""
