"""Generated models that are decided at set times, judged by routes of their own."""
