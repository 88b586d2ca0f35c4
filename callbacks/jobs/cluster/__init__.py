"""Jobs on Celery workers, for more than one machine. All that they share is Redis."""
