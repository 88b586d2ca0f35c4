"""Results as summaries and tables. Importing a file tells `problem.result` how to show them."""
